"""xcms's correspondence by peak density (Smith et al. 2006; Mahieu 2017, 2.3 and 3.2.5).

The masses are cut into slices that overlap by half. In each, the peaks of all samples give a kernel density along the
time axis, whose minima part the groups. Where two slices hold the same peaks, the group with more samples wins.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mzcensus.classic.masses import in_tolerances
from mzcensus.consensus.group import CELLS_PER_WIDTH
from mzcensus.consensus.integrate import SHAPE_CELLS
from mzcensus.jit import kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, medians, offsets_of, owners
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
) -> Features:
    """A row for each group that has a peak in `min_fraction` and `min_samples` of the samples of some class.

    `classes` lists the samples of each; by default all are one. Of several peaks in one sample, `method` takes the
    nearest to the median time, the largest, or their sum. A sample without a peak has an area of 0.
    """
    pooled, typical = pool(peaks, alignment), alignment.typical
    bandwidth = bw or max(typical.peak_width / 2, 2 * alignment.drift)
    group = density_groups(pooled, len(peaks), typical, bandwidth, bin_size)
    wanted = _frequent(group, pooled.sample, classes or [np.arange(len(peaks))], len(peaks), min_fraction, min_samples)
    rows = np.flatnonzero(wanted[group])
    rows = rows[np.argsort(group[rows], kind="stable")]
    pooled, offsets = pooled.where(rows), offsets_of(np.bincount(group, minlength=len(wanted))[wanted])
    return _features(pooled, offsets, len(peaks), typical, method)


def pool(peaks: Sequence[Peaks], alignment: Alignment) -> Pooled:
    parts = []
    for sample, own in enumerate(peaks):
        times = (alignment.study_rt(sample, rt) for rt in (own.rt, own.rt_start, own.rt_end))
        described = (column.astype(np.float32) for column in (*times, own.height, own.area, own.snr))
        mz = own.mz * alignment.mass_factor(sample, own.mz, own.rt)
        parts.append((mz, *described, np.full(len(own), sample, np.int32)))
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
        ends.append(_ends(slices[members[-1]], pooled.rt[members[-1]] * np.float64(CELLS / bw)) + shift * len(slices))
    member, offsets = np.concatenate(members), np.concatenate(ends)
    order = np.lexsort((np.diff(offsets), -_samples_in(offsets, pooled.sample[member], n_samples)))
    return _assign(order, offsets, member)


def grid_step(typical: Estimates) -> float:
    """Seconds per cell of the grid that the shapes of features lie on."""
    return typical.peak_width / float(np.clip(typical.scans_per_width, *CELLS_PER_WIDTH))


def shape_start(rt: FloatArray, step: float) -> FloatArray:
    return (np.rint(rt / step) - SHAPE_CELLS // 2) * step


def _frequent(
    group: IntArray, sample: IntArray, classes: Sequence[IntArray], n: int, fraction: float, least: int
) -> BoolArray:
    pairs = np.sort(group * n + sample)
    holder, sample = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], n)
    kind = np.full(n, len(classes))
    for number, members in enumerate(classes):
        kind[members] = number
    needed = [max(fraction * len(own) - 1e-9, least) for own in classes]
    keys, counts = np.unique(holder * (len(classes) + 1) + kind[sample], return_counts=True)
    holder, kind = np.divmod(keys, len(classes) + 1)
    return np.bincount(holder[counts >= np.array([*needed, np.inf])[kind]], minlength=group.max(initial=-1) + 1) > 0


def _features(pooled: Pooled, offsets: IntArray, n_samples: int, typical: Estimates, method: Choice) -> Features:
    rt, mz, n = medians(pooled.rt, offsets).astype(np.float64), medians(pooled.mz, offsets), len(offsets) - 1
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
        height=np.maximum.reduceat(chosen.height, offsets[:-1]).astype(np.float64),
        snr=np.maximum.reduceat(chosen.snr, offsets[:-1]).astype(np.float64),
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
