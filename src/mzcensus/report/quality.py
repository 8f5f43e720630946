"""The curves of the run-quality plots, thinned to what a screen can show."""

from typing import Any

import numpy as np

from mzcensus.model.arrays import FloatArray
from mzcensus.report.groupings import Grouping, spread
from mzcensus.report.study import Study

MOST_RUNS = 60  # drawn over each other
BINS = 1200
KNOTS = 60


def run_curves(study: Study, grouping: Grouping, flagged: list[int]) -> dict[str, Any]:
    """By polarity. The mass errors are every sample's, and the curves those of up to MOST_RUNS."""
    if (stored := study.chromatograms) is None:
        return {}
    curves = {}
    for polarity in study.info["polarities"]:
        found = stored.deviations(polarity)
        samples = found.samples.tolist()
        odd = [samples.index(own) for own in flagged if own in samples][: MOST_RUNS // 3]
        shown = spread(grouping._replace(of=[grouping.of[own] for own in samples]), MOST_RUNS, odd)
        runs = stored.scans(polarity, found.samples[shown])
        curves[polarity] = {
            "samples": samples,
            "ppmBefore": _rounded(found.ppm_before, 2),
            "ppmAfter": _rounded(found.ppm_after, 2),
            "landmarks": _rounded(found.landmark_rt, 1),
            "runs": [
                {
                    "sample": samples[place],
                    "before": _rounded(found.rt_before[place], 2),
                    "after": _rounded(found.rt_after[place], 2),
                    **_thinned(scans),
                }
                for place, scans in zip(shown, runs, strict=True)
            ],
        }
    return curves


def _thinned(scans: np.ndarray) -> dict[str, Any]:
    """The highest scan of each stretch stands for it, so that no peak is lost."""
    starts = np.arange(0, len(scans), -(-len(scans) // BINS) or 1)
    knots = scans[np.unique(np.linspace(0, len(scans) - 1, KNOTS).astype(int))]
    times = np.add.reduceat(scans["corrected_rt"].astype(float), starts) / np.diff(starts, append=len(scans))
    return {
        "rt": _rounded(times, 2),
        "tic": _figures(np.maximum.reduceat(scans["tic"], starts)),
        "basePeak": _figures(np.maximum.reduceat(scans["base_peak"], starts)),
        "knots": _rounded(knots["corrected_rt"], 1),
        "drift": _rounded(knots["rt"] - knots["corrected_rt"], 2),
    }


def _rounded(values: FloatArray, decimals: int) -> list[Any]:
    """JSON has no NaN."""
    return np.where(np.isfinite(values), values.astype(float).round(decimals), None).tolist()  # type: ignore[call-overload]


def _figures(values: FloatArray) -> list[float]:
    return [float(f"{value:.4g}") for value in values.tolist()]
