"""Drift and batch correction from QCs, only as flexible as the QCs can justify.

A feature's log area in the QCs is a level, plus an offset for each batch, plus a smooth curve along each batch, plus
noise. A few dozen such models, from none to strong effects, are weighed by their restricted likelihood, and by how
common each is among the study's features. With few QCs, or no drift, the weight goes to no correction.

A QC is corrected by a fit that leaves it out, so the QCs end up agreeing no better than other replicates would.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from mzcensus.evidence.numbers import centred, quotient, row_counts, row_means, row_medians
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray
from mzcensus.stats.matrices import TINY, members, named, residuals, row_variances, zeroed

MIN_QCS = 4
BATCH_SIZES = (0.0, 1.0, 10.0, 100.0)  # variances, over that of the noise
DRIFT_SIZES = (1.0, 8.0, 64.0)
DRIFT_LENGTHS = (1.5, 0.3)  # in batches
ROUNDS, RARE = 60, 0.005
DISTRUST = 0.5  # a strength under it is worth a warning
NULL_VOTES = 2.0  # features' worth of belief that there is nothing to correct


class _Model(NamedTuple):
    projection: FloatMatrix  # takes the QCs' values to their noise
    mean: FloatArray  # and to their level
    fit: float  # the part of the log likelihood that the values do not change


@dataclass(frozen=True)
class Correction:
    qcs: IntArray
    same_batch: BoolArray  # QCs by QCs
    spread: FloatMatrix  # QCs by injections: interpolates within each batch
    models: Sequence[_Model]
    prior: FloatArray
    kind: str
    strength: float = 1.0

    def shifts(self, logs: FloatMatrix) -> FloatMatrix:
        """What to subtract. It is 0 for a feature that most QCs lack."""
        shifts, rows = np.zeros(logs.shape), _fitted_rows(logs[:, self.qcs])
        inner, left_out = self._at_qcs(logs[rows][:, self.qcs])
        own = inner @ self.spread
        own[:, self.qcs] = left_out
        shifts[rows] = self.strength * own
        return shifts

    def doubts(self, names: TextArray, where: str = "") -> Iterator[str]:
        if self.strength < DISTRUST:
            yield (
                f"The samples do not drift as the QCs do{where}, so only {self.strength:.0%} of the correction is "
                "applied. Check the order and the batches, and leave out conditioning QCs."
            )
        if len(bare := names[~self.spread.any(axis=0)]):
            yield f"These are not corrected{where}, since their batch has no sound QC: {named(bare)}."

    def _at_qcs(self, values: FloatMatrix) -> tuple[FloatMatrix, FloatMatrix]:
        """The effect at each QC, fitted with it and without it."""
        y, moved = _filled(values, self.same_batch)
        gaps, freedom = np.isnan(values), row_counts(values)[:, None] - 1
        holed = np.flatnonzero(gaps.any(axis=1))
        inner, outer = _Average(), _Average()
        for model, prior in zip(self.models, self.prior, strict=True):
            noise, diagonal = y @ model.projection, model.projection.diagonal()
            effect, squares = y - noise - (y @ model.mean)[:, None], (y * noise).sum(axis=1, keepdims=True)
            weight = np.log(prior) + model.fit
            inner.add(effect, weight - freedom / 2 * np.log(squares + TINY))
            missed = noise / diagonal
            effect = effect + noise - missed * (1 - model.mean)
            pull = -model.projection / diagonal * (1 - model.mean) - model.mean[:, None]  # of one QC on another's
            effect[holed] += moved[holed] * (gaps[holed] @ (pull * self.same_batch))
            squares = np.maximum(squares - noise * missed, 0) + TINY
            outer.add(effect, weight - np.log(diagonal) / 2 - (freedom - 1) / 2 * np.log(squares))
        return inner.value(), outer.value()


class _Average:
    """A running mean whose weights are given as logarithms."""

    def __init__(self) -> None:
        self.top, self.weight, self.total = np.array(-np.inf), np.array(0.0), np.array(0.0)

    def add(self, values: FloatMatrix, log_weight: FloatMatrix) -> None:
        top = np.maximum(self.top, log_weight)
        old, new = np.exp(self.top - top), np.exp(log_weight - top)
        self.top, self.weight, self.total = top, self.weight * old + new, self.total * old + values * new

    def value(self) -> FloatMatrix:
        return self.total / self.weight


def fit_correction(
    logs: FloatMatrix, qc: BoolArray, batch: IntArray, order: FloatArray, groups: Sequence[IntArray]
) -> Correction | None:
    """Learn from a panel of features how much to correct. None if the QCs are too few or it would not help.

    `groups` are the columns of the study samples that should agree with each other.
    """
    qcs, timed = np.flatnonzero(qc), bool(np.isfinite(order).all())
    same = batch[qcs][:, None] == batch[qcs]
    if len(qcs) < MIN_QCS or same.sum() == len(qcs) or (same.all() and not timed):
        return None
    if not len(logs := logs[_fitted_rows(logs[:, qcs])]):
        return None
    time = _times(batch, order) if timed else np.zeros(len(batch))
    curves = [(0.0, 1.0), *(product(DRIFT_SIZES, DRIFT_LENGTHS) if timed else ())]
    grid = list(product(BATCH_SIZES[: 1 if same.all() else None], curves))
    models = [_model(same * (offset + size * _matern(time[qcs], length))) for offset, (size, length) in grid]
    prior = _prior(logs[:, qcs], same, models)
    kept = np.flatnonzero(prior > RARE)
    kinds = ["drift"] * any(grid[i][1][0] for i in kept) + ["batch"] * (not same.all())
    spread = _interpolation(qcs, batch, time)
    found = Correction(qcs, same, spread, [models[i] for i in kept], prior[kept], " and ".join(kinds))
    shifts = found.shifts(logs)
    gain = np.log(row_variances(logs[:, qcs]) + TINY) - np.log(row_variances((logs - shifts)[:, qcs]) + TINY)
    if not kinds or gain.mean() <= 1e-9:
        return None
    return replace(found, strength=_strength(logs, shifts, groups))


def qc_cvs(logs: FloatMatrix) -> FloatArray:
    """The standard deviation of the areas over their mean."""
    return np.sqrt(row_variances(own := np.exp2(centred(logs)))) / row_means(own)


def median_of(values: FloatArray) -> float:
    return float(row_medians(np.r_[values, np.nan][None])[0])


def _fitted_rows(values: FloatMatrix) -> IntArray:
    return np.flatnonzero(row_counts(values) >= max(MIN_QCS, values.shape[1] / 2))


def _filled(values: FloatMatrix, same: BoolArray) -> tuple[FloatMatrix, FloatMatrix]:
    """Centred, with the batch's mean in each gap; and how far that mean moves when each QC is left out."""
    values, seen = centred(values), ~np.isnan(values)
    if seen.all():
        return values, np.zeros(values.shape)
    counts = seen @ same.astype(float)
    mean = zeroed(values) @ same / np.maximum(counts, 1)
    y = np.where(seen, values, mean)
    return y, np.where(counts > 1, (mean - y) / np.maximum(counts - 1, 1), -y)


