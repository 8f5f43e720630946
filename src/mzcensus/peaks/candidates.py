"""Candidate peaks: maxima that stand out from the valleys on both sides by more than the signal's own roughness."""

from typing import NamedTuple

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.peaks.profiles import Profiles

REACH = 8.0  # peak widths within which a peak must come down
MIN_DIP = 0.1  # of its height, however smooth the signal
FOOT = 0.01  # share of its height at which a peak ends


class Candidates(NamedTuple):
    """Positions count along `Profiles.raw`, and both bounds belong to the peak."""

    trace: IntArray
    start: IntArray
    apex: IntArray
    end: IntArray
    baseline: FloatArray

    def where(self, keep: np.ndarray) -> "Candidates":
        return Candidates(*(column[keep] for column in self))


def find_candidates(profiles: Profiles, roughness: tuple[float, float], least: float, dip: float) -> Candidates:
    """Maxima of at least `least` whose valleys are `dip` standard deviations deep, bounded by their local minima."""
    a, b = (dip * profiles.gain) * roughness[0], (dip * profiles.gain) ** 2 * roughness[1]
    reach, patience = int(REACH * profiles.width), max(1, round(0.7 * profiles.width))
    trace, apex, baseline = _prominent(profiles.smooth, profiles.offsets, least, a, b, reach)
    start, end = _bounds(profiles.smooth, profiles.offsets, trace, apex, baseline, reach, patience)
    return Candidates(trace, start, apex, end, baseline)


@kernel
def _prominent(
    y: FloatArray, offsets: IntArray, least: float, a: float, b: float, reach: int
) -> tuple[IntArray, IntArray, FloatArray]:
    traces, apexes = np.empty(len(y) // 2, np.int64), np.empty(len(y) // 2, np.int64)
    baselines = np.empty(len(y) // 2, np.float64)
    n = 0
    for trace in range(len(offsets) - 1):
        first, last = offsets[trace], offsets[trace + 1] - 1
        for apex in range(first + 1, last):
            top = y[apex]
            if top < least or top <= y[apex - 1] or top < y[apex + 1]:
                continue
            i, left = apex - 1, top
            while i >= max(first, apex - reach) and y[i] < top:
                left, i = min(left, y[i]), i - 1
            j, right = apex + 1, top
            while j <= min(last, apex + reach) and y[j] <= top:
                right, j = min(right, y[j]), j + 1
            # The run's start or end may cut a peak off while it is still high. Its other side then has to show it.
            cut = (i < first and left == y[first] > right) or (j > last and right == y[last] > left)
            valley = min(left, right) if cut and min(left, right) < 0.3 * top else max(left, right)
            spread = np.sqrt(a * a * (top * top + valley * valley) + b * (top + valley))
            if top - valley >= max(MIN_DIP * top, min(spread, 0.8 * top)):
                traces[n], apexes[n], baselines[n] = trace, apex, min(left, right)
                n += 1
    return traces[:n], apexes[:n], baselines[:n]


@kernel
def _bounds(
    y: FloatArray, offsets: IntArray, trace: IntArray, apex: IntArray, baseline: FloatArray, reach: int, patience: int
) -> tuple[IntArray, IntArray]:
    """Walk down from each apex to the foot, to the valley before the next peak, or until the signal stops falling."""
    bounds = np.empty((2, len(apex)), np.int64)
    for k in range(len(apex)):
        rise = y[apex[k]] - baseline[k]
        for side in range(2):
            step = 2 * side - 1
            stop = offsets[trace[k] + side] - side
            if 0 <= k + step < len(apex) and trace[k + step] == trace[k]:
                stop = apex[k + step]
            lowest = i = apex[k]
            while i != stop and abs(i - apex[k]) < reach and y[lowest] > baseline[k] + FOOT * rise:
                i += step
                if y[i] < y[lowest]:
                    lowest = i
                elif y[lowest] < baseline[k] + 0.3 * rise and abs(i - lowest) >= patience:
                    break
            bounds[side, k] = lowest
    return bounds[0], bounds[1]
