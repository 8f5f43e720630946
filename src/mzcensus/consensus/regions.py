"""From warped peaks to consensus regions on each group's template (Mahieu 2017, 3.2.2)."""

from typing import NamedTuple

import numpy as np

from mzcensus.consensus.stacks import Stacks
from mzcensus.consensus.warp import Warps
from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray, medians, offsets_of, owners
from mzcensus.model.groups import Members


class Projected(NamedTuple):
    """Peaks in the cells of their group's template."""

    group: IntArray
    sample: IntArray
    start: IntArray
    apex: IntArray
    end: IntArray

    def where(self, keep: np.ndarray) -> "Projected":
        return Projected(*(column[keep] for column in self))


class Regions(NamedTuple):
    """Stretches of the templates. Both bounds belong to the region."""

    group: IntArray
    start: IntArray
    apex: IntArray
    end: IntArray
    n: IntArray  # samples with a peak in it

    def where(self, keep: np.ndarray) -> "Regions":
        return Regions(*(column[keep] for column in self))


def project(stacks: Stacks, members: Members, warps: Warps) -> Projected:
    """Carry every peak from its own sample's time into the template's."""
    group = owners(members.offsets)
    size = np.diff(stacks.offsets)[group]
    row = stacks.n * stacks.offsets[group] + members.sample * size
    places = (_invert(warps.shift, row, size, own) for own in (members.start, members.apex, members.end))
    return Projected(group, members.sample, *places)


def consensus(peaks: Projected, label: IntArray, n_samples: int, weight: FloatArray | None = None) -> Regions:
    """The region of each label, for labels that count from 0 without a gap.

    A bound is the weighted mean of the peaks' bounds, without those that disagree by more than the root mean square.
    """
    counts = np.bincount(label)
    order, offsets = np.argsort(label, kind="stable"), offsets_of(counts)

    weight = np.ones(len(label)) if weight is None else weight

    def mean(values: np.ndarray, weights: FloatArray) -> FloatArray:
        return np.bincount(label, values * weights) / np.bincount(label, weights)

    def vote(bound: IntArray) -> IntArray:
        error = (bound - mean(bound, weight)[label]) ** 2
        return np.rint(mean(bound, weight * (error <= mean(error, weight)[label] + 1e-9))).astype(np.int64)

    apex = medians(peaks.apex[order], offsets).astype(np.int64)
    pairs = np.sort(label * n_samples + peaks.sample)
    n = np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] // n_samples)
    start, end = np.minimum(vote(peaks.start), apex), np.maximum(vote(peaks.end), apex)
    return Regions(peaks.group[order[offsets[:-1]]], start, apex, end, n)


@kernel
def _invert(shift: IntArray, row: IntArray, size: IntArray, place: FloatArray) -> IntArray:
    cells = np.empty(len(place), np.int64)
    for i in range(len(place)):
        low, high = 0, size[i] - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if middle + shift[row[i] + middle] < place[i] - 0.5 else (low, middle)
        cells[i] = low
    return cells
