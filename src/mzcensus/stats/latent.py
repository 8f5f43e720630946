"""PLS and OPLS, with VIP and a permutation test, and the comparison of two models' loadings (Beisken 2014, 3.5.2).

`x` is centred and has a row per feature. Cross-validation and permutations use only the samples' inner products.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import quotient
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.stats.components import FOLDS, interleaved, recentred
from mzcensus.stats.matrices import slices, zeroed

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


class _Component(NamedTuple):
    score: FloatArray
    driver: FloatArray  # the mix of the samples that gives its weights
    gram: FloatMatrix  # what the earlier components left
    y: FloatMatrix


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
    gram, y, orders = _gram(x), _standardised(y), validation.orders(len(y))
    most = MOST_COMPONENTS if orthogonal is None else 1 + orthogonal
    r2y, q2, predicted = _validated(gram, y[:, None], orders, most, validation)
    last = np.full(len(orders), most - 1)
    if orthogonal is None:
        better = np.minimum(np.diff(q2[1:], axis=0), np.diff(r2y[1:], axis=0)) >= LEAST_GAIN
        last = 1 + np.cumprod(better, axis=0).sum(axis=0)
    scores, loadings = _orthogonal_components(x, y, int(last[0]))
    a, permuted = scores.shape[1], _permuted(y, orders, r2y, q2, last)
    vip = np.sqrt(len(x)) * np.abs(loadings[:, 0]) / np.linalg.norm(loadings[:, 0])
    r2x = _r2x(gram, scores, loadings)
    return Latent(scores, loadings, vip, r2x, r2y[:a, 0], q2[:a, 0], permuted, predicted[a - 1, :, 0])


def partial_least_squares(x: FloatMatrix, y: FloatMatrix, components: int | None, validation: Validation) -> Latent:
    """`y` has a column per response. By default components are added while they predict, in each permutation too."""
    gram, y, orders, most = _gram(x), _standardised(y), validation.orders(len(y)), components or MOST_COMPONENTS
    if validation.refit:
        r2y, q2, _ = _validated(gram, y, orders, most, validation)
    else:
        r2y, q2 = np.stack([_stepwise(gram, y[own], most, validation.held_out(len(y))) for own in orders], axis=-1)
    last = np.full(len(orders), most - 1)
    if components is None:
        better = (1 - q2[1:] <= (1 - LEAST_PLS_GAIN) * (1 - q2[:-1])) & (np.diff(r2y, axis=0) >= LEAST_GAIN)
        last = np.cumprod(better, axis=0).sum(axis=0)
    if not (parts := [(own.score, own.driver) for own in _pls_components(gram, y, int(last[0]) + 1)]):
        raise MzcensusError(NO_MODEL)
    scores, drivers = map(np.column_stack, zip(*parts, strict=True))
    sizes, a = np.linalg.norm(weights := x @ drivers, axis=0), len(parts)
    scores, weights = scores / sizes, weights / sizes
    loadings = x @ scores / (scores**2).sum(axis=0)
    vip = np.sqrt(len(x) * (weights**2 @ np.diff(r2y[:a, 0], prepend=0)) / r2y[a - 1, 0])
    permuted = _permuted(y, orders, r2y, q2, last)
    return Latent(scores, loadings, vip, _r2x(gram, scores, loadings), r2y[:a, 0], q2[:a, 0], permuted)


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


def _permuted(y: FloatMatrix, orders: IntArray, r2y: FloatMatrix, q2: FloatMatrix, last: IntArray) -> FloatMatrix:
    """As `Latent.permuted`, each with its `last` component."""
    each = np.arange(len(orders))
    return np.c_[[abs((y * y[own]).mean()) for own in orders], r2y[last, each], q2[last, each]][1:]


def _validated(
    gram: FloatMatrix, y: FloatMatrix, orders: IntArray, most: int, validation: Validation
) -> tuple[FloatMatrix, FloatMatrix, np.ndarray]:
    """R2Y and Q2, as components by orders; and the true order's cross-validated predictions after each component."""
    fits, true = [], []
    for part in slices(len(orders), most * y.size):
        ys = y[orders[part].T]
        fitted, predicted = _predictions(gram, ys, np.ones(len(y), bool), most), np.zeros((most, *ys.shape))
        for held in validation.held_out(len(y)):
            predicted[:, held] = _predictions(gram, ys, ~held, most, recentre=validation.refit)[:, held]
        fits.append([1 - ((own - ys) ** 2).mean(axis=(1, 3)) for own in (fitted, predicted)])
        true.append(predicted[:, :, 0].copy())
    r2y, q2 = np.concatenate(fits, axis=-1)
    return r2y, q2, true[0]


def _predictions(
    gram: FloatMatrix, ys: np.ndarray, training: BoolArray, most: int, *, recentre: bool = True
) -> np.ndarray:
    """Of `ys`, which is samples by orders by responses, after each component. Each order has a model of its own.

    OPLS predicts as PLS does with as many components in all.
    """
    kernel, mean = (recentred(gram, training), ys[training].mean(axis=0)) if recentre else (gram[:, training], 0)
    left, scores, found = ys[training] - mean, list[np.ndarray](), [np.zeros(ys.shape) + mean]
    least = 1e-9 * np.trace(gram)
    for _ in range(most):
        score = np.tensordot(kernel, left, 1)
        if ys.shape[2] > 1:
            mix = _mix(left.transpose(1, 2, 0) @ score[training].transpose(1, 0, 2))
            score = np.einsum("ijk,jk->ij", score, mix)[..., None]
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


def _pls_components(gram: FloatMatrix, y: FloatMatrix, most: int) -> Iterator[_Component]:
    """Fewer than `most`, if nothing is left that covaries with `y`."""
    least = 1e-10 * np.trace(gram)
    for _ in range(most):
        driver = _driver(gram, y)
        if driver @ (score := gram @ driver) < least:
            return
        yield _Component(score, driver, gram, y)
        unit = score / np.linalg.norm(score)
        y, gram = y - np.outer(unit, unit @ y), gram - np.outer(unit, unit @ gram)
        gram -= np.outer(gram @ unit, unit)


def _stepwise(gram: FloatMatrix, y: FloatMatrix, most: int, folds: Sequence[BoolArray]) -> FloatMatrix:
    """R2Y and Q2 after each component, as ropls has them."""
    r2y, unpredicted = np.zeros(most), np.ones(most)
    for a, own in enumerate(_pls_components(gram, y, most)):
        r2y[a:] += ((own.score @ own.y) ** 2).sum() / (own.score @ own.score) / (y**2).sum()
        unpredicted[a:] *= _unpredicted(own.gram, own.y, folds)
    return np.array([r2y, 1 - unpredicted])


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
    mix = _mix(y.T @ gram @ y)
    return y @ mix * np.sign(mix[np.abs(mix).round(9).argmax()])


def _mix(covariances: np.ndarray) -> np.ndarray:
    """The leading eigenvector of each matrix."""
    return np.linalg.eigh(covariances)[1][..., -1]


def _r2x(gram: FloatMatrix, scores: FloatMatrix, loadings: FloatMatrix) -> FloatArray:
    return (scores**2).sum(axis=0) * (loadings**2).sum(axis=0) / np.trace(gram)
