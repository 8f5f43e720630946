"""Tests on ranks, along the rows of a matrix with gaps, and the ROC curve."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import special

from mzcensus.evidence.numbers import quotient, row_counts
from mzcensus.model.arrays import FloatArray, FloatMatrix
from mzcensus.stats.matrices import zeroed

EXACT = 50  # samples, up to which a p-value without ties comes from the exact distribution


def ranked(values: FloatMatrix) -> tuple[FloatMatrix, FloatArray]:
    """Ranks from 1, with ties averaged and 0 for NaN; and the sum of t^3 - t over each row's runs of t ties."""
    order = np.argsort(values, axis=1)
    ordered, n = np.take_along_axis(values, order, axis=1), values.shape[1]
    places, ties = np.tile(np.arange(1.0, n + 1), (len(values), 1)), np.zeros(len(values))
    same = ordered[:, 1:] == ordered[:, :-1]
    if len(rows := np.flatnonzero(same.any(axis=1))):
        starts = np.flatnonzero(np.c_[np.ones(len(rows), bool), ~same[rows]])
        sizes = np.diff(np.r_[starts, len(rows) * n])
        places[rows] = np.repeat(starts % n + (sizes + 1) / 2, sizes).reshape(-1, n)
        ties[rows] = np.bincount(starts // n, sizes**3.0 - sizes)
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, np.where(np.isnan(ordered), 0, places), axis=1)
    return ranks, ties


def rank_sum(a: FloatMatrix, b: FloatMatrix) -> tuple[FloatArray, FloatArray]:
    """Mann and Whitney's U, the pairs in which `a` is the higher, and the term for ties."""
    ranks, ties = ranked(np.hstack([a, b]))
    return ranks[:, : a.shape[1]].sum(axis=1) - row_counts(a) * (row_counts(a) + 1) / 2, ties


def mann_whitney_p(u: FloatArray, ties: FloatArray, n1: FloatArray, n2: FloatArray) -> FloatArray:
    n, low = n1 + n2, np.minimum(u, n1 * n2 - u)
    spread = np.sqrt(n1 * n2 / 12 * np.maximum(n + 1 - quotient(ties, n * (n - 1)), 0))
    p = 2 * special.ndtr(quotient(low + 0.5 - n1 * n2 / 2, spread))
    exact = (ties == 0) & (n <= EXACT)
    for one, other in np.unique(np.c_[n1, n2][exact], axis=0).astype(int).tolist():
        rows = exact & (n1 == one) & (n2 == other)
        p[rows] = 2 * _u_distribution(one, other)[low[rows].astype(int)]
    return np.minimum(p, 1)


def wilcoxon(differences: FloatMatrix) -> tuple[FloatArray, FloatArray]:
    """The sum of the ranks of the rises, and its two-sided p. Differences of 0 are left out."""
    sizes = np.where(differences == 0, np.nan, np.abs(differences))
    (ranks, ties), n = ranked(sizes), row_counts(sizes)
    rises, total = (ranks * (differences > 0)).sum(axis=1), n * (n + 1) / 2
    low = np.minimum(rises, total - rises)
    p = 2 * special.ndtr(quotient(low + 0.5 - total / 2, np.sqrt(total * (2 * n + 1) / 12 - ties / 48)))
    exact = (ties == 0) & (n <= EXACT)
    for size in np.unique(n[exact]).tolist():
        rows = exact & (n == size)
        p[rows] = 2 * _signed_distribution(size)[low[rows].astype(int)]
    return rises, np.minimum(p, 1)


def kruskal_wallis(groups: Sequence[FloatMatrix]) -> tuple[FloatArray, FloatArray]:
    ranks, ties = ranked(np.hstack(groups))
    sums = np.add.reduceat(ranks, np.cumsum([0] + [own.shape[1] for own in groups[:-1]]), axis=1)
    sizes = np.column_stack([row_counts(own) for own in groups])
    n = sizes.sum(axis=1)
    h = quotient(12, n * (n + 1)) * zeroed(quotient(sums**2, sizes)).sum(axis=1) - 3 * (n + 1)
    h = quotient(np.maximum(h, 0), 1 - quotient(ties, n**3.0 - n))
    return h, special.chdtrc((sizes > 0).sum(axis=1) - 1, h)


def roc_points(cases: FloatArray, controls: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Thresholds, falling, with the false and true positive rates of calling a value at or above each a case."""
    cases, controls = (np.sort(own[~np.isnan(own)]) for own in (cases, controls))
    thresholds = np.r_[np.inf, np.unique(np.r_[cases, controls])[::-1]]
    false, true = (1 - own.searchsorted(np.asarray(thresholds)) / len(own) for own in (controls, cases))
    return thresholds, false, true


@cache
def _u_distribution(n1: int, n2: int) -> FloatArray:
    """Cumulative. The counts are the coefficients of a Gaussian binomial."""
    counts = np.zeros(n1 * n2 + 1, np.int64)
    counts[0] = 1
    for i in range(1, n1 + 1):
        counts[n2 + i :] -= counts[: max(len(counts) - n2 - i, 0)].copy()
        for first in range(i):
            counts[first::i] = np.cumsum(counts[first::i])
    return np.cumsum(counts) / counts.sum()


@cache
def _signed_distribution(n: int) -> FloatArray:
    chances = np.ones(1)
    for rank in range(1, n + 1):
        chances = (np.r_[chances, np.zeros(rank)] + np.r_[np.zeros(rank), chances]) / 2
    return np.cumsum(chances)
