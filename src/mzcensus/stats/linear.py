"""A linear model for each row of a matrix with gaps, and the moderation of its variance (Smyth's empirical Bayes)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from mzcensus.evidence.numbers import quotient
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.stats.matrices import SLICE_CELLS, TINY, mean_over, zeroed

FEW_ROWS = 10  # under which there is no telling what variances are usual
BIN_ROWS, MAX_BINS = 60, 20
MAX_PRIOR = 50.0  # degrees of freedom
WILD = 0.001  # the chance of a variance so high that it is left as it is


class Fit(NamedTuple):
    squares: FloatArray
    freedom: FloatArray
    effect: FloatMatrix  # a column per contrast; NaN where the design cannot tell it
    scale: FloatMatrix  # the effect's variance over that of the residuals


def fit_rows(y: FloatMatrix, x: FloatMatrix, blocks: IntArray, contrasts: FloatMatrix) -> Fit:
    """Least squares with a mean of its own for each run of columns that starts at one of `blocks`.

    Those means are absorbed and not fitted, so that 500 pairs cost no more than one. Rows with the same gaps share
    an inverse.
    """
    known, n, width = ~np.isnan(y), y.shape[1], x.shape[1]
    packed = np.ascontiguousarray(np.packbits(known, axis=1))
    _, first, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    if len(first) > 1 and len(first) * width * max(width, len(blocks)) > 4 * SLICE_CELLS:
        halves = (fit_rows(own, x, blocks, contrasts) for own in np.array_split(y, 2))
        return Fit(*map(np.concatenate, zip(*halves, strict=True)))
    y = zeroed(y - np.repeat(mean_over(y, blocks), np.diff(np.r_[blocks, n]), axis=1))
    weights = known[first].astype(float)
    counts = np.add.reduceat(weights, blocks, axis=1)
    normal, sums = np.zeros((len(first), width, width)), np.zeros((len(first), width, len(blocks)))
    for j in range(width):
        normal[:, j], sums[:, j] = (own := weights * x[:, j]) @ x, np.add.reduceat(own, blocks, axis=1)
    normal -= sums / np.maximum(counts, 1)[:, None] @ sums.transpose(0, 2, 1)
    sizes, axes = np.linalg.eigh(normal)
    real = sizes > 1e-8
    along = contrasts @ axes
    told = ((along * ~real[:, None]) ** 2).sum(axis=2) < 1e-8
    inverse = np.where(real, 1 / np.where(real, sizes, 1), 0)
    turned = _turned(y @ x, axes, pattern)
    total = (y * y).sum(axis=1)
    squares = total - (turned**2 * inverse[pattern]).sum(axis=1)
    effect = _turned(turned * inverse[pattern], axes.transpose(0, 2, 1), pattern) @ contrasts.T
    scale = np.where(told, (along**2 * inverse[:, None]).sum(axis=2), np.nan)[pattern]
    freedom = weights.sum(axis=1) - (counts > 0).sum(axis=1) - real.sum(axis=1)
    return Fit(np.where(squares > 1e-12 * total, squares, 0), freedom[pattern], effect + 0 * scale, scale)


def moderate(
    variance: FloatArray, freedom: FloatArray, level: FloatArray, sound: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Each variance drawn towards those of the `sound` rows at its level, and its degrees of freedom then.

    A row that is not sound, or is far more variable than the others can explain, is never drawn down.
    """
    usable = (freedom > 0) & (variance > TINY)
    rows = np.flatnonzero(usable & sound if (usable & sound).sum() >= FEW_ROWS else usable)
    if len(rows) < FEW_ROWS:
        return variance, freedom
    prior, usual = _prior(variance[rows], freedom[rows], level[rows], level)
    drawn = (prior * usual + freedom * zeroed(variance)) / (prior + freedom)
    wild = special.fdtrc(freedom, prior, variance / usual) < WILD
    return np.where(wild | ~sound, np.fmax(drawn, variance), drawn), freedom + prior


def t_chance(t: FloatArray, freedom: FloatArray) -> FloatArray:
    """Two-sided."""
    return 2 * special.stdtr(freedom, -np.abs(t))


def welch_anova(n: FloatMatrix, mean: FloatMatrix, variance: FloatMatrix) -> tuple[FloatArray, FloatArray]:
    """F and p, over the levels that have two or more values."""
    used = n > 1
    weight, k = np.where(used, quotient(n, np.where(variance > TINY, variance, np.nan)), 0), used.sum(axis=1)
    share, mean = quotient(weight, weight.sum(axis=1, keepdims=True)), zeroed(mean)
    between = quotient((weight * (mean - (share * mean).sum(axis=1, keepdims=True)) ** 2).sum(axis=1), k - 1)
    doubt = quotient((used * (1 - share) ** 2 / np.maximum(n - 1, 1)).sum(axis=1), k * k - 1)
    f = between / (1 + 2 * (k - 2) * doubt)
    return f, special.fdtrc(k - 1, quotient(1, 3 * doubt), f)


def _turned(rows: FloatMatrix, matrices: np.ndarray, pattern: IntArray) -> FloatMatrix:
    """Each row times the matrix of its pattern."""
    found = np.empty(rows.shape)
    for own in np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1]):
        found[own] = rows[own] @ matrices[pattern[own[0]]]
    return found


def _prior(variance: FloatArray, freedom: FloatArray, level: FloatArray, at: FloatArray) -> tuple[float, FloatArray]:
    """The degrees of freedom and the variance of the scaled F distribution with these moments of the logarithm."""
    logs = np.log(np.maximum(variance, 1e-5 * np.median(variance))) - special.digamma(freedom / 2) + np.log(freedom / 2)
    bins = np.array_split(np.argsort(level, kind="stable"), int(np.clip(len(level) // BIN_ROWS, 1, MAX_BINS)))
    knots, trend = ([own[rows].mean() for rows in bins] for own in (level, logs))
    spread = ((logs - np.interp(level, knots, trend)) ** 2).sum() / (len(logs) - len(bins))
    excess = spread - special.polygamma(1, freedom / 2).mean()
    halves = np.geomspace(min(MAX_PRIOR, len(logs)), 0.1, 400) / 2
    half = float(np.interp(excess, special.polygamma(1, halves), halves))
    return 2 * half, np.exp(np.interp(at, knots, trend) + special.digamma(half) - np.log(half))
