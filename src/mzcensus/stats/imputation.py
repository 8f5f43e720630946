"""Gaps: which features have too many, and what to put in the others."""

from collections.abc import Sequence

import numpy as np

from mzcensus.evidence.numbers import quotient, row_counts, row_maxima, row_means
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.stats.matrices import MANY, TINY, row_variances, zeroed

MAX_MISSING = 0.5
OFTEN_ABSENT = 0.2  # of the samples, and two or more: a lone gap in a strong feature is more likely a missed peak
NIPALS_COMPONENTS, NIPALS_ROUNDS, NIPALS_TOLERANCE = 5, 40, 1e-5


def often_seen(area: FloatMatrix, groups: Sequence[IntArray], max_missing: float) -> BoolArray:
    """In some group, so that a compound of one group alone stays. A sample that was not measured does not count."""
    found = np.zeros(len(area), bool)
    several = [own for own in groups if len(own) > 1]
    for own in several or groups:
        seen, measured = (area[:, own] > 0).sum(axis=1), row_counts(area[:, own])
        found |= (seen >= (1 - max_missing) * measured - 1e-9) & (seen > 0)
    return found


def detection_limit(logs: FloatMatrix, absent: BoolArray, groups: Sequence[IntArray]) -> float:
    """The level above which a feature is seldom lost: that of the stronger ones that come and go within a group."""
    weakest, patchy = -row_maxima(-logs), np.zeros(len(logs), bool)
    for own in groups:
        patchy |= absent[:, own].any(axis=1) & (row_counts(logs[:, own]) > 0)
    if not np.isfinite(weakest).any():
        return np.inf
    lowest = np.nanquantile(weakest, 0.02)
    return float(max(lowest, np.quantile(weakest[patchy], 0.9)) if patchy.sum() >= MANY else lowest)


def low_values(logs: FloatMatrix, absent: BoolArray, limit: float) -> FloatArray:
    """Half the feature's weakest area, or half the limit if that is lower and the feature is often absent.

    The value does not depend on the group that a gap is in, which would manufacture differences.
    """
    weakest, gaps = -row_maxima(-logs), absent.sum(axis=1)
    often = gaps >= np.maximum(OFTEN_ABSENT * (gaps + row_counts(logs)), 2)
    return np.where(often, np.minimum(weakest, limit), weakest) - 1


def nipals_filled(values: FloatMatrix, components: int = NIPALS_COMPONENTS) -> FloatMatrix:
    """NaN replaced from a PCA that NIPALS fits to the other cells, with each row scaled to unit variance.

    A prediction is held within a standard deviation of its row's range. A row with no value stays empty.
    """
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    mean, spread = row_means(values)[:, None], np.sqrt(zeroed(row_variances(values)))[:, None]
    left = zeroed((values - mean) / np.maximum(spread, TINY)).astype(np.float32)
    known, model = (~gaps).astype(np.float32), np.zeros(values.shape, np.float32)
    for _ in range(min(components, min(values.shape) // 2)):
        if not (part := _component(left, known)).any():
            break
        model += part
        left -= part * known
    bounds = -row_maxima(-values)[:, None] - spread, row_maxima(values)[:, None] + spread
    return np.where(gaps, np.clip(mean + spread * model, *bounds), values)


def _component(left: FloatMatrix, known: FloatMatrix) -> FloatMatrix:
    score = left[np.einsum("ij,ij->i", left, left).argmax()]
    for _ in range(NIPALS_ROUNDS):
        loading = zeroed(quotient(left @ score, known @ score**2)).astype(np.float32)
        score, before = zeroed(quotient(loading @ left, loading**2 @ known)).astype(np.float32), score
        if ((score - before) ** 2).sum() <= NIPALS_TOLERANCE * (score**2).sum():
            break
    return np.outer(loading, score)
