"""The univariate tests as plain functions."""

from collections.abc import Mapping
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
    covariates: Mapping[str, PerSample] | pd.DataFrame | None = None,
    log: bool = True,
) -> pd.DataFrame:
    """A row per feature and contrast, with the columns of statistics.csv, indexed as the table is.

    Each level of `factor` is compared with the `reference`; numbers are regressed on unless a reference is named.
    A sample with no value is left out. `test` is "moderated", "welch", "paired", "mann-whitney" or "anova".
    The table holds areas, of which 0 gets a low value. With `log=False` it is tested as it stands, and
    `log2_fold_change` is a difference in its own units. Nothing is normalised here.

    >>> compare_groups([[10, 11, 9, 40, 44, 36]], list("aaabbb")).log2_fold_change.round(3).tolist()
    [2.0]
    """
    frame = frames.numbers(table, areas=log)
    frames.choice("test", test, get_args(Test))
    everyone = np.ones(frame.shape[1], bool)
    chosen = as_factor(factor, frame, reference)
    sheet = {
        str(name): frames.column(str(name), own, frame)
        for name, own in dict({} if covariates is None else covariates).items()
    }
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
    values = np.asarray(p, float)
    if values.ndim != 1 or ((values < 0) | (values > 1)).any():
        raise MzcensusError("p must be a list of p-values, from 0 to 1.")
    return benjamini_hochberg(values)


def roc_curve(values: PerSample, groups: PerSample, *, reference: object = None) -> pd.DataFrame:
    """For one feature, the rates at which a value at or above each `threshold` tells the other group from the
    `reference`. `attrs["auc"]` is the area under the curve."""
    frame = frames.numbers(pd.Series(values).to_frame().T, areas=False)
    factor, own = as_factor(groups, frame, reference), frame.to_numpy()[0]
    sides = [own[(factor.value == level) & np.isfinite(own)] for level in (1, 0)]
    if len(factor.levels) != 2 or not all(map(len, sides)):
        raise MzcensusError("A ROC curve needs exactly two groups, each with a value.")
    threshold, false, true = roc_points(*sides)
    curve = pd.DataFrame({"threshold": threshold, "false_positive_rate": false, "true_positive_rate": true})
    curve.attrs["auc"] = float(np.trapezoid(true, false))
    return curve


def as_factor(values: PerSample, frame: pd.DataFrame, reference: object) -> Factor:
    """A Series gives its name, and a categorical one is never a number."""
    name, levels = getattr(values, "name", None), isinstance(getattr(values, "dtype", None), pd.CategoricalDtype)
    column = frames.column("factor", values, frame)
    first = "" if reference is None else str(reference)
    return factors.make_factor(str(name or "factor"), column, np.ones(len(column), bool), first, levels=levels)


def _logs(area: FloatMatrix, factor: Factor) -> tuple[FloatMatrix, BoolArray]:
    logs, absent, some = log2s(area), area == 0, panel(np.arange(len(area)))
    groups = members(factor.value) if len(factor.levels) else [np.arange(area.shape[1])]
    limit = imputation.detection_limit(logs[some], absent[some], groups)
    for part in slices(*area.shape):
        logs[part] = np.where(absent[part], imputation.low_values(logs[part], absent[part], limit)[:, None], logs[part])
    return logs, absent & np.isfinite(logs)
