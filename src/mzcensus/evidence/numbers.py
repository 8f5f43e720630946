"""Statistics along the rows of a matrix with gaps. SciPy has them, but importing it takes longer than all the tests."""

import math

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

FRACTION_TERMS = 60
LOCAL_RATE = 5.0  # times the highest q: the chance that the last match accepted is false
VOUCHING = 4


def quotient(over: np.ndarray | float, under: np.ndarray | float) -> FloatArray:
    """Infinite or NaN, without a warning, where `under` is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.true_divide(over, under)


def logs(values: np.ndarray) -> FloatArray:
    """NaN where there is no finite logarithm."""
    return np.log(np.where((values > 0) & (values < np.inf), values, np.nan))


def row_counts(values: FloatMatrix) -> IntArray:
    return np.isfinite(values).sum(axis=1)


def row_means(values: FloatMatrix) -> FloatArray:
    return quotient(np.nansum(values, axis=1, dtype=float), row_counts(values))


def row_maxima(values: FloatMatrix) -> FloatArray:
    return np.fmax.reduce(values, axis=1, initial=np.nan)


def row_medians(values: FloatMatrix) -> FloatArray:
    ordered, n, rows = np.sort(values, axis=1), row_counts(values), np.arange(len(values))
    return (ordered[rows, (n - 1) // 2] + ordered[rows, n // 2]) / 2


def centred(values: FloatMatrix) -> FloatMatrix:
    return values - row_means(values)[:, None]


def line_fit(x: FloatArray, y: FloatMatrix) -> tuple[FloatArray, FloatArray]:
    """The slope and Pearson's r of each row against `x`. A constant row has an r of 0."""
    dx, dy = centred(np.where(np.isfinite(y), x, np.nan)), centred(y)
    xx, xy, yy = (np.nansum(own, axis=1) for own in (dx * dx, dx * dy, dy * dy))
    xx[xx < 1e-12] = np.nan
    return xy / xx, np.clip(xy / np.sqrt(xx * np.maximum(yy, 1e-20)), -1, 1)


def t_tail(t: FloatArray, freedom: FloatArray | IntArray) -> FloatArray:
    """The chance that Student's t is above this value."""
    chance, known = np.full(len(t), np.nan), ~np.isnan(t) & (freedom > 0)
    own, n = np.clip(t[known], -1e100, 1e100), freedom[known]
    half = _incomplete_beta(n / 2, np.full(len(n), 0.5), n / (n + own * own)) / 2
    chance[known] = np.where(own > 0, half, 1 - half)
    return chance


def welch(a: FloatMatrix, b: FloatMatrix, least_spread: float) -> tuple[FloatArray, FloatArray]:
    """The difference of the rows' means, and its two-sided p. Equal values count as `least_spread` apart."""
    sizes = [np.where(row_counts(own) > 1, row_counts(own), np.nan) for own in (a, b)]
    va, vb = (
        np.maximum(np.nansum(centred(own) ** 2, axis=1) / (n - 1), least_spread**2) / n
        for own, n in zip((a, b), sizes, strict=True)
    )
    freedom = (va + vb) ** 2 / (va**2 / (sizes[0] - 1) + vb**2 / (sizes[1] - 1))
    difference = row_means(a) - row_means(b)
    return difference, 2 * t_tail(np.abs(difference) / np.sqrt(va + vb), freedom)


def benjamini_hochberg(p: FloatArray) -> FloatArray:
    order = np.argsort(p, kind="stable")[: np.isfinite(p).sum()]
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate((p[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return q


def decoy_q(score: FloatArray, decoy: BoolArray, copies: int) -> FloatArray:
    """The least share of chance matches among the real ones, at any threshold that admits each."""
    order = np.lexsort((~decoy, -score))
    rate = np.cumsum(decoy[order]) / copies / np.maximum(np.cumsum(~decoy[order]), 1)
    q = np.empty(len(score))
    q[order] = np.minimum(np.minimum.accumulate(rate[::-1])[::-1], 1)
    return q


def worth_accepting(score: FloatArray, decoy: BoolArray, copies: int, max_q: float) -> BoolArray:
    """Within `max_q`, and above the score where matches become doubtful in themselves.

    A q-value is an average, so many sure matches would let in a tail that is mostly false. Negative log odds are
    accepted only if there are enough such matches for the decoys to vouch for them.
    """
    order = np.lexsort((~decoy, -score))
    worth = np.cumsum(np.where(decoy[order], -1 / (copies * min(LOCAL_RATE * max_q, 1)), 1.0))
    last = np.argmax(np.r_[0, worth - VOUCHING * (score[order] < 0)])
    return np.isin(np.arange(len(score)), order[:last]) & (decoy_q(score, decoy, copies) <= max_q)


def best_of_each(owner: IntArray, score: FloatArray) -> IntArray:
    """The position of the highest score of each owner."""
    order = np.lexsort((-score, owner))
    return order[np.unique(owner[order], return_index=True)[1]]


def _incomplete_beta(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    """Regularised, by the continued fraction of Abramowitz and Stegun 26.5.8, on the side where that converges."""
    flip = x > (a + 1) / (a + b + 2)
    a, b, x = np.where(flip, b, a), np.where(flip, a, b), np.where(flip, 1 - x, x)
    tail = np.ones(len(x))
    for m in range(FRACTION_TERMS // 2, 0, -1):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1))
        tail = 1 + odd / (1 + even / tail)
    beta = np.exp(_log_gamma(a) + _log_gamma(b) - _log_gamma(a + b))
    value = x**a * (1 - x) ** b / (a * beta * tail)
    return np.where(flip, 1 - value, value)


def _log_gamma(values: FloatArray) -> FloatArray:
    distinct, back = np.unique(values, return_inverse=True)
    return np.array([math.lgamma(own) for own in distinct.tolist()])[back]
