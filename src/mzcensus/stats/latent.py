"""PLS and OPLS, with VIP and a permutation test, and the comparison of two models' loadings (Beisken 2014, 3.5.2).

`x` is centred and has a row per feature. Cross-validation and permutations use only the samples' inner products.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import quotient
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.stats.components import FOLDS, interleaved, recentred
from mzcensus.stats.matrices import zeroed

MOST_COMPONENTS = 6
LEAST_GAIN = 0.01  # in R2Y and in Q2, for one more component
LEAST_PLS_GAIN = 0.05  # the share of what is left that one more PLS component must predict
MIN_SAMPLES = 6


class Latent(NamedTuple):
    """Matrices have a column per component; in OPLS the predictive one is the first."""

    scores: FloatMatrix
    loadings: FloatMatrix
    vip: FloatArray
    r2x: FloatArray  # of each component
    r2y: FloatArray  # cumulative
    q2: FloatArray  # cumulative
    permuted: FloatMatrix  # a row per permutation: its correlation with the response, its R2Y and its Q2
    predicted: FloatArray | None = None  # cross-validated, in standard deviations of the response

    @property
    def p(self) -> float:
        """The share of the permutations, with the true order, that predict as well. NaN if there were none."""
        q2 = self.permuted[:, 2]
        return float(((q2 >= self.q2[-1] - 1e-9).sum() + 1) / (len(q2) + 1)) if len(q2) else np.nan


def orthogonal_pls(
    x: FloatMatrix,
    y: FloatArray,
    *,
    orthogonal: int | None = None,
    permutations: int = 0,
    folds: int = FOLDS,
    pair: IntArray | None = None,
) -> Latent:
    """One predictive component, and by default one orthogonal one or as many as improve the predictions.

    Samples of one `pair` are held out together and permuted among themselves. Each permutation chooses its own number
    of components, as the true response did.
    """
    gram, y = _gram(x), _standardised(y)
    ys = y[_orders(len(y), permutations, pair)].T
    most = 1 + (MOST_COMPONENTS - 1 if orthogonal is None else orthogonal)
    r2y, predicted = (
        1 - ((_predictions(gram, ys, np.ones(len(y), bool), most) - ys) ** 2).mean(axis=1),
        np.zeros((most, *ys.shape)),
    )
    for held in interleaved(np.arange(len(y)) if pair is None else pair, folds):
        predicted[:, held] = _predictions(gram, ys, ~held, most)[:, held]
    q2 = 1 - ((predicted - ys) ** 2).mean(axis=1)
    last = np.full(ys.shape[1], most - 1)
    if orthogonal is None:
        last = 1 + np.cumprod(
            (np.diff(q2[1:], axis=0) >= LEAST_GAIN) & (np.diff(r2y[1:], axis=0) >= LEAST_GAIN), 0
        ).sum(0)
    scores, loadings = _orthogonal_components(x, y, int(last[0]))
    a, each = scores.shape[1], np.arange(ys.shape[1])
    permuted = np.c_[np.abs(y @ ys) / len(y), r2y[last, each], q2[last, each]][1:]
    vip = np.sqrt(len(x)) * np.abs(loadings[:, 0]) / np.linalg.norm(loadings[:, 0])
    return Latent(
        scores, loadings, vip, _r2x(gram, scores, loadings), r2y[:a, 0], q2[:a, 0], permuted, predicted[a - 1, :, 0]
    )


def partial_least_squares(
    x: FloatMatrix, y: FloatMatrix, *, components: int | None = None, permutations: int = 0, folds: int = FOLDS
) -> Latent:
    """`y` has a column per response. Q2 is Wold's: each component is cross-validated on what the earlier ones left."""
    gram, y, held = _gram(x), _standardised(y), interleaved(np.arange(len(y)), folds)
    orders = _orders(len(y), permutations, None)
    fits = [_pls(gram, y[order], components, held) for order in orders]
    scores, drivers, r2y, q2 = fits[0]
    weights = x @ drivers
    scores, weights = scores / np.linalg.norm(weights, axis=0), weights / np.linalg.norm(weights, axis=0)
    loadings = x @ scores / (scores**2).sum(axis=0)
    vip = np.sqrt(len(x) * (weights**2 @ np.diff(np.r_[0, r2y])) / r2y[-1])
    permuted = [(abs((y * y[order]).mean()), own[2][-1], own[3][-1]) for order, own in zip(orders, fits, strict=True)]
    return Latent(scores, loadings, vip, _r2x(gram, scores, loadings), r2y, q2, np.array(permuted)[1:])


def loading_correlations(x: FloatMatrix, score: FloatArray) -> FloatArray:
    return zeroed(quotient(x @ score, np.sqrt(np.einsum("ij,ij->i", x, x)) * np.linalg.norm(score)))


def opposed(one: FloatArray, other: FloatArray) -> BoolArray:
    """In the lowest quarter of one model's loadings and the highest quarter of the other's (figure 3.7)."""
    (low, high), (other_low, other_high) = (np.quantile(own, [0.25, 0.75]) for own in (one, other))
    return ((one < low) & (other > other_high)) | ((one > high) & (other < other_low))


