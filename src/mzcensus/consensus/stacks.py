"""The chromatograms of some rough groups, as one dense samples-by-cells matrix per group."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of
from mzcensus.model.groups import Chromatograms
from mzcensus.peaks.smoothing import smooth, smoothing_weights


class Stacks(NamedTuple):
    """With `T = offsets[g + 1] - offsets[g]`, group `g`'s row for sample `s` starts at `n * offsets[g] + s * T`."""

    n: int  # samples
    offsets: IntArray
    raw: FloatArray
    smooth: FloatArray
    width: float  # of a typical peak at half height, in cells


def stacks_of(raw: FloatArray, n: int, offsets: IntArray, width: float) -> Stacks:
    rows = offsets_of(np.repeat(np.diff(offsets), n))
    return Stacks(n, offsets, raw, smooth(raw, rows, smoothing_weights(width)), width)


def gather(samples: Iterable[Chromatograms], n: int, first: int, offsets: IntArray, width: float) -> Stacks:
    """Stack the groups from `first` on, whose cells `offsets` counts from zero."""
    raw = np.zeros(n * offsets[-1], np.float32)
    for sample, own in enumerate(samples):
        _scatter(raw, n, sample, offsets, own.offsets[first : first + len(offsets)], own.cell, own.intensity)
    return stacks_of(raw, n, offsets, width)


@kernel
def _scatter(
    raw: FloatArray, n: int, sample: int, offsets: IntArray, ends: IntArray, cell: IntArray, intensity: FloatArray
) -> None:
    for g in range(len(offsets) - 1):
        row = n * offsets[g] + sample * (offsets[g + 1] - offsets[g])
        for i in range(ends[g], ends[g + 1]):
            raw[row + cell[i]] = intensity[i]
