"""Which scans bear on which precursor's spectrum.

Both functions take the precursors' m/z and times, and the amount of each in each scan under the sorted `keys`
precursor * scans + scan. They give the precursors, the scans and those amounts.
"""

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, spans
from mzcensus.model.tandem import DDA, DECOMS2, UNUSED, MsnScans, Windows
from mzcensus.tandem.shares import Pairs, pairs_within
from mzcensus.tandem.windows import selected_mz

Links = tuple[IntArray, IntArray, FloatArray]

SHIFTED = 0.08  # of a window's width: a smaller overlap only keeps ions from falling between two windows
FOOT, FLANK = 0.05, 0.4  # of a peak's height; and of its length above that, which is added on each side
MAX_SCANS = 16  # of one window and energy across a peak; more are thinned out


def linked_scans(
    msn: MsnScans,
    windows: Windows,
    mz: FloatArray,
    start: FloatArray,
    end: FloatArray,
    error: FloatArray,
    keys: IntArray,
    amount: FloatArray,
    *,
    surveyed: bool,
) -> Links:
    """A data-dependent scan belongs to the strongest ion at its target, and a deeper scan to the ion of its parent."""
    target = np.where(windows.method == DDA, selected_mz(msn), np.nan)
    pairs = pairs_within(mz, start, end, msn.rt, target - error, target + error)
    own = _amounts(pairs, len(msn), keys, amount)
    order = np.lexsort((-own, pairs.scan))
    order = order[np.unique(pairs.scan[order], return_index=True)[1]]
    order = order[(own[order] > 0) | (not surveyed)]
    owner, amounts = np.full(len(msn) + 1, -1), np.zeros(len(msn))
    owner[pairs.scan[order]], amounts[pairs.scan[order]] = pairs.precursor[order], own[order]
    for depth in range(3, msn.level.max(initial=0) + 1):
        deep = np.flatnonzero((msn.level == depth) & (msn.precursor_mz > 0))
        owner[deep] = owner[msn.parent[deep]]
    scans = np.flatnonzero(owner >= 0)
    return owner[scans], scans, amounts[scans]


def windowed_scans(
    msn: MsnScans,
    windows: Windows,
    mz: FloatArray,
    start: FloatArray,
    end: FloatArray,
    keys: IntArray,
    amount: FloatArray,
) -> Links:
    """A fixed window serves every ion in it, and so do the windows that are shifted against it.

    A shifted window that lacks the ion shows what its rivals give without it.
    """
    fixed = (windows.method != UNUSED) & (windows.method != DDA) & ~windows.zero_volts
    pairs = pairs_within(mz, start, end, msn.rt, *_with_neighbours(msn.rt, windows, np.flatnonzero(fixed)))
    at = mz[pairs.precursor]
    inside = (at >= windows.low[pairs.scan]) & (at <= windows.high[pairs.scan])
    own = _amounts(pairs, len(msn), keys, amount) * inside
    kept = _around_peak(pairs.precursor, msn.rt[pairs.scan], own, len(mz))
    kept = kept[_thinned(pairs.where(kept), windows.window, msn.collision_energy)]
    return *pairs.where(kept), own[kept]


def _amounts(pairs: Pairs, scans: int, keys: IntArray, amount: FloatArray) -> FloatArray:
    wanted = pairs.precursor * scans + pairs.scan
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[at] == wanted, np.append(amount, 0)[at], 0.0)


def _with_neighbours(rt: FloatArray, windows: Windows, scans: IntArray) -> tuple[FloatArray, FloatArray]:
    """For each of the `scans`, the range of its window and of those that overlap it in m/z and time; else NaN."""
    _, first, which = np.unique(windows.window[scans], return_index=True, return_inverse=True)
    low, high, method = (column[scans[first]] for column in (windows.low, windows.high, windows.method))
    opens, closes = rt[scans[first]], np.zeros(len(first))
    np.maximum.at(closes, which, rt[scans])
    ranges = np.empty((len(first), 2))
    for i in range(len(first)):
        overlap = np.minimum(high, high[i]) - np.maximum(low, low[i])
        needed = 0 if method[i] == DECOMS2 else SHIFTED * (high[i] - low[i])
        near = (overlap > needed) & (opens <= closes[i]) & (closes >= opens[i])
        near = np.append(np.flatnonzero(near & (method == method[i])), i)
        ranges[i] = low[near].min(), high[near].max()
    wide = np.full((2, len(rt)), np.nan)
    wide[:, scans] = ranges[which].T
    return wide[0], wide[1]


def _around_peak(ion: IntArray, rt: FloatArray, own: FloatArray, size: int) -> IntArray:
    """The rows in which each ion stands out, and some on either side. An ion that is in none has no rows."""
    top, first, last = np.zeros(size), np.full(size, np.inf), np.full(size, -np.inf)
    np.maximum.at(top, ion, own)
    high = own > FOOT * top[ion]
    np.minimum.at(first, ion[high], rt[high])
    np.maximum.at(last, ion[high], rt[high])
    rows = np.flatnonzero(top[ion] > 0)
    first, last = first[ion[rows]], last[ion[rows]]
    margin = np.where(np.bincount(ion, high)[ion[rows]] < MAX_SCANS / 3, np.inf, FLANK * (last - first))
    return rows[(rt[rows] >= first - margin) & (rt[rows] <= last + margin)]


def _thinned(pairs: Pairs, window: IntArray, energy: FloatArray) -> IntArray:
    energies = np.unique(energy.round(), return_inverse=True)[1]
    series = np.unique(window * len(window) + energies, return_inverse=True)[1]
    key = pairs.precursor * len(window) + series[pairs.scan]
    order = np.argsort(key, kind="stable")
    counts = np.diff(np.flatnonzero(np.r_[True, np.diff(key[order]) != 0, True])) if len(key) else np.empty(0, int)
    rank = spans(np.zeros_like(counts), counts)
    return order[rank * MAX_SCANS % counts.repeat(counts) < MAX_SCANS]
