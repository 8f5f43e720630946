"""Scaling, and principal components with Hotelling's T2, DModX and a cross-validated Q2 (Beisken 2014, 3.5.2).

`x` has a row per feature. Everything is worked out from the samples' inner products, so many features cost little.
"""

import numpy as np
from scipy import special

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import centred
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.statistics import Components, Scaling
from mzcensus.stats.matrices import row_variances, slices

FOLDS = 7
MOST_COMPONENTS, ENOUGH_VARIANCE = 10, 0.5
CONFIDENCE = 0.95
REMOTE = 2.0  # times the usual squared distance from the centre: a component of noise often singles out a sample
POWERS = {"unit": 1.0, "pareto": 0.5, "centre": 0.0}


def scaled(values: FloatMatrix, scaling: Scaling) -> FloatMatrix:
    """Each row centred, and divided by its standard deviation or the root of it. A constant row becomes 0."""
    found = np.empty(values.shape)
    for part in slices(*values.shape):
        own = values[part].astype(float)
        spread = np.where(varies(own), np.sqrt(row_variances(own)) ** POWERS[scaling], np.inf)
        found[part] = centred(own) / spread[:, None]
    return found


def varies(values: FloatMatrix) -> BoolArray:
    return np.fmax.reduce(values, axis=1, initial=-np.inf) > np.fmin.reduce(values, axis=1, initial=np.inf)


def interleaved(labels: IntArray, folds: int) -> list[BoolArray]:
    """The members of each fold: every seventh sample, say, with those that share a label kept together."""
    rank = np.unique(labels, return_inverse=True)[1]
    return [rank % folds == fold for fold in range(min(folds, rank.max() + 1))]


def recentred(gram: FloatMatrix, training: BoolArray) -> FloatMatrix:
    """Every sample's inner products with the training samples, about the mean of those alone.

    About the mean of all, a held-out sample is minus the sum of the others, and a small study would predict noise.
    """
    own = gram[:, training]
    own = own - own[training].mean(axis=0)
    return own - own.mean(axis=1, keepdims=True)


def principal_components(x: FloatMatrix, components: int | None = None, folds: int = FOLDS) -> Components:
    """By default the fewest components that explain half the variance, but at least two. `x` is centred."""
    (k, n), gram = x.shape, x.T @ x
    sizes, axes = _axes(gram)
    if n < 3 or not len(sizes):
        raise MzcensusError("A PCA needs three or more samples, and a feature that varies among them.")
    if components is None:
        half = int(np.searchsorted(np.cumsum(sizes), ENOUGH_VARIANCE * sizes.sum())) + 1
        components = min(max(half, 2), MOST_COMPONENTS, len(sizes))
    elif components > len(sizes):
        raise MzcensusError(f"{components} components were asked for, but these data have {len(sizes)}. Ask for fewer.")
    a = components
    loadings = x @ axes[:, :a] / np.sqrt(sizes[:a])
    signs = np.sign(loadings[np.abs(loadings).round(9).argmax(axis=0), np.arange(a)])
    scores, t2 = axes[:, :a] * np.sqrt(sizes[:a]) * signs, (n - 1) * (axes[:, :a] ** 2).sum(axis=1)
    dmodx, dmodx_limit = _distances(axes[:, a:], sizes[a:])
    far = special.betaincinv(a / 2, max(n - a - 1, 1e-9) / 2, 1 - (1 - CONFIDENCE) / n) * (n - 1) ** 2 / n
    remote = gram.diagonal() > REMOTE * np.quantile(gram.diagonal(), 0.75)
    outlier = ((t2 > far) & remote & (n > a + 2)) | (dmodx > 2 * dmodx_limit)
    ellipse = np.sqrt(_t2_limit(n, min(a, 2)) * sizes[: min(a, 2)] / (n - 1))
    q2 = _q2(x, gram, a, folds) if k > 1 else np.zeros(a)
    r2x = sizes[:a] / np.trace(gram)
    return Components(scores, loadings * signs, r2x, q2, t2, dmodx, outlier, _t2_limit(n, a), dmodx_limit, ellipse)


def _axes(gram: FloatMatrix) -> tuple[FloatArray, FloatMatrix]:
    sizes, axes = np.linalg.eigh(gram)
    real = np.flatnonzero(sizes > 1e-10 * sizes.max(initial=0))[::-1]
    return sizes[real], axes[:, real]


def _t2_limit(n: int, a: int) -> float:
    return float(a * (n * n - 1) / (n * (n - a)) * special.fdtri(a, n - a, CONFIDENCE))


def _distances(axes: FloatMatrix, sizes: FloatArray) -> tuple[FloatArray, float]:
    """Each sample's residual over the pooled one, and its critical value.

    Features are correlated, so the degrees of freedom are not their number but Box's, from the leftover eigenvalues.
    """
    if not len(sizes):
        return np.zeros(len(axes)), 1.0
    squares, freedom = axes**2 @ sizes, sizes.sum() ** 2 / (sizes**2).sum()
    return np.sqrt(squares / squares.mean()), float(np.sqrt(special.fdtri(freedom, freedom * len(sizes), CONFIDENCE)))


def _q2(x: FloatMatrix, gram: FloatMatrix, components: int, folds: int) -> FloatArray:
    """Each cell is predicted from loadings fitted without its sample and scores fitted without its feature."""
    missed, total = np.zeros(components), 0.0
    for held in interleaved(np.arange(len(gram)), folds):
        sizes, axes = _axes(recentred(gram, ~held)[~held])
        weights = np.zeros((len(gram), min(components, len(sizes))))
        weights[~held] = axes[:, :components] / np.sqrt(sizes[:components])
        loadings, left = x @ weights, x[:, held] - (x @ ~held / (~held).sum())[:, None]
        total += (left**2).sum()
        all_normal, all_along = loadings.T @ loadings, loadings.T @ left
        for fold in range(min(folds, len(x))):
            own, values = loadings[fold::folds], left[fold::folds]
            normal, along, squares = own.T @ own, own.T @ values, (values**2).sum()
            for a in range(1, components + 1):
                scores = np.linalg.pinv((all_normal - normal)[:a, :a], 1e-10) @ (all_along - along)[:a]
                missed[a - 1] += squares + (scores * (normal[:a, :a] @ scores - 2 * along[:a])).sum()
    return 1 - missed / total
