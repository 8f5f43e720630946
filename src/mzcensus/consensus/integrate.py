"""Areas above the local baseline, within each sample's image of the consensus bounds."""

from typing import NamedTuple

import numpy as np

from mzcensus.consensus.regions import Regions
from mzcensus.consensus.stacks import Stacks
from mzcensus.consensus.warp import Warps
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

FLANK = 4.0  # peak widths on either side in which the baseline is read
STRETCH = 1.5  # peak widths over which it is averaged
LEVEL = 1.2  # stretches within this factor of the lowest are baseline too, or noise would bias it low
SHAPE_CELLS = 48
VALLEY = 0.6  # peak widths within which a sample's own valley replaces a bound that two regions share


class Integrals(NamedTuple):
    """A row per region and a column per sample, in cells."""

    area: FloatMatrix
    start: IntArray
    end: IntArray
    centre: FloatMatrix  # of the peak's top; NaN without a signal
    shape: FloatMatrix  # SHAPE_CELLS columns around the region's apex: the sum of what was integrated


def integrate(stacks: Stacks, warps: Warps, regions: Regions, first: IntArray, last: IntArray) -> Integrals:
    """Integrate regions that are in order of group and apex. `first` and `last` are the cells with scans, by group.

    The baseline is a line between the lowest stretches on the two sides. Regions with no room for such a stretch
    between them share one baseline, and those that touch are parted by a vertical drop.
    """
    touches = np.append((np.diff(regions.group) == 0) & (regions.end[:-1] == regions.start[1:]), False)
    axes = (stacks.n, stacks.offsets, stacks.width, regions.group, regions.start, regions.apex, regions.end, touches)
    start, end = _sample_bounds(stacks.smooth, warps.shift, *axes)
    where = (regions.group, regions.apex, start, end, touches, first, last)
    area, centre, shape = _areas(stacks.raw, stacks.smooth, stacks.offsets, stacks.width, *where)
    return Integrals(area, start, end, centre, shape)


@kernel
def _sample_bounds(
    smooth: FloatArray,
    shift: IntArray,
    n: int,
    offsets: IntArray,
    width: float,
    group: IntArray,
    start: IntArray,
    apex: IntArray,
    end: IntArray,
    touches: BoolArray,
) -> tuple[IntArray, IntArray]:
    starts, ends = np.empty((len(group), n), np.int64), np.empty((len(group), n), np.int64)
    reach = int(np.ceil(VALLEY * width))
    for k in range(len(group)):
        size = offsets[group[k] + 1] - offsets[group[k]]
        for s in range(n):
            row = n * offsets[group[k]] + s * size
            starts[k, s] = min(max(start[k] + shift[row + start[k]], 0), size - 1)
            ends[k, s] = min(max(end[k] + shift[row + end[k]], 0), size - 1)
            if k and touches[k - 1]:
                valley = starts[k, s]
                low = max(apex[k - 1] + shift[row + apex[k - 1]], valley - reach - 1, 0)
                high = min(apex[k] + shift[row + apex[k]], valley + reach + 1, size - 1)
                for t in range(low + 1, high):
                    y = smooth[row + t]
                    if y < smooth[row + valley] and y <= smooth[row + t - 1] and y <= smooth[row + t + 1]:
                        valley = t
                ends[k - 1, s] = starts[k, s] = valley
    return starts, ends


@kernel
def _areas(
    raw: FloatArray,
    smooth: FloatArray,
    offsets: IntArray,
    width: float,
    group: IntArray,
    apex: IntArray,
    start: IntArray,
    end: IntArray,
    touches: BoolArray,
    first: IntArray,
    last: IntArray,
) -> tuple[FloatMatrix, FloatMatrix, FloatMatrix]:
    n, flank, window = start.shape[1], int(FLANK * width), max(round(STRETCH * width), 2)
    area, centre = np.zeros((len(group), n), np.float64), np.zeros((len(group), n), np.float64)
    shape = np.zeros((len(group), SHAPE_CELLS), np.float32)
    heads = np.zeros(n, np.int64)  # the first of the regions that share a baseline
    for tail in range(len(group)):
        g = group[tail]
        for s in range(n):
            if tail + 1 < len(group) and group[tail + 1] == g and start[tail + 1, s] - end[tail, s] < window:
                continue
            head, heads[s] = heads[s], tail + 1
            row, a, b = n * offsets[g] + s * (offsets[g + 1] - offsets[g]), start[head, s], end[tail, s]
            left, left_at = _level(raw, row, max(a - flank, first[g, s]), min(a, last[g, s]) + 1, window)
            right, right_at = _level(raw, row, max(b, first[g, s]), min(b + flank, last[g, s]) + 1, window)
            if left < 0 or right < 0:  # the run ends there
                left = right = max(left, right, 0.0)
            lower = min(left, right)  # a flank may be full of another peak, but the signal itself caps the baseline
            if left > LEVEL * max(smooth[row + a], lower):
                left, left_at = max(smooth[row + a], lower), float(a)
            if right > LEVEL * max(smooth[row + b], lower):
                right, right_at = max(smooth[row + b], lower), float(b)
            slope = (right - left) / max(right_at - left_at, 1.0)
            for k in range(head, tail + 1):
                a, b = start[k, s], end[k, s]
                at_a = min(left + slope * (a - left_at), LEVEL * max(smooth[row + a], lower))
                at_b = min(left + slope * (b - left_at), LEVEL * max(smooth[row + b], lower))
                rise, total, weight, moment = (at_b - at_a) / max(b - a, 1), 0.0, 0.0, 0.0
                for t in range(max(a, first[g, s]), min(b, last[g, s]) + 1):
                    above = raw[row + t] - at_a - rise * (t - a)
                    total += above / 2 if (t == a and k > head and touches[k - 1]) or (t == b and touches[k]) else above
                    weight, moment = weight + max(above, 0.0) ** 2, moment + max(above, 0.0) ** 2 * t
                    if 0 <= t - apex[k] + SHAPE_CELLS // 2 < SHAPE_CELLS:
                        shape[k, t - apex[k] + SHAPE_CELLS // 2] += above
                area[k, s], centre[k, s] = max(total, 0.0), moment / weight if total > 0 else np.nan
    return area, centre, shape


@inner
def _level(raw: FloatArray, row: int, low: int, stop: int, window: int) -> tuple[float, float]:
    """The height and place of the lowest stretches in a flank. The height is -1 if the flank is too short."""
    if stop - low < window:
        return -1.0, float(low)
    lowest, level, place, count = np.inf, 0.0, 0.0, 0
    for sweep in range(2):
        total = 0.0
        for t in range(low, stop):
            total += raw[row + t] - (raw[row + t - window] if t - window >= low else 0.0)
            if t - low + 1 >= window:
                lowest = min(lowest, total)
                if sweep and total <= LEVEL * lowest:
                    level, place, count = level + total, place + t - (window - 1) / 2, count + 1
        if lowest < 1e-6:
            return 0.0, (low + stop) / 2
    return level / (count * window), place / count