def _gram(x: FloatMatrix) -> FloatMatrix:
    if x.shape[1] < MIN_SAMPLES or not x.any():
        raise MzcensusError(f"Too few samples: a PLS model needs {MIN_SAMPLES}, and a feature that varies among them.")
    return x.T @ x


def _standardised(y: FloatMatrix) -> FloatMatrix:
    return (y - y.mean(axis=0)) / y.std(axis=0)


def _orders(n: int, permutations: int, pair: IntArray | None) -> IntArray:
    """A row per order of the samples; the first is the true one."""
    block = np.zeros(n) if pair is None else np.unique(pair, return_inverse=True)[1]
    orders = np.tile(np.arange(n), (permutations + 1, 1))
    orders[1:, np.argsort(block, kind="stable")] = np.argsort(
        block + np.random.default_rng(0).random((permutations, n))
    )
    return orders


def _predictions(gram: FloatMatrix, ys: FloatMatrix, training: BoolArray, components: int) -> np.ndarray:
    """Of every sample and response, after each component. OPLS predicts as PLS does with as many in all."""
    kernel, mean = recentred(gram, training), ys[training].mean(axis=0)
    left, scores, found = ys[training] - mean, list[FloatMatrix](), [np.broadcast_to(mean, ys.shape)]
    least = 1e-9 * np.trace(gram)
    for _ in range(components):
        score = kernel @ left
        for earlier in scores:
            score -= earlier * (earlier[training] * score[training]).sum(axis=0)
        size = np.linalg.norm(score[training], axis=0)
        scores.append(score / np.where(size > least, size, np.inf))
        step = scores[-1] * (scores[-1][training] * left).sum(axis=0)
        left = left - step[training]
        found.append(found[-1] + step)
    return np.array(found[1:])


def _orthogonal_components(x: FloatMatrix, y: FloatArray, orthogonal: int) -> tuple[FloatMatrix, FloatMatrix]:
    """Scores and loadings. Deflating the scores instead of `x` saves a copy of it."""
    scores: list[FloatArray] = []

    def score_of(weight: FloatArray) -> FloatArray:
        score = weight @ x / np.linalg.norm(weight)
        return score - sum(own * (own @ score) / (own @ own) for own in scores)

    if (size := np.linalg.norm(weight := x @ y)) < 1e-12:
        raise MzcensusError("No feature varies with the response, so there is no model to fit.")
    weight = weight / size
    for _ in range(orthogonal):
        loading = x @ (score := score_of(weight)) / (score @ score)
        if np.linalg.norm(aside := loading - (weight @ loading) * weight) < 1e-7:
            break
        scores.append(score_of(aside))
    found = np.column_stack([score_of(weight), *scores])
    return found, x @ found / (found**2).sum(axis=0)


def _pls(
    gram: FloatMatrix, y: FloatMatrix, components: int | None, folds: Sequence[BoolArray]
) -> tuple[FloatMatrix, FloatMatrix, FloatArray, FloatArray]:
    """Scores, the mixes of samples that give the weights, and the cumulative R2Y and Q2."""
    total, least, unpredicted = (y**2).sum(), 1e-10 * np.trace(gram), 1.0
    scores, drivers, r2y, q2 = [], [], [0.0], []
    for _ in range(components or MOST_COMPONENTS):
        driver = _driver(gram, y)
        if driver @ (score := gram @ driver) < least:
            break
        missed = 0.0
        for held in folds:
            own = gram @ _driver(gram, y * ~held[:, None])
            slope = own[~held] @ y[~held] / max(own[~held] @ own[~held], least**2)
            missed += ((y[held] - np.outer(own[held], slope)) ** 2).sum()
        unit, share = score / np.linalg.norm(score), missed / (y**2).sum()
        y = y - np.outer(unit, unit @ y)
        explained = 1 - (y**2).sum() / total
        if components is None and scores and (1 - share < LEAST_PLS_GAIN or explained - r2y[-1] < LEAST_GAIN):
            break
        gram = gram - np.outer(unit, unit @ gram)
        gram -= np.outer(gram @ unit, unit)
        unpredicted *= share
        for column, value in ((scores, score), (drivers, driver), (r2y, explained), (q2, 1 - unpredicted)):
            column.append(value)
    if not scores:
        raise MzcensusError("No feature varies with the response, so there is no model to fit.")
    return np.column_stack(scores), np.column_stack(drivers), np.array(r2y[1:]), np.array(q2)


def _driver(gram: FloatMatrix, y: FloatMatrix) -> FloatArray:
    """The mix of the responses that covaries most with the features."""
    mix = np.linalg.eigh(y.T @ gram @ y)[1][:, -1]
    return y @ mix * np.sign(mix[np.abs(mix).round(9).argmax()])


def _r2x(gram: FloatMatrix, scores: FloatMatrix, loadings: FloatMatrix) -> FloatArray:
    return (scores**2).sum(axis=0) * (loadings**2).sum(axis=0) / np.trace(gram)
