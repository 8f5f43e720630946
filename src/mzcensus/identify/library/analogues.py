"""Choosing the library spectra of another mass that are worth a modified cosine.

A relative of the query shares fragments with it, or losses from the precursor. Only the spectra that share the most
among their highest peaks are scored, since scoring a whole library takes a second for each query.
"""

import numpy as np

from mzcensus.identify.library.index import LANDMARKS, Pool, landmarks
from mzcensus.identify.library.ranking import Settings
from mzcensus.model.arrays import FloatArray, IntArray, spans
from mzcensus.model.library import SpectrumSet

QUERY_LANDMARKS = 15
LEAST_SHARED = 2
MOST_SCORED = 500


def relatives(queries: SpectrumSet, rows: IntArray, pool: Pool, settings: Settings) -> tuple[IntArray, IntArray]:
    """Pairs of one of these queries and an entry of the pool."""
    marks = np.empty((len(pool), LANDMARKS), np.float32)
    for number, library in enumerate(pool.libraries):
        marks[pool.library == number] = library.landmarks[pool.row[pool.library == number]]
    fragments, losses = _Lookup(marks), _Lookup(pool.precursor_mz[:, None] - marks)
    found = [np.empty(0, np.int64)]
    for row in rows.tolist():
        query = queries[row]
        own, width = landmarks(query, QUERY_LANDMARKS).astype(float), settings.fragment_abs
        shared = np.concatenate((fragments.near(own, width), losses.near(query.precursor_mz - own, width)))
        entry, votes = np.unique(shared // LANDMARKS, return_counts=True)
        shift = np.abs(pool.precursor_mz[entry] - query.precursor_mz)
        fit = (votes >= LEAST_SHARED) & (pool.polarity[entry] * query.polarity >= 0)
        fit &= (shift > settings.width(queries.precursor_mz[row])) & (shift <= settings.max_shift)
        found.append(entry[fit][np.lexsort((shift[fit], -votes[fit]))[:MOST_SCORED]])
    return np.repeat(rows, np.array([len(own) for own in found[1:]], int)), np.concatenate(found)


class _Lookup:
    def __init__(self, values: FloatArray) -> None:
        self.order = np.argsort(values, axis=None)
        self.values = values.ravel()[self.order].astype(float)

    def near(self, targets: FloatArray, width: float) -> IntArray:
        """The cells within `width` of any target."""
        targets = targets[np.isfinite(targets)]
        first, stop = np.searchsorted(self.values, targets - width), np.searchsorted(self.values, targets + width)
        return self.order[spans(first, stop - first)]
