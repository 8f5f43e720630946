"""The univariate tests as plain functions."""

from collections.abc import Mapping
from contextlib import suppress
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import benjamini_hochberg, row_counts
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix
from mzcensus.model.statistics import CONSTANT, SPARSE, Factor, Question, Test
from mzcensus.stats import factors, frames, imputation
from mzcensus.stats.components import varies
from mzcensus.stats.frames import PerSample, Table
from mzcensus.stats.matrices import log2s, members, panel, slices
from mzcensus.stats.ranks import roc_points
from mzcensus.stats.univariate import check_test, result_columns, run_tests


def compare_groups(
    table: Table,
    factor: PerSample,
    *,
    reference: object = None,
    test: Test = "moderated",
    pair: PerSample = None,
    batch: PerSample = None,
    covariates: Mapping[str, PerSample] | pd.DataFrame | pd.Series | None = None,
    log: bool = True,
) -> pd.DataFrame:
    """A row per feature and contrast, with the columns of statistics.csv, indexed as the table is.

    Each level of `factor` is compared with the `reference`; a sample with no value is left out. `test` is
    "moderated", "welch", "paired", "mann-whitney" or "anova". Numbers are regressed on, unless a reference is named, or
    all of them repeat and the test is not the moderated one.
    The table holds areas, of which 0 gets a low value. With `log=False` it is tested as it stands, and
    `log2_fold_change` is a difference in its own units. Nothing is normalised here.

    >>> compare_groups([[10, 11, 9, 40, 44, 36]], list("aaabbb")).log2_fold_change.round(3).tolist()
    [2.0]
    """
    frame = frames.numbers(table, areas=log)
    frames.choice("test", test, get_args(Test))
    everyone = np.ones(frame.shape[1], bool)
    chosen = as_factor("factor", factor, frame, reference, repeats_are_levels=test != "moderated")
    frames.warn(numbered_groups(chosen))
    sheet = _covariates(covariates, frame)
    matrix, covariate_names = factors.covariate_matrix(sheet, everyone)
    if (lacking := np.isnan(matrix).any(axis=1) & np.isfinite(chosen.value)).any():
        frames.warn([f"Left out, with no value of a covariate: {frames.names(frame.columns, lacking)}."])
        chosen.value[lacking] = np.nan
    subject = factors.codes(frames.column("pair", pair, frame))
    paired = factors.spans_levels(chosen.value, subject)
    check_test(test, chosen, paired, bool(sheet))
    frames.warn([factors.unpaired("pair", chosen)] * (pair is not None and not paired))
    question = Question(
        study=np.isfinite(chosen.value),
        qc=~everyone,
        batch=frames.batches(batch, frame),
        order=np.full(len(everyone), np.nan),
        factor=chosen,
        unit=factors.units_of(chosen.value, subject, np.arange(len(everyone))),
        pair=subject,
        paired_by="pair" * paired,
        covariates=matrix,
        covariate_names=covariate_names,
        other_factors=np.array([], str),
    )
    values, rows = frame.to_numpy(), np.arange(len(frame))
    measured = values if question.study.all() else np.where(question.study, values, np.nan)
    logs, imputed = _logs(measured, chosen) if log else (measured, np.zeros(values.shape, bool))
    note = np.select([row_counts(logs) == 0, ~varies(measured) & (row_counts(logs) > 1)], [SPARSE, CONSTANT], "")
    found = run_tests(logs, imputed, note, [rows], question, test)
    frames.warn(found.warnings)
    columns = result_columns(found.tests, rows, np.array([benjamini_hochberg(own) for own in found.tests.p]))
    return pd.DataFrame(columns, frame.index[np.tile(rows, len(found.tests.contrast))])


def q_values(p: ArrayLike) -> FloatArray:
    """Benjamini and Hochberg's. NaN stays NaN, and does not count as a test."""
    with suppress(TypeError, ValueError):
        if (values := np.asarray(p, float)).ndim == 1 and not ((values < 0) | (values > 1)).any():
            return benjamini_hochberg(values)
    raise MzcensusError("p must be a list of p-values, from 0 to 1.")


def roc_curve(values: PerSample, groups: PerSample, *, reference: object = None) -> pd.DataFrame:
    """For one feature, the rates at which a value at or above each `threshold` tells the other group from the
    `reference`. `attrs["auc"]` is the area under the curve."""
    frame = frames.numbers(pd.Series(values).to_frame().T, areas=False)
    factor, own = as_factor("groups", groups, frame, reference, repeats_are_levels=True), frame.to_numpy()[0]
    sides = [own[(factor.value == level) & np.isfinite(own)] for level in (1, 0)]
    if len(factor.levels) != 2 or not all(map(len, sides)):
        raise MzcensusError("A ROC curve needs exactly two groups, each with a value.")
    threshold, false, true = roc_points(*sides)
    curve = pd.DataFrame({"threshold": threshold, "false_positive_rate": false, "true_positive_rate": true})
    curve.attrs["auc"] = float(np.trapezoid(true, false))
    return curve


def as_factor(
    argument: str, values: PerSample, frame: pd.DataFrame, reference: object, *, repeats_are_levels: bool = False
) -> Factor:
    """A Series gives its name, and a categorical one is never a number."""
    name, column = str(getattr(values, "name", None) or argument), frames.column(argument, values, frame)
    categorical = isinstance(getattr(values, "dtype", None), pd.CategoricalDtype)
    levels, first = (
        categorical or (repeats_are_levels and factors.all_repeat(column)),
        "" if reference is None else str(reference),
    )
    return factors.make_factor(name, column, np.ones(len(column), bool), first, levels=levels)


def numbered_groups(factor: Factor) -> list[str]:
    """A warning if a factor that is regressed on looks like the numbers of groups."""
    found = np.unique(factor.value[np.isfinite(factor.value)])
    if (
        len(factor.levels)
        or found[0] not in (0, 1)
        or (np.diff(found) != 1).any()
        or not factors.all_repeat(factor.value)
    ):
        return []
    return [f'"{factor.name}" is regressed on. If {found[0]:g} to {found[-1]:g} stand for groups, name a reference.']


def _covariates(given: object, frame: pd.DataFrame) -> dict[str, np.ndarray]:
    if given is None:
        return {}
    if isinstance(given, pd.Series):
        given = {given.name or "covariate": given}
    if not isinstance(given, Mapping | pd.DataFrame):
        raise MzcensusError('covariates must hold the values, as sheet[["age", "sex"]] or {"age": ages} does.')
    return {str(name): frames.column(str(name), own, frame) for name, own in given.items()}


def _logs(area: FloatMatrix, factor: Factor) -> tuple[FloatMatrix, BoolArray]:
    logs, absent, some = log2s(area), area == 0, panel(np.arange(len(area)))
    groups = members(factor.value) if len(factor.levels) else [np.arange(area.shape[1])]
    limit = imputation.detection_limit(logs[some], absent[some], groups)
    for part in slices(*area.shape):
        logs[part] = np.where(absent[part], imputation.low_values(logs[part], absent[part], limit)[:, None], logs[part])
    return logs, absent & np.isfinite(logs)
