"""The classic steps that bring the files together: alignment, grouping and filling."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.text import listed
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix
from mzcensus.model.classic import Filling
from mzcensus.model.features import Features
from mzcensus.model.peaks import Peaks
from mzcensus.model.samples import Sample
from mzcensus.model.scans import Estimates, Scans
from mzcensus.workflow.step import Context, NoParams, param, step
from mzcensus.workflow.steps.classic_cleaning import PPM
from mzcensus.workflow.steps.consensus import chosen_reference

FEW_GROUPS = 10


@dataclass(frozen=True, eq=False, repr=False)
class ObiwarpParams:
    center_sample: str | None = param(None, "The sample that the others are warped onto; auto is the richest in peaks.")
    bin_size: float = param(1.0, "Width in m/z of the bins that spectra are compared in.", ge=0.001, le=100)
    response: float | None = param(
        None, "From 0, a straight line, to 100, a free curve; auto may bend every ten peak widths.", ge=0, le=100
    )
    dist_fun: Literal["cor", "cov", "prd", "euc"] = param(
        "cor", "How spectra are compared: by correlation, covariance, product or Euclidean distance."
    )
    gap_init: float = param(0.3, "Penalty for starting to stretch or squeeze a run.", ge=0, le=1000)
    gap_extend: float = param(2.4, "Penalty for each further step of it.", ge=0, le=1000)
    factor_diag: float = param(2.0, "Weight of the score where both runs advance.", gt=0, le=1000)
    factor_gap: float = param(1.0, "Weight of the score where only one does.", ge=0, le=1000)
    max_shift: float | None = param(None, "Largest correction, in seconds; auto is 180 or more.", gt=0)

    def check(self, samples: Sequence[Sample]) -> None:
        if (name := self.center_sample) is not None and name not in (names := [sample.name for sample in samples]):
            raise MzcensusError(
                f'obiwarp.center_sample: "{name}" names no sample; the nearest is "{nearest(name, names)}".'
            )


@step("Aligning", sheet=("type",))
def obiwarp(
    params: ObiwarpParams,
    scans: Sequence[Scans],
    peaks: Sequence[Peaks],
    estimates: Sequence[Estimates],
    context: Context,
) -> Alignment:
    """Correct retention times by warping each sample's raw spectra onto a centre sample's (OBI-Warp).

    A warp that moves a sample's peaks away from the centre's, as a blank's may, is not used.
    """
    from mzcensus.classic.obiwarp import Obiwarp
    from mzcensus.classic.obiwarp import obiwarp as warp

    options, names = asdict(params), [sample.name for sample in context.samples]
    centre = chosen_reference(options.pop("center_sample"), context)
    usual, blank = _usual(peaks, estimates, context, centre), _blanks(context)
    found, harmed = warp(scans, peaks, usual, blank, method=Obiwarp(**options), mapper=context.mapper)
    if failed := [names[i] for i in np.flatnonzero(harmed & ~blank)]:
        context.warnings.append(
            f"The times of {listed(failed)} are not corrected: OBI-Warp did not bring their peaks nearer to those of "
            f'"{names[usual.reference]}". Mark any blanks in the sample sheet, or try the step align.'
        )
    return found


@dataclass(frozen=True, eq=False, repr=False)
class PeakGroupsParams:
    bw: float | None = param(None, "Bandwidth of the first grouping, in seconds; auto covers the drift.", ge=0.01)
    min_fraction: float = param(0.9, "Share of the samples, blanks apart, in which a group needs a peak.", gt=0, le=1)
    extra_peaks: int | None = param(None, "Surplus peaks that it may have; auto is one in twenty samples.", ge=0)
    smooth: Literal["loess", "linear"] = param("loess", "The curve through the groups' deviations.")
    span: float | None = param(None, "Share of the groups in each local fit; auto is cross-validated.", gt=0, le=1)


@step("Aligning", sheet=("type",))
def peak_groups(
    params: PeakGroupsParams, peaks: Sequence[Peaks], estimates: Sequence[Estimates], context: Context
) -> Alignment:
    """Correct retention times by a LOESS curve through the peaks that nearly all samples have just once (xcms)."""
    from mzcensus.classic.drift import peak_group_shifts

    usual = _usual(peaks, estimates, context)
    shifts, groups = peak_group_shifts(peaks, usual, _blanks(context), **asdict(params))
    if groups < FEW_GROUPS and len(peaks) > 1:
        context.warnings.append(
            f"Only {groups} groups of peaks are well behaved, so drift is corrected roughly at best. "
            "Lower peak_groups.min_fraction, or raise peak_groups.extra_peaks."
        )
    return _corrected(usual, peaks, context, usual.rt_knots, shifts)


@step("Aligning", sheet=("type",))
def no_alignment(_: NoParams, peaks: Sequence[Peaks], estimates: Sequence[Estimates], context: Context) -> Alignment:
    """Leave every file's times and masses as they are. It takes the place of align."""
    usual = _usual(peaks, estimates, context)
    usual = replace(usual, ppm_by_rt=np.zeros_like(usual.ppm_by_rt), ppm_by_mz=np.zeros_like(usual.ppm_by_mz))
    return _corrected(usual, peaks, context, usual.rt_knots, np.zeros_like(usual.rt_shift))


