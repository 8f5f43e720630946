"""PLS and OPLS, with VIP and a permutation test, and the comparison of two models' loadings (Beisken 2014, 3.5.2).

`x` is centred and has a row per feature. Cross-validation and permutations use only the samples' inner products.
"""

from collections.abc import Sequence
from dataclasses import dataclass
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
NO_MODEL = "No feature varies with the response, so there is no model to fit."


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


@dataclass(frozen=True)
class Validation:
    """How a model is put to the test.

    ropls centres the data once, and cross-validates a PLS component on what the earlier ones left of all the
    samples. With more features than samples that predicts even noise; `refit` starts afresh in each fold.
    """

    permutations: int = 0
    folds: int = FOLDS
    refit: bool = True
    pair: IntArray | None = None  # samples of one are held out together, and permuted among themselves

    def held_out(self, n: int) -> list[BoolArray]:
        return interleaved(np.arange(n) if self.pair is None else self.pair, self.folds)

    def orders(self, n: int) -> IntArray:
        """A row per order of the samples; the first is the true one."""
        block = np.zeros(n) if self.pair is None else np.unique(self.pair, return_inverse=True)[1]
        orders, draws = np.tile(np.arange(n), (self.permutations + 1, 1)), np.random.default_rng(0)
        orders[1:, np.argsort(block, kind="stable")] = np.argsort(block + draws.random((self.permutations, n)))
        return orders


def orthogonal_pls(x: FloatMatrix, y: FloatArray, orthogonal: int | None, validation: Validation) -> Latent:
    """One predictive component, and by default one orthogonal one or as many as improve the predictions.

    Each permutation chooses its own number of components, as the true response did.
    """
    gram, y, n = _gram(x), _standardised(y), len(y)
    ys, most = y[validation.orders(n)].T, MOST_COMPONENTS if orthogonal is None else 1 + orthogonal
    fitted, predicted = _predictions(gram, ys, np.ones(n, bool), most), np.zeros((most, *ys.shape))
    for held in validation.held_out(n):
        predicted[:, held] = _predictions(gram, ys, ~held, most, recentre=validation.refit)[:, held]
    r2y, q2 = (1 - ((own - ys) ** 2).mean(axis=1) for own in (fitted, predicted))
    last, each = np.full(ys.shape[1], most - 1), np.arange(ys.shape[1])
    if orthogonal is None:
        better = np.minimum(np.diff(q2[1:], axis=0), np.diff(r2y[1:], axis=0)) >= LEAST_GAIN
        last = 1 + np.cumprod(better, axis=0).sum(axis=0)
    scores, loadings = _orthogonal_components(x, y, int(last[0]))
    a, permuted = scores.shape[1], np.c_[np.abs(y @ ys) / n, r2y[last, each], q2[last, each]][1:]
    vip = np.sqrt(len(x)) * np.abs(loadings[:, 0]) / np.linalg.norm(loadings[:, 0])
    r2x = _r2x(gram, scores, loadings)
    return Latent(scores, loadings, vip, r2x, r2y[:a, 0], q2[:a, 0], permuted, predicted[a - 1, :, 0])


def partial_least_squares(x: FloatMatrix, y: FloatMatrix, components: int | None, validation: Validation) -> Latent:
    """`y` has a column per response. By default components are added while they predict."""
    gram, y, orders = _gram(x), _standardised(y), validation.orders(len(y))
    fits = [_pls(gram, y[order], components, validation) for order in orders]
    scores, drivers, r2y, q2 = fits[0]
    sizes = np.linalg.norm(weights := x @ drivers, axis=0)
    scores, weights = scores / sizes, weights / sizes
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


def _predictions(
    gram: FloatMatrix, ys: FloatMatrix, training: BoolArray, most: int, *, recentre: bool = True, joint: bool = False
) -> np.ndarray:
    """Of every sample and response, after each component. OPLS predicts as PLS does with as many in all.

    Each response has a model of its own, unless they are `joint`.
    """
    kernel, mean = (recentred(gram, training), ys[training].mean(axis=0)) if recentre else (gram[:, training], 0)
    left, scores, found = ys[training] - mean, list[FloatMatrix](), [np.zeros(ys.shape) + mean]
    least = 1e-9 * np.trace(gram)
    for _ in range(most):
        score = kernel @ (_driver(kernel[training], left)[:, None] if joint else left)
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
        raise MzcensusError(NO_MODEL)
    weight = weight / size
    for _ in range(orthogonal):
        loading = x @ (score := score_of(weight)) / (score @ score)
        if np.linalg.norm(aside := loading - (weight @ loading) * weight) < 1e-7:
            break
        scores.append(score_of(aside))
    found = np.column_stack([score_of(weight), *scores])
    return found, x @ found / (found**2).sum(axis=0)


def _pls(
    gram: FloatMatrix, y: FloatMatrix, components: int | None, validation: Validation
) -> tuple[FloatMatrix, FloatMatrix, FloatArray, FloatArray]:
    """Scores, the mixes of samples that give the weights, and the cumulative R2Y and Q2."""
    most, folds, total = components or MOST_COMPONENTS, validation.held_out(len(y)), (y**2).sum()
    missed, least = np.zeros(most), 1e-10 * np.trace(gram)
    for held in folds if validation.refit else ():
        missed += ((_predictions(gram, y, ~held, most, joint=True) - y)[:, held] ** 2).sum(axis=(1, 2))
    scores, drivers, r2y, q2 = list[FloatArray](), list[FloatArray](), [0.0], [0.0]
    for a in range(most):
        driver = _driver(gram, y)
        if driver @ (score := gram @ driver) < least:
            break
        unpredicted = missed[a] / total if validation.refit else (1 - q2[-1]) * _unpredicted(gram, y, folds)
        unit = score / np.linalg.norm(score)
        y = y - np.outer(unit, unit @ y)
        explained = 1 - (y**2).sum() / total
        useless = unpredicted > (1 - LEAST_PLS_GAIN) * (1 - q2[-1]) or explained - r2y[-1] < LEAST_GAIN
        if components is None and scores and useless:
            break
        gram = gram - np.outer(unit, unit @ gram)
        gram -= np.outer(gram @ unit, unit)
        scores, drivers, r2y, q2 = [*scores, score], [*drivers, driver], [*r2y, explained], [*q2, 1 - unpredicted]
    if not scores:
        raise MzcensusError(NO_MODEL)
    return np.column_stack(scores), np.column_stack(drivers), np.array(r2y[1:]), np.array(q2[1:])


def _unpredicted(gram: FloatMatrix, y: FloatMatrix, folds: Sequence[BoolArray]) -> float:
    """The share of `y` that one more component fails to predict."""
    missed = 0.0
    for held in folds:
        score = gram @ _driver(gram, y * ~held[:, None])
        slope = zeroed(quotient(score[~held] @ y[~held], score[~held] @ score[~held]))
        missed += ((y[held] - np.outer(score[held], slope)) ** 2).sum()
    return missed / (y**2).sum()


def _driver(gram: FloatMatrix, y: FloatMatrix) -> FloatArray:
    """The mix of the responses that covaries most with the features."""
    mix = np.linalg.eigh(y.T @ gram @ y)[1][:, -1]
    return y @ mix * np.sign(mix[np.abs(mix).round(9).argmax()])


def _r2x(gram: FloatMatrix, scores: FloatMatrix, loadings: FloatMatrix) -> FloatArray:
    return (scores**2).sum(axis=0) * (loadings**2).sum(axis=0) / np.trace(gram)
