"""The odds that a putative relation is no coincidence, and its q-value. Mahieu (2017, 7.2) left this open.

The odds are the rule's true relations over its coincidences, times a likelihood ratio for each piece of evidence.
Coincidences are counted and described by the decoys. True relations are learned by expectation-maximisation, from
priors that a small table falls back on. A logistic fit against the decoys then weighs the pieces, which overlap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

ROUNDS = 5
PRIOR_WEIGHT = 25.0  # in relations
RATE_SHAPE = 0.7  # of the gamma prior on a rule's number of true relations
USUAL_WEIGHT, WEIGHT_STIFFNESS = 0.8, 15.0
FITTED = 60_000  # candidates that the weights are fitted on, at most


@dataclass(frozen=True)
class Evidence:
    """One measurement of every candidate, in bins. The last bin stands for a value that is missing."""

    bin: IntArray
    stratum: IntArray  # a row of the priors
    true: FloatMatrix | None  # the prior share of each bin; None to expect no difference from the decoys
    null: FloatMatrix
    falling: bool = False  # a higher bin is never better evidence
    floor: float = -5.0  # of its log likelihood ratio


@dataclass(frozen=True)
class Trial:
    """The candidates of some rules. The first block has a row per candidate, the second per rule."""

    rule: IntArray
    family: IntArray  # rules whose true relations look alike
    decoy: BoolArray
    contest: IntArray  # candidates with one number exclude each other

    expected: FloatArray  # true relations, before the data is seen
    exposure: FloatArray  # the width of its search, relative to the other rules'
    kinship: FloatArray  # coincidences per true relation that decoys cannot show
    copies: int  # decoys of each ion


def log_odds(trial: Trial, evidence: Sequence[Evidence]) -> FloatArray:
    """The natural log, for real candidates and decoys alike."""
    if not len(trial.rule):
        return np.zeros(0)
    chance = _coincidences(trial)
    belief: FloatArray = np.zeros(len(trial.rule))
    weights = np.r_[np.full(len(evidence), USUAL_WEIGHT), 0.0]
    for done in range(ROUNDS):
        ratios = np.column_stack(
            [*(_log_ratio(own, trial, belief) for own in evidence), np.ones(len(belief), np.float32)]
        )
        true = _true_relations(trial, belief) if done else _first_guess(trial, chance)
        base = np.log(true / (chance[trial.rule] + trial.kinship[trial.rule] * true))
        if done > 1:
            weights = _fitted_weights(weights, ratios, base, belief, trial)
        score = base + ratios @ weights
        belief = share_of_contest(score, trial.contest, trial.decoy)
    return score


def share_of_contest(score: FloatArray, contest: IntArray, decoy: BoolArray) -> FloatArray:
    """Each real candidate's probability, when at most one in a contest is true."""
    odds = np.exp(np.minimum(score, 40)) * ~decoy
    return odds / (1 + np.bincount(contest, odds)[contest])


def q_values(score: FloatArray, decoy: BoolArray, kind: IntArray, copies: int) -> FloatArray:
    """For each kind on its own, the share of false relations among those that score at least as well.

    It is the larger of the decoys' count and what the odds imply, so it is not 0 merely because decoys are few.
    """
    q = np.ones(len(score))
    for own in np.unique(kind):
        rows = np.flatnonzero(kind == own)
        rows = rows[np.lexsort((~decoy[rows], -score[rows]))]
        real = ~decoy[rows]
        false = np.maximum(np.cumsum(~real) / copies, np.cumsum(real / (1 + np.exp(np.minimum(score[rows], 40)))))
        q[rows] = np.minimum.accumulate((false / np.maximum(np.cumsum(real), 1))[::-1])[::-1]
    return np.minimum(q, 1)


