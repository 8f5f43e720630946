"""MassCascade's steps on raw points and traces."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.model.classic import BlankPoints
from mzcensus.model.peaks import Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.workflow.step import Context, NoParams, param, step

PPM = "Mass tolerance in ppm; auto is the estimated one."


def require_order(params: object, low: str, high: str) -> None:
    least, most = getattr(params, low), getattr(params, high)
    if least is not None and most is not None and least > most:
        raise MzcensusError(f"{low} is {least:g} and {high} is {most:g}, which leaves nothing between. Swap them.")


@dataclass(frozen=True, eq=False, repr=False)
class CropParams:
    rt_min: float | None = param(None, "Earliest scan to keep, in seconds; auto is no limit.", ge=0)
    rt_max: float | None = param(None, "Latest scan to keep, in seconds.", gt=0)
    mz_min: float | None = param(None, "Lowest m/z to keep.", ge=0)
    mz_max: float | None = param(None, "Highest m/z to keep.", gt=0)
    intensity_min: float | None = param(None, "Weakest point to keep.", ge=0)
    intensity_max: float | None = param(None, "Most intense point to keep.", gt=0)

    def __post_init__(self) -> None:
        for name in ("rt", "mz", "intensity"):
            require_order(self, f"{name}_min", f"{name}_max")


@step("Cropping", sheet=())
def crop(params: CropParams, scans: Scans, context: Context) -> Scans:
    """Keep a range of times, masses and intensities, for example to cut off the void volume and the column wash."""
    from mzcensus.classic import points

    found = points.crop(scans, **asdict(params))
    if not len(found.mz):
        context.warnings.append("the crop leaves none of its points.")
    return found


@step("Reading the blanks", sheet=("type",))
def blank_points(_: NoParams, scans: Sequence[Scans], estimates: Sequence[Estimates], context: Context) -> BlankPoints:
    """Gather the raw points of the samples that the sheet calls blanks, for subtract_blanks."""
    from mzcensus.classic import blanks
    from mzcensus.classic.masses import median_estimates

    chosen = [i for i, sample in enumerate(context.samples) if sample.type == "blank"]
    if not chosen:
        context.warnings.append(
            'Nothing was subtracted: no sample has the type "blank". Mark them in the sample sheet.'
        )
    return blanks.blank_points((scans[i] for i in chosen), median_estimates(estimates))


@dataclass(frozen=True, eq=False, repr=False)
class SubtractParams:
    mode: Literal["subtract", "remove"] = param(
        "subtract", "Subtract the blanks' intensity, or, as MassCascade does, remove every point that a blank has too."
    )
    factor: float = param(2.0, "Times the blanks' highest point nearby that is subtracted.", gt=0, le=1000)
    ppm: float | None = param(None, PPM, gt=0, le=5000)
    rt_tolerance: float | None = param(
        None, "Seconds on either side in which the blanks are searched; auto is two peak widths.", gt=0, le=600
    )


@step("Subtracting blanks", sheet=("type",))
def subtract_blanks(
    params: SubtractParams, scans: Scans, estimates: Estimates, blanks: BlankPoints, context: Context
) -> Scans:
    """Take the blanks' signal off a sample's raw points, before any peak is sought. The blanks stay as they are."""
    from mzcensus.classic.blanks import subtract_blanks as subtracted

    assert context.position is not None
    is_blank = context.samples[context.position].type == "blank"
    return scans if is_blank else subtracted(scans, estimates, blanks, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class DenoiseParams:
    ppm: float | None = param(None, PPM, gt=0, le=5000)
    min_scans: int | None = param(None, "Adjacent scans that must hold the mass; auto is 3.", ge=1, le=10_000)
    min_intensity: float | None = param(None, "Intensity that one of them must reach; auto is the noise level.", ge=0)


@step("Removing noise")
def denoise(params: DenoiseParams, scans: Scans, estimates: Estimates) -> Scans:
    """Remove random noise: points whose mass does not recur in the adjacent scans."""
    from mzcensus.classic import points

    return points.denoise(scans, estimates, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class AdaptiveParams:
    ppm: float | None = param(None, PPM, gt=0, le=5000)
    min_scans: int | None = param(None, "Points that a trace needs; auto follows the peak width.", ge=2, le=10_000)
    min_intensity: float | None = param(None, "Intensity that a trace must reach; auto is two noise levels.", ge=0)
    max_gap: int | None = param(
        None, "Scans without a point that a trace may bridge; auto is a quarter of a peak width.", ge=0, le=1000
    )


@step("Tracing")
def adaptive_traces(params: AdaptiveParams, scans: Scans, estimates: Estimates) -> Traces:
    """Build mass traces scan by scan, each around the intensity-weighted mean of its m/z so far (MassCascade)."""
    from mzcensus.classic import linking

    return linking.adaptive_traces(scans, estimates, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class TophatParams:
    window: float | None = param(None, "Seconds; what is wider counts as baseline. Auto is 12 peak widths.", gt=0)


@step("Removing baselines")
def tophat(params: TophatParams, traces: Traces, estimates: Estimates) -> Traces:
    """Subtract each trace's baseline with a top-hat filter. Too short a window also cuts off the feet of peaks."""
    from mzcensus.classic import filters

    return filters.tophat(traces, estimates, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class CodaParams:
    min_mcq: float = param(0.7, "Quality, from 0 to 1, that a trace needs. Clean peaks score over 0.9.", ge=0, le=1)
    window: float | None = param(None, "Seconds of smoothing; auto is half a peak width.", gt=0)
    drop_share: float = param(0.0, "Share of the traces, the worst first, to drop whatever they score.", ge=0, lt=1)


@step("Filtering traces")
def coda(params: CodaParams, traces: Traces, estimates: Estimates) -> Traces:
    """Drop spiky traces and steady background ions, by CODA's mass chromatographic quality.

    A peak on a high baseline goes too, unless tophat comes first.
    """
    from mzcensus.classic import filters

    scores = filters.coda_scores(traces, estimates, window=params.window)
    least = np.quantile(scores, params.drop_share) if len(scores) else 0.0
    return filters.traces_where(traces, scores >= max(params.min_mcq, least))


@dataclass(frozen=True, eq=False, repr=False)
class DurbinWatsonParams:
    max_score: float = param(2.4, "Highest score to keep. A smooth peak scores near 0, and pure noise 3.", gt=0, le=4)
    window: float | None = param(None, "Seconds over which scans are averaged; auto is a third of a peak width.", gt=0)
    drop_share: float = param(0.0, "Share of the traces, the worst first, to drop whatever they score.", ge=0, lt=1)


@step("Filtering traces")
def durbin_watson(params: DurbinWatsonParams, traces: Traces, estimates: Estimates) -> Traces:
    """Drop the traces that zigzag from scan to scan, by the Durbin-Watson statistic. A baseline does not upset it."""
    from mzcensus.classic import filters

    scores = filters.durbin_watson_scores(traces, estimates, window=params.window)
    most = np.quantile(scores, 1 - params.drop_share) if len(scores) else 0.0
    return filters.traces_where(traces, scores <= min(params.max_score, most))


@dataclass(frozen=True, eq=False, repr=False)
class SavitzkyGolayParams:
    window: float | None = param(None, "Seconds that each polynomial is fitted over; auto is a peak width.", gt=0)
    order: int = param(2, "Degree of the polynomial. A higher one smooths less.", ge=0, le=8)


@step("Smoothing")
def savitzky_golay(params: SavitzkyGolayParams, traces: Traces, estimates: Estimates) -> Traces:
    """Smooth the traces with a Savitzky-Golay filter, which keeps their areas and nearly keeps their heights."""
    from mzcensus.classic import filters

    return filters.savitzky_golay(traces, estimates, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class ExcludeParams:
    mz: str = param("", "The m/z values to drop, with decimal points and spaces between: 149.0233 391.2843.")
    ppm: float | None = param(None, PPM, gt=0, le=5000)

    def __post_init__(self) -> None:
        self.values()

    def values(self) -> list[float]:
        words = re.findall(r"[^\s;]+", re.sub(r",\s|(?<=\.\d)(\d*),", r"\1 ", self.mz))
        for word in words:
            if not re.fullmatch(r"[0-9]+\.?[0-9]*", word):
                raise MzcensusError(
                    f'"{word[:40]}" is no m/z. Write them with decimal points, as in 149.0233 391.2843.'
                )
        return [float(word) for word in words]


@step("Filtering traces")
def exclude_masses(params: ExcludeParams, traces: Traces, estimates: Estimates) -> Traces:
    """Drop the traces of ions that are known to be of no interest, such as plasticisers or a lock mass."""
    from mzcensus.classic import filters

    return filters.exclude_masses(traces, estimates, params.values(), ppm=params.ppm)
