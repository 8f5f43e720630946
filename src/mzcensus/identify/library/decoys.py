"""The q-values of first hits.

Most wrong hits with a good score are isomers, which shuffled or shifted spectra do not imitate. A decoy here is
therefore a search that must fail: one of the library's own spectra, searched with its compound hidden.
A first hit is wrong in one of two ways, and the expected numbers of both are added:

1. The compound is absent. Such queries score like the decoys. How many there are is bounded by the queries with a
   poor similarity, since a known share of the decoys have one too.
2. The compound is present, and a rival overtook it. The chance falls with the first hit's lead.

The constants were chosen on MassBank records (CC0 and CC BY); benchmarks/libraries.py prints their fit.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray

# A library with few isomers gives few decoys, so this many are added. Of them, a share of
# PRIOR_OVERLAP * (1 - x) ** power reaches x.
PRIOR_DECOYS, PRIOR_OVERLAP = 200, 0.8
SIMILARITY_POWER, EVIDENCE_POWER = 1.2, 1.7
LEAD_SCALE = 0.15  # of support, over which the odds against a rival rise e-fold
POOR = ((1e-6, 0.15), (1e-6, 0.3), (0.15, 0.45), (0.3, 0.6))  # ranges of similarity in which right hits are scarce


class Firsts(NamedTuple):
    """The first hit of each search that had a candidate."""

    similarity: FloatArray  # by entropy
    support: FloatArray
    rival: FloatArray  # the best support of another compound, or 0

    @property
    def evidence(self) -> FloatArray:
        return np.maximum(self.support - self.rival / 2, 0)


def support(similarity: FloatArray, matched: IntArray) -> FloatArray:
    """The similarity, less for few peaks: one shared fragment can give a similarity of 1."""
    return similarity * matched / (matched + 0.5)


def q_values(targets: Firsts, decoys: Firsts) -> FloatArray:
    """For each hit, the lowest expected share of wrong hits in any list, cut by evidence, that holds it."""
    levels, level_of = np.unique(-targets.evidence, return_inverse=True)
    overtaken = np.where(targets.rival > 0, 1 / (1 + np.exp((targets.support - targets.rival) / LEAD_SCALE)), 0)
    wrong = _absent(targets, decoys) * reaching(decoys.evidence, -levels, EVIDENCE_POWER)
    wrong += np.cumsum(np.bincount(level_of, overtaken))
    rate = np.minimum(wrong / np.cumsum(np.bincount(level_of)), 1)
    return np.where(targets.support > 0, np.minimum.accumulate(rate[::-1])[::-1][level_of], 1.0)


def reaching(decoys: FloatArray, levels: FloatArray, power: float) -> FloatArray:
    """The share of decoys at or above each level. It is never 0, since no sample of decoys shows that."""
    counted = len(decoys) - np.searchsorted(np.sort(decoys), levels)
    return (counted + 1 + PRIOR_DECOYS * PRIOR_OVERLAP * (1 - levels) ** power) / (len(decoys) + 1 + PRIOR_DECOYS)


def _absent(targets: Firsts, decoys: Firsts) -> float:
    """At most this many queries are of compounds that the library lacks. Of a few queries, all may be."""
    bounds = [float(len(targets.similarity))]
    for low, high in POOR:
        above, beyond = reaching(decoys.similarity, np.array([low, high]), SIMILARITY_POWER)
        poor = np.count_nonzero((targets.similarity >= low) & (targets.similarity < high))
        bounds.append((poor + 1) / (above - beyond))
    return min(bounds)