def _coincidences(trial: Trial) -> FloatArray:
    """Each rule's decoys per copy, drawn towards what a rule of its width has."""
    counts = np.bincount(trial.rule[trial.decoy], minlength=len(trial.expected))
    usual = trial.exposure * (counts.sum() + 1) / (trial.copies * max(trial.exposure.sum(), 30))
    return (counts + 1) / (trial.copies + 1 / usual)


def _first_guess(trial: Trial, chance: FloatArray) -> FloatArray:
    real = np.bincount(trial.rule[~trial.decoy], minlength=len(chance))
    excess = np.maximum(real - chance - np.sqrt(chance) - 1, 0)
    return ((excess + RATE_SHAPE) / (1 + RATE_SHAPE / trial.expected))[trial.rule]


def _true_relations(trial: Trial, belief: FloatArray) -> FloatArray:
    """Of each candidate's rule, without the candidate itself: a lone match must not vouch for its own rule."""
    others = np.bincount(trial.rule, belief)[trial.rule] - belief
    return (np.maximum(others, 0) + RATE_SHAPE) / (1 + RATE_SHAPE / trial.expected[trial.rule])


def _log_ratio(evidence: Evidence, trial: Trial, belief: FloatArray) -> FloatArray:
    strata, bins = evidence.null.shape
    shape = int(trial.family.max()) + 1, strata, bins + 1
    cell = (trial.family * strata + evidence.stratum) * (bins + 1) + evidence.bin
    true, null = (
        np.bincount(cell, own, int(np.prod(shape))).reshape(shape)[..., :bins] for own in (belief, trial.decoy)
    )
    null = _shares(null, _shares(null.sum(axis=0), evidence.null))
    true = _shares(true, null if evidence.true is None else evidence.true)
    ratio = np.log(true / null)
    if evidence.falling:
        ratio = _falling(ratio, true + null)
    table = np.pad(np.maximum(ratio, evidence.floor), ((0, 0), (0, 0), (0, 1)))
    return table.astype(np.float32).ravel()[cell]


def _shares(counts: np.ndarray, prior: np.ndarray) -> np.ndarray:
    counts = counts + PRIOR_WEIGHT * prior
    return counts / counts.sum(axis=-1, keepdims=True)


def _falling(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The closest sequence along the last axis that never rises, by the minimax formula of isotonic regression."""
    total, mass = (np.cumsum(np.insert(own, 0, 0, axis=-1), axis=-1) for own in (values * weight, weight))
    ordered = np.triu(np.ones((values.shape[-1],) * 2, bool))
    spread = np.where(ordered, mass[..., None, 1:] - mass[..., :-1, None], 1)
    means = np.where(ordered, (total[..., None, 1:] - total[..., :-1, None]) / spread, -np.inf)
    highest = np.maximum.accumulate(means[..., ::-1], axis=-1)[..., ::-1]
    return np.where(ordered, highest, np.inf).min(axis=-2)


def _fitted_weights(
    weights: FloatArray, ratios: FloatMatrix, base: FloatArray, belief: FloatArray, trial: Trial
) -> FloatArray:
    """Newton steps of a logistic regression of the believed relations against the decoys. The last is an intercept."""
    stride = -(-len(base) // FITTED)
    x, base, true = ratios[::stride].astype(float), base[::stride], belief[::stride]
    count = true + trial.decoy[::stride] / trial.copies
    usual = np.r_[np.full(len(weights) - 1, USUAL_WEIGHT), 0.0]
    for _ in range(2):
        p = 1 / (1 + np.exp(-np.clip(base + np.einsum("ij,j->i", x, weights), -30, 30)))
        slope = np.einsum("ij,i->j", x, true - count * p) - WEIGHT_STIFFNESS * (weights - usual)
        curvature = np.einsum("ij,ik->jk", x * (count * p * (1 - p))[:, None], x) + WEIGHT_STIFFNESS * np.eye(
            len(usual)
        )
        weights = weights + np.clip(np.linalg.solve(curvature, slope), -0.3, 0.3)
        weights[:-1] = np.clip(weights[:-1], 0.05, 1.1)
    return weights
