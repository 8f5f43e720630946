"""Precision and missingness in repeated injections of one material.

Only replicates can show that a measurement is poor: samples differ, and lack compounds, for reasons of biology. A pool
dilutes a rare compound, so the QCs do not judge a feature that they hold far less of than some sample does.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mzcensus.evidence.design import DesignError, sample_sets, split_by
from mzcensus.evidence.numbers import centred, line_fit, quotient, row_counts, row_maxima, row_means, row_medians
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, by_slices
from mzcensus.model.evidence import Repeatability
from mzcensus.model.samples import Sample

MAX_CV, MAX_MISSING = 0.3, 0.5
CONFIDENCE_Z = 1.645  # one-sided 95%
MANY_FEATURES = 50  # whose median shows an injection's own level
DRIFT_INJECTIONS = 5  # in a batch, to fit a line to
RARE, RARE_IF_UNDETECTED = 10.0, 3.0  # the strongest sample over the replicates
TRACE = 0.25  # of the weakest detected peak: a filled area below it is noise


def repeatability(
    area: FloatMatrix,
    samples: Sequence[Sample],
    sets: Sequence[IntArray],
    *,
    filled: BoolArray | None = None,
    max_cv: float = MAX_CV,
    max_missing: float = MAX_MISSING,
) -> Repeatability:
    """`sets` are the columns of each material. `filled` marks the areas that come from no detected peak."""
    if not sets:
        raise DesignError("CV and missingness need two or more injections of one QC or sample, at one dilution.")
    filled = np.zeros(area.shape, bool) if filled is None else filled
    real = np.array([own.type != "blank" for own in samples])
    groups = [own for own in sample_sets(samples) if len(own) > 1]
    least, missing, missing_everywhere, judged = by_slices(partial(_presence, real, sets, groups), area, filled).T

    def seen(columns: IntArray) -> FloatMatrix:
        return np.where(_lacking(area[:, columns], filled[:, columns], least) == 0, area[:, columns], np.nan)

    batches = [part for own in sets for part in split_by(own, [sample.batch for sample in samples]) if len(part) > 1]
    order = np.array([own.order for own in samples], float)
    cv, _ = _pooled([_scatter(seen(own)) for own in batches], len(area))
    corrected, freedom = _pooled([_corrected_scatter(seen(own), order[own]) for own in batches], len(area))
    variable, sparse = np.fmin(cv, corrected) > max_cv * _chance_excess(freedom), missing_everywhere > max_missing
    return Repeatability(cv, corrected, missing, (judged > 0) & variable, (judged > 0) & sparse)


def _presence(
    real: BoolArray, sets: Sequence[IntArray], groups: Sequence[IntArray], area: FloatMatrix, filled: BoolArray
) -> FloatMatrix:
    """Columns: the least filled area that counts; the share missing in the best of the replicate sets, and in the best
    of those and the groups; and 1 where the replicates hold enough of the feature to judge it.
    """
    least = -TRACE * row_maxima(-np.where(filled | (area <= 0), np.nan, area)[:, real])
    lacking = _lacking(area, filled, least)
    seen = np.where(lacking == 0, area, np.nan)
    undetected = row_means(np.where(np.isnan(area), np.nan, filled | (area <= 0))[:, np.concatenate(sets)]) > 0.5
    level = row_maxima(np.column_stack([row_means(seen[:, own]) for own in sets]))
    judged = quotient(row_maxima(area[:, real]), level) < np.where(undetected, RARE_IF_UNDETECTED, RARE)
    return np.column_stack([least, _least_missing(lacking, sets), _least_missing(lacking, [*sets, *groups]), judged])


def _lacking(area: FloatMatrix, filled: BoolArray, least: FloatArray) -> FloatMatrix:
    """1 or 0, and NaN where the sample was not measured."""
    return np.where(np.isnan(area), np.nan, (area <= 0) | (filled & (area < least[:, None])))


def _least_missing(lacking: FloatMatrix, sets: Sequence[IntArray]) -> FloatArray:
    return 0.0 - row_maxima(-np.column_stack([row_means(lacking[:, own]) for own in sets]))


def _relative(area: FloatMatrix) -> FloatMatrix:
    return area / row_means(area)[:, None]


def _scatter(area: FloatMatrix) -> tuple[FloatArray, IntArray]:
    """The sum of the squared relative deviations, and its degrees of freedom."""
    return np.nansum(centred(_relative(area)) ** 2, axis=1), np.maximum(row_counts(area) - 1, 0)


def _corrected_scatter(area: FloatMatrix, order: FloatArray) -> tuple[FloatArray, IntArray]:
    """What normalisation and drift correction will remove is no fault of a feature."""
    relative = _relative(area)
    shared = np.where(row_counts(relative.T) >= MANY_FEATURES, row_medians(relative.T) if len(area) else 1, 1)
    squares, freedom = _scatter(area := area / shared)
    if np.isfinite(order).all():
        r = line_fit(order, _relative(area))[1]
        fitted = (freedom >= DRIFT_INJECTIONS - 1) & np.isfinite(r)
        squares, freedom = np.where(fitted, squares * (1 - r * r), squares), freedom - fitted
    return squares, freedom


def _pooled(parts: Sequence[tuple[FloatArray, IntArray]], rows: int) -> tuple[FloatArray, FloatArray]:
    squares, freedom = (sum((own[i] for own in parts), np.zeros(rows)) for i in (0, 1))
    return np.sqrt(quotient(squares, np.where(freedom > 0, freedom, np.nan))), freedom.astype(float)


def _chance_excess(freedom: FloatArray) -> FloatArray:
    """How far a measured CV exceeds the true one by chance: chi-squared, after Wilson and Hilferty."""
    ninth = 2 / (9 * np.maximum(freedom, 1))
    return (1 - ninth + CONFIDENCE_Z * np.sqrt(ninth)) ** 1.5