def _times(batch: IntArray, order: FloatArray) -> FloatArray:
    """From 0 to 1 along each batch, by rank, so that a gap in the numbering does not count."""
    time = np.zeros(len(batch))
    for own in members(batch):
        rank = np.unique(order[own], return_inverse=True)[1]
        time[own] = rank / max(rank.max(), 1)
    return time


def _matern(time: FloatArray, length: float) -> FloatMatrix:
    apart = np.sqrt(3) * np.abs(time[:, None] - time) / length
    return (1 + apart) * np.exp(-apart)


def _model(covariance: FloatMatrix) -> _Model:
    covariance = covariance + np.eye(len(covariance))
    inverse = np.linalg.inv(covariance)
    sums = inverse.sum(axis=1)
    fit = -(np.linalg.slogdet(covariance)[1] + np.log(sums.sum())) / 2
    return _Model(inverse - np.outer(sums, sums) / sums.sum(), sums / sums.sum(), fit)


def _prior(values: FloatMatrix, same: BoolArray, models: Sequence[_Model]) -> FloatArray:
    """The share of the features that follow each model, by expectation maximisation. The first model is no effect."""
    y, freedom = _filled(values, same)[0], row_counts(values) - 1
    fits = np.column_stack([own.fit - freedom / 2 * np.log((y @ own.projection * y).sum(1) + TINY) for own in models])
    likelihood, prior = np.exp(fits - fits.max(axis=1, keepdims=True)), np.full(len(models), 0.5 / len(models))
    prior[0] += 0.5
    for _ in range(ROUNDS):
        votes = prior * ((1 / (likelihood @ prior)) @ likelihood)
        votes[0] += NULL_VOTES
        prior = votes / votes.sum()
    return prior


def _interpolation(qcs: IntArray, batch: IntArray, time: FloatArray) -> FloatMatrix:
    """Straight between QCs, flat beyond them, and nothing in a batch that has none."""
    spread = np.zeros((len(qcs), len(batch)))
    for own in members(batch[qcs]):
        columns = np.flatnonzero(batch == batch[qcs[own[0]]])
        knots, place, counts = np.unique(time[qcs[own]], return_inverse=True, return_counts=True)
        for i, knot in zip(own, place, strict=True):
            spread[i, columns] = np.interp(time[columns], knots, np.arange(len(knots)) == knot) / counts[knot]
    return spread


def _strength(logs: FloatMatrix, shifts: FloatMatrix, groups: Sequence[IntArray]) -> float:
    """How much of the QCs' drift the samples share: 1, unless their slope on it is clearly less."""
    if not (groups := [own for own in groups if len(own) > 1]):
        return 1.0
    y, x = zeroed(residuals(logs, groups)), zeroed(residuals(np.where(np.isnan(logs), np.nan, shifts), groups))
    weight = 1 / ((y**2).sum(axis=1) + ((y - x) ** 2).sum(axis=1) + TINY)[:, None]  # alike for a slope of 0 and of 1
    if (size := (weight * x * x).sum()) < 1e-9:
        return 1.0
    slope = (weight * x * y).sum() / size
    parts = weight * x * (y - slope * x)
    error = np.sqrt(max((parts.sum(axis=0) ** 2).sum(), (parts.sum(axis=1) ** 2).sum()))  # by sample, or by feature
    return float(np.clip(slope + 2 * quotient(error, size), 0, 1))
