"""One sample's chromatogram in every rough group, on the study's grid."""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.groups import Chromatograms, Groups
from mzcensus.model.scans import Scans


def extract_chromatograms(scans: Scans, sample: int, alignment: Alignment, groups: Groups) -> Chromatograms:
    """Take each scan's most intense point within each window, and share its area among the cells that it covers.

    A scan stands for the time up to halfway to its neighbours, so areas are the trapezoid rule's on the raw points.
    """
    half = scans.interval / 2
    edges = np.concatenate(([scans.rt[0] - half], (scans.rt[1:] + scans.rt[:-1]) / 2, [scans.rt[-1] + half]))
    edge_cells = alignment.study_rt(sample, edges) / groups.step + 0.5  # cell c covers c to c + 1
    stretch = np.diff(edges) / groups.step / np.diff(edge_cells)

    stop_cell = groups.first_cell + np.diff(groups.offsets)
    factor = alignment.mass_factor(sample, groups.mz_low, (groups.first_cell + stop_cell) * (groups.step / 2))
    first_scan = np.maximum(np.searchsorted(edge_cells, groups.first_cell, side="right") - 1, 0)
    stop_scan = np.minimum(np.searchsorted(edge_cells, stop_cell), len(scans))
    windows = (groups.mz_low / factor, groups.mz_high / factor, groups.first_cell, stop_cell, first_scan, stop_scan)
    passed = np.minimum.accumulate(windows[0][::-1])[::-1].copy()  # no later group reaches below this
    room = int(groups.offsets[-1])
    found = _extract(scans.offsets, scans.mz, scans.intensity, edge_cells, stretch, passed, *windows, room)
    return Chromatograms(*found, scan_cells=alignment.study_rt(sample, scans.rt) / groups.step)


@kernel
def _extract(
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    edges: FloatArray,
    stretch: FloatArray,
    passed: FloatArray,
    mz_low: FloatArray,
    mz_high: FloatArray,
    first_cell: IntArray,
    stop_cell: IntArray,
    first_scan: IntArray,
    stop_scan: IntArray,
    room: int,
) -> tuple[IntArray, IntArray, FloatArray]:
    ends, cells, values = np.zeros(len(mz_low) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.float32)
    cursor = np.empty(len(stretch), np.int64)  # groups come in order of m/z, so each scan is read through once
    upcoming = np.zeros(len(stretch), np.float64)  # the m/z at the cursor, which rules most scans out at a glance
    for scan in range(len(stretch)):
        cursor[scan] = offsets[scan]
    n = 0
    for g in range(len(mz_low)):
        low, high = mz_low[g], mz_high[g]
        for scan in range(first_scan[g], stop_scan[g]):
            if upcoming[np.uint64(scan)] >= high:
                continue
            i, stop, top = cursor[scan], offsets[scan + 1], 0.0
            while i < stop and mz[i] < passed[g]:
                i += 1
            cursor[scan], upcoming[scan] = i, mz[i] if i < stop else np.inf
            while i < stop and mz[i] < high:
                top, i = max(top, intensity[i] * (mz[i] >= low)), i + 1
            if top == 0:
                continue
            left, right = max(edges[scan], first_cell[g]), min(edges[scan + 1], stop_cell[g])
            for cell in range(int(np.floor(left)), int(np.ceil(right))):
                if n == ends[g] or cells[n - 1] != cell - first_cell[g]:
                    cells[n], values[n] = cell - first_cell[g], 0
                    n += 1
                values[n - 1] += top * stretch[scan] * (min(right, cell + 1) - max(left, cell))
        ends[g + 1] = n
    return ends, cells[:n], values[:n]
