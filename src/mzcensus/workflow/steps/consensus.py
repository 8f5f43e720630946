"""The steps that bring the files together into one feature table."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from mzcensus.consensus.align import align as align_peaks
from mzcensus.consensus.background import merge_background
from mzcensus.consensus.extract import extract_chromatograms
from mzcensus.consensus.features import consensus_features
from mzcensus.consensus.group import group_peaks
from mzcensus.consensus.pool import pool_polarities
from mzcensus.errors import MzcensusError, nearest
from mzcensus.model.alignment import Alignment
from mzcensus.model.features import Features
from mzcensus.model.groups import Chromatograms, Groups
from mzcensus.model.peaks import Background, Peaks
from mzcensus.model.samples import Sample
from mzcensus.model.scans import Estimates, Scans
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, NoParams, param, step

FEW_ANCHORS = 10


@dataclass(frozen=True)
class AlignParams:
    reference: str | None = param(None, "Name of the sample that the others are fitted to. It cannot be a blank.")
    max_shift: float | None = param(None, "Largest correction of a whole file's times, in seconds.", gt=0)

    def check(self, samples: Sequence[Sample]) -> None:
        allowed = [sample.name for sample in samples if sample.type != "blank"]
        if self.reference is not None and self.reference not in allowed:
            cure = f'the nearest is "{nearest(self.reference, allowed)}"' if allowed else "leave it at auto"
            raise MzcensusError(f'align.reference: "{self.reference}" names no sample, or names a blank; {cure}.')


@step("Aligning", sheet=("type",))
def align(params: AlignParams, peaks: Sequence[Peaks], estimates: Sequence[Estimates], context: Context) -> Alignment:
    """Correct each file's retention and mass drift."""
    blank = np.array([sample.type == "blank" for sample in context.samples])
    reference = chosen_reference(params.reference, context)
    found = align_peaks(peaks, estimates, blank, reference=reference, max_shift=params.max_shift, mapper=context.mapper)
    if len(blank) > 1 and found.reference < 0:
        context.warnings.append("Drift was not corrected: no sample other than a blank has peaks to serve as anchors.")
    elif len(blank) > 1:
        context.warnings += [
            f"{sample.name}: {anchors or 'no'} peaks anchor it to the reference, so its drift is "
            + ("corrected roughly at best." if anchors else "not corrected.")
            for position, (sample, anchors) in enumerate(zip(context.samples, found.anchors, strict=True))
            if anchors < FEW_ANCHORS and position != found.reference
        ]
    return found


def chosen_reference(name: str | None, context: Context) -> int | None:
    """Its position. The study has the sample, but it may have been skipped, or be of the other polarity."""
    names = [sample.name for sample in context.samples]
    if name is not None and name not in names:
        context.warnings.append(f'"{name}" has no usable scans of this polarity, so another sample is the reference.')
    return names.index(name) if name in names else None


@dataclass(frozen=True)
class GroupParams:
    max_drift: float | None = param(None, "Seconds that one compound may lie from its corrected time.", gt=0, le=600)


@step("Grouping", sheet=())
def group(params: GroupParams, peaks: Sequence[Peaks], alignment: Alignment, context: Context) -> Groups:
    """Gather the peaks that could be one signal into rough groups."""
    return group_peaks(peaks, alignment, **asdict(params), mapper=context.spread, join=context.join)


@step("Extracting chromatograms", sheet=())
def extract(_: NoParams, scans: Scans, alignment: Alignment, groups: Groups, context: Context) -> Chromatograms:
    """Extract a sample's chromatogram in every rough group."""
    assert context.position is not None
    return extract_chromatograms(scans, context.position, alignment, groups)


@dataclass(frozen=True)
class WarpgroupParams:
    min_samples: int | None = param(None, "Samples with a peak that a row needs; auto is 2, or one in fifty.", ge=1)
    strong_snr: float = param(15.0, "Signal-to-noise ratio at which one peak is enough for a row.", ge=0)
    min_quality: float = param(
        0.35, "Shape score below which a signal is noise; half of it if all samples have the peak.", ge=0, le=1
    )
    bound_limit: float = param(1.0, "Peak widths within which the bounds of linked peaks agree.", gt=0, le=100)


@step("Warping and integrating", sheet=())
def warpgroup(
    params: WarpgroupParams, groups: Groups, chromatograms: Sequence[Chromatograms], context: Context
) -> Features:
    """Warp the traces, settle one region per signal, and integrate it in every sample."""
    return consensus_features(groups, chromatograms, **asdict(params), mapper=context.spread, join=context.join)


@step("Listing background ions")
def study_background(_: NoParams, lists: Sequence[Background], alignment: Alignment) -> Background:
    """Join the files' lists of background ions."""
    return merge_background(lists, alignment)


@step("Pooling polarities", sheet=())
def table(
    _: NoParams,
    features: Mapping[int, Features],
    background: Mapping[int, Background] | None,
    alignment: Mapping[int, Alignment],
    context: Context,
) -> FeatureTable:
    """Number the features of both polarities in one table."""
    return pool_polarities(features, background, alignment, [own.name for own in context.samples], context.columns)
