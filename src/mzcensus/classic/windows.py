"""Ion chromatograms cut out of the scans, and their integrals between any two times."""

from typing import NamedTuple

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of, spans
from mzcensus.model.scans import Scans


class Windows(NamedTuple):
    """Window `w` owns `offsets[w]:offsets[w + 1]`: an entry for each scan from `first[w]` on."""

    first: IntArray
    offsets: IntArray
    intensity: FloatArray  # of the scan's highest point in the window, or 0
    point: IntArray  # that point's place in the scans, or -1

    @property
    def scan(self) -> IntArray:
        return spans(self.first, np.diff(self.offsets))


def cut_windows(scans: Scans, mz_low: FloatArray, mz_high: FloatArray, start: FloatArray, end: FloatArray) -> Windows:
    """Each window reaches to the scans just outside its times, and has at least one scan."""
    first = np.clip(np.searchsorted(scans.rt, start) - 1, 0, len(scans) - 1)
    offsets = offsets_of(np.clip(np.searchsorted(scans.rt, end), first, len(scans) - 1) + 1 - first)
    order = np.argsort(mz_low, kind="stable")
    found = _cut(scans.offsets, scans.mz, scans.intensity, order, mz_low, mz_high, first, offsets)
    return Windows(first, offsets, *found)


class Integrals:
    """A scan stands for the time up to halfway to its neighbours, so areas are the trapezoid rule's."""

    def __init__(self, scans: Scans, windows: Windows) -> None:
        half, self._windows = scans.interval / 2, windows
        self.edges = np.concatenate(([scans.rt[0] - half], (scans.rt[1:] + scans.rt[:-1]) / 2, [scans.rt[-1] + half]))
        self._before = np.append(0.0, np.cumsum(windows.intensity * np.diff(self.edges)[windows.scan]))

    def place(self, window: IntArray, time: FloatArray) -> tuple[IntArray, FloatArray]:
        """The window's entry at each time, and the seconds of it that have passed."""
        first, offsets = self._windows.first[window], self._windows.offsets
        last = first + offsets[window + 1] - offsets[window] - 1
        scan = np.clip(np.searchsorted(self.edges, time) - 1, first, last)
        return offsets[window] + scan - first, np.clip(time, self.edges[scan], self.edges[scan + 1]) - self.edges[scan]

    def until(self, window: IntArray, time: FloatArray) -> FloatArray:
        """A running integral: only differences within one window mean anything."""
        entry, seconds = self.place(window, time)
        return self._before[entry] + seconds * self._windows.intensity[entry]

    def covered(self, time: FloatArray) -> FloatArray:
        """The times, moved to within the run."""
        return np.clip(time, self.edges[0], self.edges[-1])


@kernel
def _cut(
    offsets: IntArray,
    mz: FloatArray,
    y: FloatArray,
    order: IntArray,
    low: FloatArray,
    high: FloatArray,
    first: IntArray,
    ends: IntArray,
) -> tuple[FloatArray, IntArray]:
    intensity, point = np.zeros(ends[-1], np.float32), np.full(ends[-1], -1, np.int32)
    cursor = offsets[:-1].copy()  # windows are taken in order of m/z, so each scan is read through once
    for w in order:
        for at in range(ends[w], ends[w + 1]):
            scan = first[w] + at - ends[w]
            i, stop = cursor[scan], offsets[scan + 1]
            while i < stop and mz[i] < low[w]:
                i += 1
            cursor[scan] = i
            while i < stop and mz[i] <= high[w]:
                if y[i] > intensity[at]:
                    intensity[at], point[at] = y[i], i
                i += 1
    return intensity, point
