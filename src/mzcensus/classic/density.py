"""xcms's correspondence by peak density (Smith et al. 2006; Mahieu 2017, 2.3 and 3.2.5).

The masses are cut into slices that overlap by half. In each, the peaks of all samples give a kernel density along the
time axis, whose minima part the groups. Where two slices hold the same peaks, the group with more samples wins.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from mzcensus.classic.masses import in_tolerances
from mzcensus.consensus.group import CELLS_PER_WIDTH, MAX_CORRECTION
from mzcensus.consensus.integrate import SHAPE_CELLS
from mzcensus.consensus.ranges import mass_ranges
from mzcensus.jit import kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, joined, medians, offsets_of, owners
from mzcensus.model.features import Features
from mzcensus.model.peaks import Peaks
from mzcensus.model.scans import Estimates

CELLS = 4  # of the density's grid in a bandwidth
TAIL = 4  # bandwidths beyond which a peak adds nothing
WIDEST = 0.6  # m/z; a wider slice could hold two nominal masses

Choice = Literal["medret", "maxint", "sum"]


class Pooled(NamedTuple):
    """The peaks of all samples, in the study's times and masses."""

    mz: FloatArray
    rt: FloatArray
    start: FloatArray
    end: FloatArray
    height: FloatArray
    area: FloatArray
    snr: FloatArray
    sample: IntArray

    def where(self, keep: np.ndarray) -> "Pooled":
        return Pooled(*(column[keep] for column in self))


class _Rule(NamedTuple):
    bw: float
    bin_size: float | None
    kind: IntArray  # each sample's class
    needed: FloatArray  # samples with a peak, by class
    method: Choice


def group_by_density(
    peaks: Sequence[Peaks],
    alignment: Alignment,
    classes: Sequence[IntArray] = (),
    *,
    bw: float | None = None,
    bin_size: float | None = None,
    min_fraction: float = 0.5,
    min_samples: int = 1,
    method: Choice = "medret",
    mapper: Callable[..., Iterable[Any]] = map,
    join: Callable[[Iterable[Any]], Any] = joined,
) -> Features:
    """A row for each group that has a peak in `min_fraction` and `min_samples` of the samples of some class.

    `classes` lists the samples of each; by default all are one. Of several peaks in one sample, `method` takes the
    nearest to the median time, the largest, or their sum. A sample without a peak has an area of 0.
    """
    classes = classes or [np.arange(len(peaks))]
    kind = np.full(len(peaks), len(classes))  # a sample of no class cannot vouch for a group
    for number, members in enumerate(classes):
        kind[members] = number
    needed = np.array([*(max(min_fraction * len(own) - 1e-9, min_samples) for own in classes), np.inf])
    rule = _Rule(bw or max(alignment.typical.peak_width / 2, 2 * alignment.drift), bin_size, kind, needed, method)
    return join(mapper(partial(_group_range, peaks, alignment, rule), mass_ranges(peaks)))


def pool(peaks: Sequence[Peaks], alignment: Alignment, low: float, high: float) -> Pooled:
    """Those whose corrected m/z is in the range."""
    parts = []
    for sample, own in enumerate(peaks):
        near = np.arange(*np.searchsorted(own.mz, (low * (1 - MAX_CORRECTION), high * (1 + MAX_CORRECTION))))
        mz = own.mz[near] * alignment.mass_factor(sample, own.mz[near], own.rt[near])
        inside = (mz >= low) & (mz < high)
        rows, mz = near[inside], mz[inside]
        times = (alignment.study_rt(sample, rt[rows]) for rt in (own.rt, own.rt_start, own.rt_end))
        parts.append((mz, *times, own.height[rows], own.area[rows], own.snr[rows], np.full(len(rows), sample)))
    return Pooled(*map(np.concatenate, zip(*parts, strict=True)))


def density_groups(pooled: Pooled, n_samples: int, typical: Estimates, bw: float, bin_size: float | None) -> IntArray:
    """Each peak's group. Unless its size is given, a slice is two mass tolerances wide."""
    bin_size = bin_size or WIDEST * (2 * typical.mz_abs > WIDEST)
    halves = pooled.mz / (bin_size / 2) if bin_size else in_tolerances(pooled.mz, typical)
    members = []
    ends: list[IntArray] = [np.zeros(1, np.int64)]
    for shift in range(2):
        slices = (halves.astype(np.int64) + shift) // 2
        members.append(np.lexsort((pooled.rt, slices)))
        ends.append(_ends(slices[members[-1]], pooled.rt[members[-1]] * (CELLS / bw)) + shift * len(slices))
    member, offsets = np.concatenate(members), np.concatenate(ends)
    order = np.lexsort((np.diff(offsets), -_samples_in(offsets, pooled.sample[member], n_samples)))
    return _assign(order, offsets, member)


def grid_step(typical: Estimates) -> float:
    """Seconds per cell of the grid that the shapes of features lie on."""
    return typical.peak_width / float(np.clip(typical.scans_per_width, *CELLS_PER_WIDTH))


