"""Each injection's overall level, as a log2 that its areas are to be lowered by.

Probabilistic quotients (PQN) assume that most features do not change. When many change one way, the median is drawn
after them and all the others seem to change the other way, so it is taken again over those that differ least.
"""

from collections.abc import Sequence

import numpy as np

from mzcensus.evidence.numbers import centred, quotient, row_counts, row_means, row_medians
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.stats.matrices import MANY, residuals, zeroed

ROUNDS = 8
USUALLY_SEEN = (0.9, 0.7, 0.5)  # the first share that leaves enough features
CHANCE_Z = 2.0


def quotient_levels(logs: FloatMatrix, groups: Sequence[IntArray] = ()) -> FloatArray:
    """NaN for an injection that holds none of the usual features."""
    seen = row_counts(logs) / logs.shape[1]
    logs = logs[seen >= next((own for own in USUALLY_SEEN if (seen >= own).sum() >= MANY), 1e-9)]
    if not len(logs):
        return np.full(logs.shape[1], np.nan)
    level = row_medians((logs - row_medians(logs)[:, None]).T)
    steady = np.ones(len(logs), bool)
    for _ in range(ROUNDS):
        own = logs[steady]
        found = row_medians((own - row_means(own - level)[:, None]).T)
        level, before = np.where(np.isnan(found), level, found), steady
        if len(groups) < 2 or len(logs) < MANY or ((steady := _steady(logs - level, groups)) == before).all():
            break
    return _centred(level)


def total_levels(totals: FloatArray) -> FloatArray:
    return _centred(np.log2(np.where(totals > 0, totals, np.nan)))


def standard_levels(logs: FloatMatrix) -> FloatArray:
    """The mean over the standards that an injection holds, each against its own median."""
    return _centred(row_means((logs - row_medians(logs)[:, None]).T))


def _centred(level: FloatArray) -> FloatArray:
    return level - row_medians(level[None])


def _steady(logs: FloatMatrix, groups: Sequence[IntArray]) -> BoolArray:
    """The half whose groups lie closest together, and any others that differ by no more than chance."""
    means = np.column_stack([row_means(logs[:, own]) for own in groups])
    sizes, k = np.array([len(own) for own in groups]), len(groups) - 1
    between = np.round(zeroed(centred(means)) ** 2 @ sizes / k, 9)
    within = residuals(logs, groups)
    chance = row_medians(quotient((zeroed(within) ** 2).sum(axis=1), np.maximum(row_counts(within) - k - 1, 0))[None])
    return between <= np.fmax(np.median(between), chance * (1 + CHANCE_Z * np.sqrt(2 / k)))