@dataclass(frozen=True, eq=False, repr=False)
class DensityParams:
    bw: float | None = param(
        None, "Bandwidth in seconds; peaks over twice this apart are parted. Auto follows width and drift.", ge=0.01
    )
    bin_size: float | None = param(None, "Width of a slice in m/z; auto is two mass tolerances.", ge=1e-5, le=10)
    min_fraction: float = param(0.5, "Share of one sample group, or of the QCs, that must have the peak.", ge=0, le=1)
    min_samples: int = param(1, "Samples of that group that must have it.", ge=1)
    method: Literal["medret", "maxint", "sum"] = param(
        "medret", "Of several peaks in one sample: the nearest to the median time, the largest, or their sum."
    )


@step("Grouping", sheet=("type", "group", "label", "mix_ratio"))
def density(params: DensityParams, peaks: Sequence[Peaks], alignment: Alignment, context: Context) -> Features:
    """Group peaks across samples by their density in time, as xcms does. Each keeps its own bounds and area.

    It takes the place of group, extract and warpgroup. A sample without a peak has the area 0 until it is filled.
    """
    from mzcensus.classic.density import group_by_density

    classes: dict[tuple[object, ...], list[int]] = {}
    for i, own in enumerate(context.samples):
        if own.type != "blank":
            classes.setdefault((own.type, own.group, own.label, own.mix_ratio), []).append(i)
    members = [np.array(own) for own in classes.values()]
    found = group_by_density(peaks, alignment, members, **asdict(params), mapper=context.spread, join=context.join)
    if not len(found) and any(len(own) for own in peaks):
        context.warnings.append("No peak is in enough samples of a group. Lower density.min_fraction or min_samples.")
    return found


@dataclass(frozen=True, eq=False, repr=False)
class FillPeaksParams:
    ppm: float | None = param(None, PPM, gt=0, le=5000)
    expand_rt: float = param(0.0, "Share by which the integrated range is widened; 1 doubles it.", ge=0, le=10)
    fixed_rt: float = param(0.0, "Seconds added to it on either side.", ge=0, le=600)


@step("Filling peaks", sheet=())
def fill_peaks(
    params: FillPeaksParams, scans: Scans, alignment: Alignment, features: Features, context: Context
) -> Filling:
    """Integrate a sample's raw data between the usual bounds of the features that it has no peak for (xcms).

    Follow it with the step filled.
    """
    from mzcensus.classic import filling

    assert context.position is not None
    return filling.fill_peaks(scans, context.position, alignment, features, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class FillGapsParams:
    ppm: float | None = param(None, PPM, gt=0, le=5000)
    rt_tolerance: float | None = param(None, "Seconds searched on either side; auto is a quarter peak width.", ge=0)
    default_intensity: float = param(0.0, "The intensity to use where there is none above the baseline.", ge=0)


@step("Filling gaps", sheet=())
def fill_gaps(
    params: FillGapsParams, scans: Scans, alignment: Alignment, features: Features, context: Context
) -> Filling:
    """Look up a sample's raw intensity at the features that it has no peak for (MassCascade).

    Follow it with the step filled, which turns the intensities into areas.
    """
    from mzcensus.classic import filling

    assert context.position is not None
    return filling.fill_gaps(scans, context.position, alignment, features, **asdict(params))


@step("Filling in")
def filled(_: NoParams, features: Features, fillings: Sequence[Filling]) -> Features:
    """Put the values of fill_peaks or fill_gaps into the features, with the peak shapes that later steps compare."""
    from mzcensus.classic.filling import with_fillings

    return with_fillings(features, fillings)


def _blanks(context: Context) -> BoolArray:
    return np.array([sample.type == "blank" for sample in context.samples])


def _usual(
    peaks: Sequence[Peaks], estimates: Sequence[Estimates], context: Context, reference: int | None = None
) -> Alignment:
    from mzcensus.consensus.align import align

    return align(peaks, estimates, _blanks(context), reference=reference, mapper=context.mapper)


def _corrected(
    usual: Alignment, peaks: Sequence[Peaks], context: Context, knots: FloatArray, shifts: FloatMatrix
) -> Alignment:
    from mzcensus.classic.drift import with_shifts

    return with_shifts(usual, peaks, _blanks(context), knots, shifts)
