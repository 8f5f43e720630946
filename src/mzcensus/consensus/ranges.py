"""Ranges of m/z that hold a bounded number of a study's peaks, cut where no ion lies."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mzcensus.model.peaks import Peaks

RANGE_PEAKS = 200_000
BIN, LAST_BIN = 0.01, 1_000_000  # m/z, up to 10,000
CLEARANCE, LEEWAY = 30, 150  # bins: a cut avoids peaks this near, and may move this far to do so


def mass_ranges(peaks: Sequence[Peaks]) -> list[tuple[float, float]]:
    """From zero to infinity. Small ions leave gaps between the nominal masses, so a cut rarely parts a signal."""
    counts = np.zeros(LAST_BIN + 1, np.int64)
    for own in peaks:
        np.add.at(counts, np.minimum(own.mz / BIN, LAST_BIN).astype(np.int64), 1)
    if (total := counts.sum()) <= RANGE_PEAKS:
        return [(0.0, np.inf)]
    counts = np.trim_zeros(counts, "b")
    crowding = np.convolve(counts, np.bartlett(2 * CLEARANCE + 1) ** 4)[CLEARANCE:-CLEARANCE]
    wished = np.searchsorted(np.cumsum(counts), np.arange(RANGE_PEAKS, total, RANGE_PEAKS))
    starts = np.maximum(wished - LEEWAY, 0).tolist()
    cuts = {(first + int(crowding[first : first + 2 * LEEWAY].argmin()) + 0.5) * BIN for first in starts}
    return list(pairwise([0.0, *sorted(cuts), np.inf]))
