"""The steps that see one file at a time."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import read_run
from mzcensus.model.peaks import Background, Peaks, Traces
from mzcensus.model.run import POLARITY_NAMES, UNKNOWN, Run
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks import estimate as estimation
from mzcensus.peaks.background import find_background
from mzcensus.peaks.centroid import centroid as centroid_run
from mzcensus.peaks.clean import split_polarities
from mzcensus.peaks.detect import detect_peaks
from mzcensus.peaks.traces import build_traces
from mzcensus.tandem.scans import with_true_levels
from mzcensus.workflow.step import Context, NoParams, param, step

MIN_SCANS = 3
FASTEST_SCANS, SHORTEST_RUN = 0.04, 120.0  # seconds; a run below both has its minutes labelled as seconds


@step("Reading")
def read(_: NoParams, path: Path) -> Run:
    """Read a raw file."""
    return read_run(path)


@dataclass(frozen=True)
class CentroidParams:
    mode: Literal["auto", "always", "never"] = param("auto", "Which spectra to centroid; auto takes the profile ones.")


@step("Centroiding")
def centroid(params: CentroidParams, run: Run) -> Run:
    """Centroid profile spectra with the Ricker wavelet."""
    return centroid_run(run, mode=params.mode)


@dataclass(frozen=True)
class ScansParams:
    polarity: Literal["positive", "negative"] | None = param(None, "The polarity of files that do not state theirs.")
    time_factor: float = param(1.0, "Multiplies all scan times: 60 mends minutes that are labelled as seconds.", gt=0)

    @property
    def sign(self) -> int:
        return next((sign for sign, name in POLARITY_NAMES.items() if name == self.polarity), UNKNOWN)


@step("Sorting scans")
def scans(params: ScansParams, run: Run, context: Context) -> Mapping[int, Scans]:
    """Tidy the MS1 scans and split them by polarity."""
    run = with_true_levels(run)
    ms1 = run.level == 1
    if not ms1.any():
        raise MzcensusError(
            "it holds no MS1 spectra, so it has no peaks to find or to link fragment scans to. Convert it again with "
            "MS level 1 included, or leave it out."
            + " In Python, mzcensus.clean_spectra takes such a file with a list of its precursors."
            * bool(len(run))
        )
    if untimed := int((ms1 & ~np.isfinite(run.rt)).sum()):
        context.warnings.append(f"{untimed} of its {ms1.sum()} MS1 spectra have no scan time and are left out.")
    split = split_polarities(replace(run, rt=run.rt * params.time_factor), polarity=params.sign)
    usable = {sign: own for sign, own in split.items() if len(own) >= MIN_SCANS}
    if not usable:
        raise MzcensusError(
            f"it has fewer than {MIN_SCANS} MS1 scans with distinct times, so it holds no chromatogram. "
            "Convert the whole run again, or leave it out."
        )
    for sign in split.keys() - usable.keys():
        context.warnings.append(f"its {len(split[sign])} scans of {POLARITY_NAMES[sign]} polarity are too few to use.")
    if UNKNOWN in usable:
        context.warnings.append("it does not state its polarity. Add --polarity positive or --polarity negative.")
    if all(own.interval < FASTEST_SCANS and own.rt[-1] < SHORTEST_RUN for own in usable.values()):
        context.warnings.append("its scan times look like minutes. If they are, add --set scans.time_factor=60.")
    return usable


@dataclass(frozen=True)
class EstimateParams:
    mz_ppm: float | None = param(
        None, "Mass tolerance of a centroid, in ppm; the larger of the two applies.", gt=0, le=5000
    )
    mz_abs: float | None = param(None, "Mass tolerance of a centroid, in m/z.", gt=0, le=1)
    noise: float | None = param(None, "Intensity below which little is recorded.", gt=0)
    peak_width: float | None = param(None, "Typical peak width at half height, in seconds.", ge=0.01, le=1000)


@step("Estimating")
def estimate(params: EstimateParams, scans: Scans) -> Estimates:
    """Estimate the file's mass accuracy, noise level and peak width."""
    return estimation.estimate(scans, **asdict(params))


@dataclass(frozen=True)
class TracesParams:
    start_height: float = param(2.0, "Intensity that starts a trace, in noise levels.", ge=0)
    min_consecutive: int | None = param(None, "Scans in a row that a trace needs.", ge=2, le=10_000)
    max_gap: int | None = param(None, "Scans without a point that a trace may bridge.", ge=0, le=10_000)


@step("Tracing")
def traces(params: TracesParams, scans: Scans, estimates: Estimates) -> Traces:
    """Build mass traces from the most intense point down."""
    return build_traces(scans, estimates, **asdict(params))


@dataclass(frozen=True)
class PeaksParams:
    min_height: float = param(2.0, "Height above the baseline, in noise levels.", ge=0)
    min_snr: float = param(5.0, "Height over the local noise.", ge=0)
    min_dip: float = param(3.0, "Depth of the valley that parts two peaks, in standard deviations.", ge=0)
    min_ridge: int = param(7, "Wavelet scales, out of ten, that the ridgeline spans.", ge=0, le=10)
    min_coefficient_ratio: float = param(0.15, "Wavelet coefficient over area; a bare Gaussian has 1.", ge=0)


@step("Finding peaks")
def peaks(params: PeaksParams, traces: Traces, estimates: Estimates, context: Context) -> Peaks:
    """Detect chromatographic peaks with wavelet ridgelines."""
    found = detect_peaks(traces, estimates, **asdict(params))
    if not len(found):
        context.warnings.append("no peaks were found in it.")
    return found


@dataclass(frozen=True)
class BackgroundParams:
    min_presence: float = param(0.3, "Share of a file's scans that hold the ion.", gt=0, le=1)


@step("Finding peaks")
def background(params: BackgroundParams, traces: Traces, estimates: Estimates) -> Background:
    """List the ions that persist through a run."""
    return find_background(traces, estimates, **asdict(params))