def shape_start(rt: FloatArray, step: float) -> FloatArray:
    return (np.rint(rt / step) - SHAPE_CELLS // 2) * step


def _group_range(peaks: Sequence[Peaks], alignment: Alignment, rule: _Rule, masses: tuple[float, float]) -> Features:
    pooled = pool(peaks, alignment, *masses)
    group = density_groups(pooled, len(peaks), alignment.typical, rule.bw, rule.bin_size)
    wanted = _frequent(group, pooled.sample, rule)
    rows = np.flatnonzero(wanted[group])
    rows = rows[np.argsort(group[rows], kind="stable")]
    offsets = offsets_of(np.bincount(group, minlength=len(wanted))[wanted])
    return _features(pooled.where(rows), offsets, len(peaks), alignment.typical, rule.method)


def _frequent(group: IntArray, sample: IntArray, rule: _Rule) -> BoolArray:
    pairs = np.sort(group * len(rule.kind) + sample)
    holder, sample = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(rule.kind))
    keys, counts = np.unique(holder * len(rule.needed) + rule.kind[sample], return_counts=True)
    holder, kind = np.divmod(keys, len(rule.needed))
    return np.bincount(holder[counts >= rule.needed[kind]], minlength=group.max(initial=-1) + 1) > 0


def _features(pooled: Pooled, offsets: IntArray, n_samples: int, typical: Estimates, method: Choice) -> Features:
    rt, mz, n = medians(pooled.rt, offsets), medians(pooled.mz, offsets), len(offsets) - 1
    order = np.lexsort((rt, mz))
    row, rt, mz = np.argsort(order)[owners(offsets)], rt[order], mz[order]
    cell = row * n_samples + pooled.sample
    ranked = np.lexsort((np.abs(pooled.rt - rt[row]) if method == "medret" else -pooled.area, cell))
    firsts = np.flatnonzero(np.diff(cell[ranked], prepend=-1))
    chosen, cell = pooled.where(ranked[firsts]), cell[ranked[firsts]]
    if method == "sum":
        chosen = chosen._replace(
            area=np.add.reduceat(pooled.area[ranked], firsts),
            start=np.minimum.reduceat(pooled.start[ranked], firsts),
            end=np.maximum.reduceat(pooled.end[ranked], firsts),
        )
    offsets, step = offsets_of(np.bincount(cell // n_samples)), grid_step(typical)
    start, end = np.minimum(medians(chosen.start, offsets), rt), np.maximum(medians(chosen.end, offsets), rt)

    def by_sample(values: FloatArray | bool, others: FloatArray | float, dtype: type = np.float32) -> FloatMatrix:
        matrix: np.ndarray = np.full((n, n_samples), others, dtype)
        matrix.reshape(-1)[cell] = values
        return matrix

    return Features(
        mz=mz,
        rt=rt,
        rt_start=start,
        rt_end=end,
        n=np.diff(offsets),
        warp_consistency=np.full(n, np.nan),
        quality=np.full(n, np.nan),
        height=np.maximum.reduceat(chosen.height, offsets[:-1]),
        snr=np.maximum.reduceat(chosen.snr, offsets[:-1]),
        area=by_sample(chosen.area, 0.0, np.float64),
        filled=by_sample(False, True, bool).view(bool),
        sample_start=by_sample(chosen.start, start[:, None]),
        sample_end=by_sample(chosen.end, end[:, None]),
        sample_rt=by_sample(chosen.rt, np.nan),
        shape=np.zeros((n, SHAPE_CELLS), np.float32),
        shape_start=shape_start(rt, step),
        shape_step=np.full(n, step),
    )


@kernel
def _ends(slices: IntArray, cell: FloatArray) -> IntArray:
    """Where each group ends, for peaks in order of slice and time."""
    ends, n, first = np.empty(len(cell), np.int64), 0, 0
    for stop in range(1, len(cell) + 1):
        if stop < len(cell) and slices[stop] == slices[first] and cell[stop] - cell[stop - 1] < 2 * TAIL * CELLS:
            continue
        density = np.zeros(int(cell[stop - 1] - cell[first]) + 2, np.float64)
        for i in range(first, stop):
            at = cell[i] - cell[first]
            for c in range(max(int(at) - TAIL * CELLS, 0), min(int(at) + TAIL * CELLS + 2, len(density))):
                density[c] += np.exp(-0.5 * ((c - at) / CELLS) ** 2)
        for i in range(first + 1, stop):
            for c in range(int(cell[i - 1] - cell[first]) + 1, int(cell[i] - cell[first]) + 1):
                if density[c - 1] > density[c] <= density[c + 1]:
                    ends[n], n = i, n + 1
                    break
        ends[n], n, first = stop, n + 1, stop
    return ends[:n]


@kernel
def _samples_in(offsets: IntArray, sample: IntArray, n_samples: int) -> IntArray:
    counts, latest = np.zeros(len(offsets) - 1, np.int64), np.zeros(n_samples, np.int64)
    for g in range(len(counts)):
        for i in range(offsets[g], offsets[g + 1]):
            counts[g] += latest[sample[i]] != g + 1
            latest[sample[i]] = g + 1
    return counts


@kernel
def _assign(order: IntArray, offsets: IntArray, member: IntArray) -> IntArray:
    """Groups take their peaks in turn: first those that are untouched or nearly so, then what is left of the others."""
    group, n = np.full(len(member) // 2, -1, np.int64), 0
    for share in (0.75, 0.0):
        for g in order:
            free = 0
            for i in range(offsets[g], offsets[g + 1]):
                free += group[member[i]] < 0
            if free > share * (offsets[g + 1] - offsets[g]):
                for i in range(offsets[g], offsets[g + 1]):
                    group[member[i]] = n if group[member[i]] < 0 else group[member[i]]
                n += 1
    return group
