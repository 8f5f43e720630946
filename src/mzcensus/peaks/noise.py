"""The level and the noise beside a peak. The noise is by ADAP's two estimators (Myers et al. 2017).

Both take the smallest standard deviation of a pair of windows, one on either side of the peak, so that a neighbouring
peak does not count as noise. The first grows the windows from 2 to 8 peak widths and shrinks them again from the
inside. The second slides windows of 2 peak widths outwards. A peak's width here is the distance between its bounds.
"""

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.peaks.candidates import Candidates
from mzcensus.peaks.profiles import Profiles

MAX_WANDER = 0.35  # of the level; a trace that varies more is the flank of other peaks, not a steady ion
SURROUNDINGS = 20  # half peak widths on either side


def local_noise(profiles: Profiles, candidates: Candidates) -> FloatMatrix:
    """A row per estimator and a column per candidate."""
    axis = (profiles.raw, profiles.offsets, profiles.first, len(profiles.rt))
    return _estimate(*axis, candidates.trace, candidates.start, candidates.end)


def surroundings(profiles: Profiles, candidates: Candidates) -> tuple[FloatArray, FloatArray]:
    """The trace's usual level around each candidate, and how far it wanders, as a standard deviation.

    What lies between two dropouts of a steady ion has the valleys of a peak, but is no higher than the usual level.
    And where a steady ion wanders slowly, the quietest window understates its noise. Both figures come from the lower
    half of the intensities, which other peaks leave alone.
    """
    step = max(1, round(profiles.width / 2))
    offsets = np.arange(-SURROUNDINGS, SURROUNDINGS + 1) * step
    long = np.diff(profiles.offsets)[candidates.trace] >= min(SURROUNDINGS * step, len(profiles.rt)) / 2
    trace, slots = candidates.trace[long, None], candidates.apex[long, None] + offsets
    first, stop = profiles.offsets[trace], profiles.offsets[trace + 1]
    levels = np.where((slots >= first) & (slots < stop), profiles.smooth[np.clip(slots, first, stop - 1)], 0)
    in_run = np.abs(slots - first + profiles.first[trace] - (len(profiles.rt) - 1) / 2) < len(profiles.rt) / 2
    levels[~in_run] = np.inf
    levels.sort(axis=1)
    low, third, half = np.zeros((3, len(long)))
    for quantiles, share in ((low, 0.1), (third, 1 / 3), (half, 0.5)):
        quantiles[long] = levels[np.arange(len(levels)), (share * in_run.sum(axis=1)).astype(np.int64)]
    return third, np.where(half - low < MAX_WANDER * half, half - low, 0)


@kernel
def _estimate(
    y: FloatArray, offsets: IntArray, first: IntArray, n_slots: int, trace: IntArray, start: IntArray, end: IntArray
) -> FloatMatrix:
    noise = np.zeros((2, len(trace)), np.float64)
    sums = np.zeros((8 * n_slots + 1, 3), np.float64)  # count, sum and squares of the slots within each distance
    for k in range(len(trace)):
        low, high, width = offsets[trace[k]], offsets[trace[k] + 1], max(end[k] - start[k], 1)
        if start[k] - 6 * width <= low and end[k] + 6 * width >= high - 1 and y[low] == y[high - 1] == 0:
            continue  # the outermost windows are empty
        origin = low - first[trace[k]]
        for distance in range(1, 8 * width + 1):
            count, total, squares = sums[distance - 1, 0], sums[distance - 1, 1], sums[distance - 1, 2]
            for at in (start[k] - distance, end[k] + distance):
                value = float(y[at]) if low <= at < high else 0.0
                count, total, squares = count + (0 <= at - origin < n_slots), total + value, squares + value * value
            sums[distance, 0], sums[distance, 1], sums[distance, 2] = count, total, squares
        resized = slid = np.inf
        for step in range(6 * width + 1):
            resized = min(resized, _variance(sums, 0, 2 * width + step), _variance(sums, step, 8 * width))
            slid = min(slid, _variance(sums, step, 2 * width + step))
        noise[0, k] = np.sqrt(resized) if resized < np.inf else 0.0
        noise[1, k] = np.sqrt(slid) if slid < np.inf else 0.0
    return noise


@inner
def _variance(sums: FloatMatrix, near: int, far: int) -> float:
    count = sums[far, 0] - sums[near, 0]
    if count < 6:  # the run ends here
        return np.inf
    total = sums[far, 1] - sums[near, 1]
    return max(sums[far, 2] - sums[near, 2] - total * total / count, 0.0) / (count - 1)
