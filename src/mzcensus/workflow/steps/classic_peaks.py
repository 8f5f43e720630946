"""The classic peak detectors. Each can take the place of the step "peaks"."""

from dataclasses import asdict, dataclass
from typing import Literal

from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.workflow.step import Context, param, step
from mzcensus.workflow.steps.classic_cleaning import require_order

TITLE = "Finding peaks"
SNR = "Height above the baseline, over the noise beside the peak."
MZDIFF = "Of two peaks that elute together within this m/z, the larger is kept; auto is the mass tolerance."


@dataclass(frozen=True, eq=False, repr=False)
class CentwaveParams:
    ppm: float | None = param(
        None, "How far an ion's m/z may stray between scans, in ppm; auto is the estimated tolerance.", gt=0, le=5000
    )
    peakwidth_min: float | None = param(
        None, "Narrowest peak at its base, in seconds; auto is the typical width at half height.", ge=0.01, le=1000
    )
    peakwidth_max: float | None = param(
        None, "Widest peak at its base, in seconds; auto is ten typical widths at half height.", ge=0.01, le=10_000
    )
    snthresh: float = param(10.0, SNR, ge=0)
    prefilter_peaks: int | None = param(
        None, "Points of prefilter_intensity that a region needs; auto is 2 or 3.", ge=1
    )
    prefilter_intensity: float | None = param(None, "Intensity of those points; auto is two noise levels.", ge=0)
    noise: float = param(0.0, "Points below this intensity are no part of a region of interest.", ge=0)
    mzdiff: float | None = param(None, MZDIFF + " A negative one keeps all.", le=5)
    integrate: Literal["wavelet", "signal"] = param(
        "wavelet", "Where the bounds are found: on the transform (xcms's 1), or on the signal itself (xcms's 2)."
    )

    def __post_init__(self) -> None:
        require_order(self, "peakwidth_min", "peakwidth_max")


@step(TITLE, sheet=())
def centwave(params: CentwaveParams, scans: Scans, estimates: Estimates, context: Context) -> Peaks:
    """Detect peaks with xcms's centWave: regions of steady m/z, then wavelets. It suits high-resolution data."""
    from mzcensus.classic.centwave import centwave as detect

    return _noted(detect(scans, estimates, **asdict(params)), context)


@dataclass(frozen=True, eq=False, repr=False)
class MatchedFilterParams:
    bin_size: float | None = param(None, "Width of a bin in m/z; auto is the mass tolerance.", ge=1e-5, le=10)
    steps: int = param(2, "Neighbouring bins that make one chromatogram.", ge=1, le=10)
    fwhm: float | None = param(
        None, "Width of the model peak at half height, in seconds; auto is the estimated one.", ge=0.01, le=1000
    )
    snthresh: float = param(10.0, "Filtered signal over the chromatogram's mean intensity.", ge=0)
    max_peaks: int | None = param(None, "Most peaks in one chromatogram (xcms's max); auto is no limit.", ge=1)
    mzdiff: float | None = param(None, MZDIFF, le=10)


@step(TITLE, sheet=())
def matched_filter(params: MatchedFilterParams, scans: Scans, estimates: Estimates, context: Context) -> Peaks:
    """Detect peaks with xcms's matched filter: slices of m/z and one model peak. It suits unit-resolution data."""
    from mzcensus.classic.matched_filter import matched_filter as detect

    return _noted(detect(scans, estimates, **asdict(params)), context)


@dataclass(frozen=True, eq=False, repr=False)
class SecondDerivativeParams:
    window: float | None = param(None, "Seconds that the polynomial is fitted over; auto is 1.25 peak widths.", gt=0)
    min_curvature: float = param(3.0, "Second derivative at the apex, in standard deviations of its noise.", ge=0)
    min_snr: float = param(8.0, SNR, ge=0)


@step(TITLE, sheet=())
def second_derivative(params: SecondDerivativeParams, traces: Traces, estimates: Estimates, context: Context) -> Peaks:
    """Split traces into peaks by the second derivative (MassCascade). It finds shoulders, and may split rough tops."""
    from mzcensus.classic import deconvolution

    return _noted(deconvolution.second_derivative(traces, estimates, **asdict(params)), context)


@dataclass(frozen=True, eq=False, repr=False)
class BiemannParams:
    min_snr: float = param(8.0, SNR, ge=0)


@step(TITLE, sheet=())
def biemann(params: BiemannParams, traces: Traces, estimates: Estimates, context: Context) -> Peaks:
    """Split traces into peaks by walking down from each maximum (MassCascade). It assumes no shape."""
    from mzcensus.classic import deconvolution

    return _noted(deconvolution.biemann(traces, estimates, **asdict(params)), context)


@dataclass(frozen=True, eq=False, repr=False)
class SkewNormalParams:
    baseline_window: float | None = param(
        None, "Seconds; the baseline follows what is wider. Auto is 12 peak widths.", gt=0
    )
    min_snr: float = param(8.0, SNR, ge=0)
    min_fit: float = param(0.6, "Share of the variance within a peak's bounds that the fit must explain.", ge=0, le=1)


@step(TITLE, sheet=())
def skew_normal(params: SkewNormalParams, traces: Traces, estimates: Estimates, context: Context) -> Peaks:
    """Fit skew-normal curves over an iterated baseline. Peaks that overlap get the areas of their own curves."""
    from mzcensus.classic.skew_normal import skew_normal as detect

    return _noted(detect(traces, estimates, **asdict(params)), context)


def _noted(found: Peaks, context: Context) -> Peaks:
    if not len(found):
        context.warnings.append("no peaks were found in it.")
    return found
