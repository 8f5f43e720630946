"""Sorted-array searches among the ions that elute together, with decoys.

A decoy is a real ion that is given the time of another, some way along the run. It keeps its mass, so decoys meet
a rule as often as unrelated compounds do, whose formulae may differ by exactly a water. Shifted masses would not.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray, spans

MAX_HITS = 12_000_000
DECOY_SHIFTS = (0.07, -0.11, 0.15, -0.19, 0.23, -0.27, 0.31, -0.35)  # as shares of the ions, in order of elution
ASTRAY = 7.0237  # the m/z added, once more for each copy, to a decoy that its shift leaves among its companions


class Hits(NamedTuple):
    query: IntArray
    ion: IntArray
    decoy: np.ndarray
    error: FloatArray  # the m/z found less the m/z sought
    lag: FloatArray  # likewise, in seconds


def decoy_copies(ions: int) -> int:
    """A small table needs more copies to count its coincidences, and can afford them."""
    return int(np.clip(40_000 // max(ions, 1), 2, len(DECOY_SHIFTS)))


def ranges_between(keys: FloatArray, low: FloatArray, high: FloatArray) -> tuple[IntArray, IntArray]:
    """Every query and position for which the sorted key lies from `low` to `high`."""
    first = np.searchsorted(keys, low)
    hit = np.flatnonzero(keys.take(first, mode="clip") <= high) if len(keys) else first[:0]
    counts = np.maximum(np.searchsorted(keys, high[hit], side="right") - first[hit], 0)
    if counts.sum() > MAX_HITS:
        raise MzcensusError(
            f"The search for mass relations has over {MAX_HITS:,} matches to weigh, and would not finish. "
            "Narrow the mass or time tolerance, or search fewer ions."
        )
    return np.repeat(hit, counts), spans(first[hit], counts)


def in_slabs(rt: FloatArray, window: float) -> tuple[IntArray, FloatArray]:
    """Each position three times, with its own slab of time and the two beside it: a query then needs one slab."""
    return np.tile(np.arange(len(rt)), 3), (np.floor(rt / window) + np.array([[-1], [0], [1]])).ravel()


class Index:
    """Some ions, and `copies` decoys of each, sorted by slab of time and then by m/z."""

    def __init__(self, rows: IntArray, mz: FloatArray, rt: FloatArray, window: float, copies: int = 0) -> None:
        mz, rt = mz[rows], rt[rows]
        times = [rt, *(moved_times(rt, shift) for shift in DECOY_SHIFTS[:copies])]
        masses = [mz + copy * ASTRAY * (np.abs(own - rt) < 3 * window) for copy, own in enumerate(times)]
        entry, slab = in_slabs(np.concatenate(times), window)
        self._window, self._span = window, float(mz.max(initial=0)) + 100.0
        keys = slab * self._span + np.concatenate(masses)[entry]
        order = np.argsort(keys, kind="stable")
        self._keys, self._entry = keys[order], entry[order]
        self._rows, self._mz, self._rt = rows, np.concatenate(masses), np.concatenate(times)

    def find(self, mz: FloatArray, rt: FloatArray, tolerance: FloatArray | float) -> Hits:
        """Fastest when the queries are sorted as the index is."""
        keys = np.floor(rt / self._window) * self._span + np.clip(mz, 2, self._span - 2)
        query, position = ranges_between(self._keys, keys - tolerance, keys + tolerance)
        entry = self._entry[position]
        near = np.abs(self._rt[entry] - rt[query]) <= self._window
        query, entry = query[near], entry[near]
        ion, decoy = self._rows[entry % max(len(self._rows), 1)], entry >= len(self._rows)
        return Hits(query, ion, decoy, self._mz[entry] - mz[query], self._rt[entry] - rt[query])


def moved_times(rt: FloatArray, shift: float) -> FloatArray:
    """The same times dealt out again, so that the run is as crowded as before, and in the same places."""
    order = np.argsort(rt, kind="stable")
    moved = np.empty_like(rt)
    moved[order] = np.roll(rt[order], int(np.ceil(abs(shift) * len(rt)) * np.sign(shift)))
    return moved


def strongest_near(
    rows: IntArray, rt: FloatArray, level: FloatArray, times: FloatArray, window: float, most: int
) -> tuple[IntArray, IntArray]:
    """Pairs of a position in `times` and one of `rows` within the window, from the `most` strongest thereabouts."""
    entry, slab = in_slabs(rt[rows], window)
    order = np.lexsort((-level[rows][entry], slab))
    first, last = (np.searchsorted(slab[order], np.floor(times / window) + side) for side in (0, 1))
    counts = np.minimum(last - first, most)
    query, found = np.repeat(np.arange(len(times)), counts), rows[entry[order]][spans(first, counts)]
    near = np.abs(rt[found] - times[query]) <= window
    return query[near], found[near]
