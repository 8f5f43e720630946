"""How much of each precursor entered each scan: the matrix M of decoMS2 (Nikolskiy et al. 2013).

A precursor's trace in the survey scans, which are 0 V scans of the same window or else MS1 scans, is carried to the
times of the fragment scans by a natural cubic spline.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.scans import Scans

KNOTS = 3  # survey scans on each side of the times that are asked for


class Pairs(NamedTuple):
    """Precursors and the scans that they are in, in order of precursor and then of time."""

    precursor: IntArray
    scan: IntArray

    def where(self, keep: np.ndarray) -> "Pairs":
        return Pairs(self.precursor[keep], self.scan[keep])


def pairs_within(
    mz: FloatArray, start: FloatArray, end: FloatArray, rt: FloatArray, low: FloatArray, high: FloatArray
) -> Pairs:
    """Each ion with the scans between its times whose window holds it. NaN times and windows match nothing."""
    first, stop = np.searchsorted(rt, start), np.searchsorted(rt, end, side="right")
    none = np.empty(0, np.int64)
    size = _list_pairs(mz, first, stop, low, high, none, none)
    found = Pairs(np.empty(size, np.int64), np.empty(size, np.int64))
    _list_pairs(mz, first, stop, low, high, *found)
    return found


def splined_amounts(
    survey: Scans, masses: tuple[FloatArray, FloatArray], pairs: Pairs, rt: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """The intensity of each pair's precursor at its scan's time, and which points of the survey were used.

    `masses` are the lowest and the highest m/z of each precursor.
    """
    claimed, times = np.zeros(len(survey.mz), bool), rt[pairs.scan]
    after = np.searchsorted(survey.rt, rt)[pairs.scan]
    points = (survey.rt, survey.offsets, survey.mz, survey.intensity)
    return _splined(*points, *masses, pairs.precursor, times, after, claimed), claimed


def unclaimed(survey: Scans, claimed: BoolArray, rt: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """The intensity of the other points in each window, between the survey scans before and after it."""
    position = np.interp(rt, survey.rt, np.arange(len(survey)))
    before = position.astype(np.int64)
    sums = [
        _window_sums(survey.offsets, survey.mz, survey.intensity, claimed, scans, low, high)
        for scans in (before, np.minimum(before + 1, len(survey) - 1))
    ]
    return sums[0] + (position - before) * (sums[1] - sums[0])


def distance_to_peak(survey: Scans, rt: FloatArray, mz: FloatArray) -> FloatArray:
    """From each m/z to the nearest point of the survey scan before its time."""
    return _distances(survey.offsets, survey.mz, np.maximum(np.searchsorted(survey.rt, rt, side="right") - 1, 0), mz)


@kernel
def _list_pairs(
    mz: FloatArray, first: IntArray, stop: IntArray, low: FloatArray, high: FloatArray, ions: IntArray, scans: IntArray
) -> int:
    """Count the pairs, and write them down if there is room."""
    n = 0
    for ion in range(len(mz)):
        for scan in range(first[ion], stop[ion]):
            if low[scan] <= mz[ion] <= high[scan]:
                if n < len(ions):
                    ions[n], scans[n] = ion, scan
                n += 1
    return n


@kernel
def _splined(
    rt: FloatArray,
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    low: FloatArray,
    high: FloatArray,
    ions: IntArray,
    times: FloatArray,
    after: IntArray,
    claimed: BoolArray,
) -> FloatArray:
    amounts = np.empty(len(ions), np.float64)
    y, bend, work = np.empty(len(rt), np.float64), np.empty(len(rt), np.float64), np.empty(len(rt), np.float64)
    begin = 0
    while begin < len(ions):
        ion, end = ions[begin], begin + 1
        while end < len(ions) and ions[end] == ion:
            end += 1
        first, last = max(after[begin] - KNOTS, 0), min(after[end - 1] + KNOTS, len(rt)) - 1
        for scan in range(first, last + 1):
            i, y[scan] = _bisect(mz, offsets[scan], offsets[scan + 1], low[ion]), 0.0
            while i < offsets[scan + 1] and mz[i] <= high[ion]:
                y[scan], claimed[i] = max(y[scan], intensity[i]), True
                i += 1
        _fit_spline(rt, y, first, last, bend, work)
        for pair in range(begin, end):
            left, right = max(after[pair] - 1, first), min(after[pair], last)
            value = y[left]
            if left < right and max(y[left], y[right]) > 0:  # a spline rings where there is nothing
                step = rt[right] - rt[left]
                b = (times[pair] - rt[left]) / step
                a = 1 - b
                curve = ((a * a * a - a) * bend[left] + (b * b * b - b) * bend[right]) * step * step / 6
                value = max(a * y[left] + b * y[right] + curve, 0.5 * min(y[left], y[right]))
            amounts[pair] = value
        begin = end
    return amounts


@inner
def _fit_spline(x: FloatArray, y: FloatArray, first: int, last: int, bend: FloatArray, work: FloatArray) -> None:
    """The second derivatives of the natural spline, by elimination on its tridiagonal system."""
    bend[first] = work[first] = bend[last] = 0.0
    for i in range(first + 1, last):
        before, ahead = x[i] - x[i - 1], x[i + 1] - x[i]
        pivot = 2 * (before + ahead) - before * work[i - 1]
        work[i] = ahead / pivot
        bend[i] = (6 * ((y[i + 1] - y[i]) / ahead - (y[i] - y[i - 1]) / before) - before * bend[i - 1]) / pivot
    for i in range(last - 1, first, -1):
        bend[i] -= work[i] * bend[i + 1]


@kernel
def _window_sums(
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    claimed: BoolArray,
    scans: IntArray,
    low: FloatArray,
    high: FloatArray,
) -> FloatArray:
    sums = np.empty(len(scans), np.float64)
    for window in range(len(scans)):
        stop, total = offsets[scans[window] + 1], 0.0
        i = _bisect(mz, offsets[scans[window]], stop, low[window])
        while i < stop and mz[i] <= high[window]:
            total += 0.0 if claimed[i] else intensity[i]
            i += 1
        sums[window] = total
    return sums


@kernel
def _distances(offsets: IntArray, mz: FloatArray, scans: IntArray, wanted: FloatArray) -> FloatArray:
    found = np.empty(len(wanted), np.float64)
    for k in range(len(wanted)):
        first, stop = offsets[scans[k]], offsets[scans[k] + 1]
        i = _bisect(mz, first, stop, wanted[k])
        found[k] = min(wanted[k] - mz[i - 1] if i > first else np.inf, mz[i] - wanted[k] if i < stop else np.inf)
    return found


@inner
def _bisect(values: FloatArray, first: int, stop: int, value: float) -> int:
    while first < stop:
        middle = (first + stop) // 2
        first, stop = (middle + 1, stop) if values[middle] < value else (first, middle)
    return first
