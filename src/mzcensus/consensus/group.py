"""Rough groups: windows in m/z and time that hold every peak that could be the same signal (Mahieu 2017, 3.2.5).

Overlapping peaks of one mass are first gathered around the strongest. These clusters, whose masses are more precise
than any one peak's, are then chained along the time axis. A group may hold several signals: Warpgroup parts them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mzcensus.consensus.ranges import mass_ranges
from mzcensus.jit import inner, kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, IntArray, joined, offsets_of
from mzcensus.model.groups import Groups, Members
from mzcensus.model.peaks import Peaks

CELLS_PER_WIDTH = (3.0, 6.0)  # the grid follows the scan rate within these limits
MAX_CORRECTION = 0.01  # far more than any file's masses are corrected by
WIDEST = 0.4  # m/z; twice the tolerance of a unit-resolution instrument would reach the next nominal mass


class Grid(NamedTuple):
    reach: float  # seconds that a compound may lie from its usual time
    step: float  # seconds per cell


@dataclass(frozen=True)
class _Slice:
    """The groups of a range of masses, and then their peaks."""

    mz_low: FloatArray
    mz_high: FloatArray
    first_cell: IntArray
    cells: IntArray
    size: IntArray
    sample: IntArray
    start: FloatArray
    apex: FloatArray
    end: FloatArray
    mz: FloatArray
    height: FloatArray
    snr: FloatArray


def group_peaks(
    peaks: Sequence[Peaks],
    alignment: Alignment,
    *,
    max_drift: float | None = None,
    mapper: Callable[..., Iterable[Any]] = map,
    join: Callable[[Iterable[Any]], Any] = joined,
) -> Groups:
    """Group the peaks of all samples. `max_drift` is how far, in seconds, one compound may lie from its usual time."""
    typical = alignment.typical
    reach = max_drift or max(4 * typical.peak_width, 5 * alignment.drift)
    step = typical.peak_width / float(np.clip(typical.scans_per_width, *CELLS_PER_WIDTH))
    found = join(mapper(partial(_group_range, peaks, alignment, Grid(reach, step)), mass_ranges(peaks)))
    low, high, first_cell, cells, size, *columns = vars(found).values()
    members = Members(offsets_of(size), *columns)
    return Groups(typical, alignment.drift, reach, step, low, high, first_cell, offsets_of(cells), members)


def _group_range(peaks: Sequence[Peaks], alignment: Alignment, grid: Grid, masses: tuple[float, float]) -> _Slice:
    typical, (reach, step) = alignment.typical, grid
    margin = max(reach, 4 * typical.peak_width)  # the baseline is read there
    pooled = np.concatenate([_corrected(own, sample, alignment, *masses) for sample, own in enumerate(peaks)], axis=1)
    pooled = pooled.take(np.argsort(pooled[0], kind="stable"), axis=1)
    mz, start, rt, end, height, _, sample = pooled

    strongest = np.argsort(-height, kind="stable")
    cluster = _cluster(mz, start, rt, end, sample.astype(np.int64), typical.tolerance(mz), strongest, len(peaks))
    centre = np.bincount(cluster, height * mz) / np.bincount(cluster, height)
    order = np.argsort(centre, kind="stable")  # clusters are numbered from the strongest
    first, last = _extremes(cluster, start, end)
    rank = np.argsort(order)
    group = _chain(centre[order], first[order], last[order], typical.tolerance(centre[order]), rank, reach)[rank]

    lightest, heaviest = _extremes(group, centre, centre)
    order = np.argsort(lightest, kind="stable")
    lightest, heaviest, group = lightest[order], heaviest[order], np.argsort(order)[group[cluster]]
    first, last = _extremes(group, start, end)
    low, high = _extremes(group, mz - typical.tolerance(mz) / 2, mz + typical.tolerance(mz) / 2)
    low = np.minimum(low, lightest - typical.tolerance(lightest))
    high = np.maximum(high, heaviest + typical.tolerance(heaviest))
    _part(low, high, lightest, heaviest, first, last, float((lightest - low).max(initial=0.0)))

    first_cell = np.floor((first - margin) / step).astype(np.int64)
    cells = np.ceil((last + margin) / step).astype(np.int64) - first_cell + 1
    mz, start, rt, end, height, snr, sample = pooled.take(np.argsort(group, kind="stable"), axis=1)
    size = np.bincount(group)
    start, rt, end = (times / step - first_cell.repeat(size) for times in (start, rt, end))
    return _Slice(low, high, first_cell, cells, size, sample.astype(np.int64), start, rt, end, mz, height, snr)


def _corrected(peaks: Peaks, sample: int, alignment: Alignment, low: float, high: float) -> FloatArray:
    own = slice(*np.searchsorted(peaks.mz, (low * (1 - MAX_CORRECTION), high * (1 + MAX_CORRECTION))))
    times = (alignment.study_rt(sample, column[own]) for column in (peaks.rt_start, peaks.rt, peaks.rt_end))
    mz = peaks.mz[own] * alignment.mass_factor(sample, peaks.mz[own], peaks.rt[own])
    return np.stack([mz, *times, peaks.height[own], peaks.snr[own], np.full(len(mz), sample)])[
        :, (mz >= low) & (mz < high)
    ]


def _extremes(label: IntArray, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
    least = np.full(label.max(initial=-1) + 1, np.inf)
    most = -least
    np.minimum.at(least, label, low)
    np.maximum.at(most, label, high)
    return least, most


@kernel
def _cluster(
    mz: FloatArray,
    start: FloatArray,
    rt: FloatArray,
    end: FloatArray,
    sample: IntArray,
    tolerance: FloatArray,
    strongest: IntArray,
    n_samples: int,
) -> IntArray:
    """Give each free peak the free peaks that elute with it within the tolerance.

    Peaks up to twice as far join too, unless some sample has one of them beside one of the cluster's own:
    only that shows two ions rather than one badly measured.
    """
    label, holds = np.zeros(len(mz), np.int64), np.zeros(n_samples, np.int64)
    n = 0
    for seed in strongest:
        if label[seed]:
            continue
        n += 1
        low = high = seed
        reach = min(2 * tolerance[seed], max(tolerance[seed], WIDEST))
        while low > 0 and mz[seed] - mz[low - 1] <= reach:
            low -= 1
        while high + 1 < len(mz) and mz[high + 1] - mz[seed] <= reach:
            high += 1
        two_ions = False
        for sweep in range(3):
            for i in range(low, high + 1):
                if label[i] or not (start[seed] <= rt[i] <= end[seed] and start[i] <= rt[seed] <= end[i]):
                    continue
                if sweep == 0 and abs(mz[i] - mz[seed]) <= tolerance[seed]:
                    label[i], holds[sample[i]] = n, n
                elif sweep == 1:
                    two_ions |= holds[sample[i]] == n
                elif sweep == 2 and not two_ions:
                    label[i] = n
        label[seed] = n
    for i in range(len(mz)):
        label[i] -= 1
    return label


@kernel
def _chain(
    mz: FloatArray, start: FloatArray, end: FloatArray, tolerance: FloatArray, strongest: IntArray, reach: float
) -> IntArray:
    """Give each free cluster the free clusters of its mass that it reaches in steps of at most `reach`."""
    label = np.zeros(len(mz), np.int64)
    n = 0
    for seed in strongest:
        if label[seed]:
            continue
        n += 1
        low, first, last, growing = seed, start[seed], end[seed], True
        while low > 0 and mz[seed] - mz[low - 1] <= tolerance[seed]:
            low -= 1
        while growing:
            i, growing = low, False
            while i < len(mz) and mz[i] - mz[seed] <= tolerance[seed]:
                reached = not label[i] and start[i] - reach / 2 <= last and end[i] + reach / 2 >= first
                if reached and not _has_a_nearer(mz, start, end, i, seed, tolerance[seed]):
                    label[i], first, last, growing = n, min(first, start[i]), max(last, end[i]), True
                i += 1
    for i in range(len(mz)):
        label[i] -= 1
    return label


@inner
def _has_a_nearer(mz: FloatArray, start: FloatArray, end: FloatArray, own: int, seed: int, tolerance: float) -> bool:
    """Whether a cluster at the edge of the seed's range elutes with one just outside, and so belongs with that."""
    step = 1 if own > seed else -1
    i = own + step
    while 0 <= i < len(mz) and abs(mz[i] - mz[own]) < abs(mz[own] - mz[seed]):
        if abs(mz[i] - mz[seed]) > tolerance and start[i] < end[own] and start[own] < end[i]:
            return True
        i += step
    return False


@kernel
def _part(
    low: FloatArray,
    high: FloatArray,
    lightest: FloatArray,
    heaviest: FloatArray,
    first: FloatArray,
    last: FloatArray,
    widest: float,
) -> None:
    """Cut the windows of groups that elute together halfway between them, so that no point counts twice."""
    for i in range(len(low)):
        j = i + 1
        while j < len(low) and lightest[j] - widest < high[i]:
            if first[j] < last[i] and first[i] < last[j] and low[j] < high[i] and heaviest[i] < lightest[j]:
                middle = (heaviest[i] + lightest[j]) / 2
                high[i], low[j] = min(high[i], middle), max(low[j], middle)
            j += 1
