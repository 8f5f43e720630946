"""The multivariate models as plain functions. They scale the table but take no logarithms: see `scale`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import row_counts
from mzcensus.model.arrays import FloatMatrix
from mzcensus.model.statistics import Factor, Scaling
from mzcensus.stats import frames
from mzcensus.stats.api_tests import as_factor, numbered_groups
from mzcensus.stats.clustering import correlations, leaf_order
from mzcensus.stats.components import FOLDS, POWERS, principal_components, scaled, varies
from mzcensus.stats.frames import PerSample, Table
from mzcensus.stats.imputation import nipals_filled
from mzcensus.stats.latent import (
    Latent,
    Validation,
    loading_correlations,
    opposed,
    orthogonal_pls,
    partial_least_squares,
)
from mzcensus.stats.matrices import zeroed

MOST_CORRELATED = 5000  # rows


@dataclass(frozen=True)
class PcaModel:
    """`scores` and `samples` have a row per sample, `loadings` one per feature, and `components` one per component."""

    scores: pd.DataFrame
    loadings: pd.DataFrame
    components: pd.DataFrame  # r2x, and the cumulative q2
    samples: pd.DataFrame  # t2, dmodx, outlier
    r2x: float
    q2: float
    t2_limit: float
    dmodx_limit: float


@dataclass(frozen=True)
class PlsModel:
    """The components are p1, p2, ..., or in OPLS p1, o1, o2, .... `p` is None if nothing was permuted."""

    scores: pd.DataFrame
    loadings: pd.DataFrame
    components: pd.DataFrame  # r2x, and the cumulative r2y and q2
    vip: pd.Series
    correlation: pd.Series  # of each feature with the first score, for an S-plot
    permutations: pd.DataFrame  # similarity, r2y, q2
    r2x: float
    r2y: float
    q2: float
    p: float | None


def pca(table: Table, *, components: int | None = None, scaling: Scaling = "unit", folds: int = FOLDS) -> PcaModel:
    """Principal components: by default the fewest that explain half the variance, from 2 to 10."""
    frames.whole("components", components, 1)
    frame = frames.numbers(table, areas=False)
    index, x = _matrix(frame, scaling, folds)
    model = principal_components(x, components, folds)
    names = [f"pc{i + 1}" for i in range(len(model.r2x))]
    return PcaModel(
        pd.DataFrame(model.scores, frame.columns, names),
        pd.DataFrame(model.loadings, index, names),
        pd.DataFrame({"r2x": model.r2x, "q2": model.q2}, names),
        pd.DataFrame({"t2": model.t2, "dmodx": model.dmodx, "outlier": model.outlier}, frame.columns),
        *(float(model.r2x.sum()), float(model.q2[-1]), model.t2_limit, model.dmodx_limit),
    )


def pls(
    table: Table,
    response: PerSample,
    *,
    reference: object = None,
    components: int | None = None,
    scaling: Scaling = "unit",
    permutations: int = 0,
    folds: int = FOLDS,
    refit: bool | None = None,
) -> PlsModel:
    """PLS on a number, or PLS-DA on any number of levels. By default components are added while they predict.

    With `refit`, each fold of the cross-validation starts afresh. Without it Q2 is as ropls computes it, which is far
    too high if there are many more features than samples. The default refits if there are more.
    """
    frames.whole("components", components, 1)
    frame, factor = _with_response(table, response, reference, permutations)
    index, x = _matrix(frame, scaling, folds)
    y = factor.value[:, None] == np.arange(len(factor.levels)) if len(factor.levels) > 2 else factor.value[:, None]
    model = partial_least_squares(x, y, components, _validation(x, permutations, folds, refit))
    return _model(model, [f"p{i + 1}" for i in range(len(model.r2x))], x, index, frame.columns)


def opls(
    table: Table,
    response: PerSample,
    *,
    reference: object = None,
    orthogonal: int | None = None,
    scaling: Scaling = "unit",
    permutations: int = 0,
    folds: int = FOLDS,
    refit: bool | None = None,
) -> PlsModel:
    """OPLS on a number, or OPLS-DA on two levels. Scores rise with the number, or away from the `reference`.

    By default orthogonal components are added while they raise Q2. `refit` is as in `pls`.
    """
    frames.whole("orthogonal", orthogonal, 0)
    frame, factor = _with_response(table, response, reference, permutations)
    if len(factor.levels) > 2:
        raise MzcensusError(f"OPLS-DA compares two levels, and there are {len(factor.levels)}. Choose two, or use pls.")
    index, x = _matrix(frame, scaling, folds)
    model = orthogonal_pls(x, factor.value, orthogonal, _validation(x, permutations, folds, refit))
    return _model(model, ["p1", *(f"o{i}" for i in range(1, len(model.r2x)))], x, index, frame.columns)


def compare_loadings(model: PlsModel | PcaModel, reference: PlsModel | PcaModel) -> pd.DataFrame:
    """The first component's `loading` and `reference_loading` for each feature that both models have.

    `opposed` marks those in the lowest quarter of one and the highest quarter of the other.
    """
    one, other = (own.loadings.iloc[:, 0] for own in (model, reference))
    if not (one.index.is_unique and other.index.is_unique) or not len(shared := one.index.intersection(other.index)):
        raise MzcensusError("The two models must share features, each under a name of its own.")
    here, there = one.loc[shared].to_numpy(), other.loc[shared].to_numpy()
    return pd.DataFrame({"loading": here, "reference_loading": there, "opposed": opposed(here, there)}, shared)


def cluster_correlation(table: Table) -> pd.DataFrame:
    """Pearson's correlation between the rows, ordered by average-linkage clustering. Transpose it for the samples'."""
    frame = frames.numbers(table, areas=False)
    if len(frame) > MOST_CORRELATED:
        raise MzcensusError(f"{len(frame):,} rows are too many to correlate. Choose up to {MOST_CORRELATED:,}.")
    frame = _varying(frame, 3, depth=1)
    r = correlations(frame.to_numpy())
    if gaps := int(np.isnan(r).sum()) // 2:
        frames.warn([f"{gaps:,} pairs of rows share too few samples to have a correlation."])
    order = leaf_order(1 - zeroed(r))
    return pd.DataFrame(r[np.ix_(order, order)], frame.index[order], frame.index[order])


def _varying(frame: pd.DataFrame, least: int, *, depth: int) -> pd.DataFrame:
    used = varies(values := frame.to_numpy()) & (row_counts(values) >= least)
    if not used.any():
        raise MzcensusError(f"Too few samples: no row has {least} or more values that vary.")
    if not used.all():
        frames.warn([f"Left out, being constant or nearly empty: {frames.names(frame.index, ~used)}."], depth=depth)
    return frame if used.all() else frame[used]


def _matrix(frame: pd.DataFrame, scaling: Scaling, folds: int) -> tuple[pd.Index, FloatMatrix]:
    frames.choice("scaling", scaling, POWERS)
    frames.whole("folds", folds or 0, 2)
    frame = _varying(frame, 2, depth=2)
    if (empty := frame.isna().all().to_numpy()).any():
        raise MzcensusError(f"The columns {frames.names(frame.columns, empty)} are empty. Drop them.")
    if gaps := int(np.isnan(values := frame.to_numpy()).sum()):
        frames.warn([f"{gaps:,} empty cells were imputed by NIPALS."], depth=1)
    return frame.index, scaled(nipals_filled(values), scaling)


def _with_response(
    table: Table, response: PerSample, reference: object, permutations: int
) -> tuple[pd.DataFrame, Factor]:
    """Without the samples that have no response."""
    frames.whole("permutations", -1 if permutations is None else permutations, 0)
    frame = frames.numbers(table, areas=False)
    factor = as_factor("response", response, frame, reference)
    frames.warn(numbered_groups(factor), depth=1)
    given = np.isfinite(factor.value)
    if len(factor.levels) and np.bincount(factor.value[given].astype(int)).min() < 2:
        raise MzcensusError("Too few samples: each level needs two or more.")
    return frame if given.all() else frame.loc[:, given], Factor(factor.name, factor.levels, factor.value[given])


def _validation(x: FloatMatrix, permutations: int, folds: int, refit: bool | None) -> Validation:
    return Validation(permutations, folds, len(x) > x.shape[1] if refit is None else refit)


def _model(model: Latent, names: list[str], x: FloatMatrix, features: pd.Index, samples: pd.Index) -> PlsModel:
    return PlsModel(
        pd.DataFrame(model.scores, samples, names),
        pd.DataFrame(model.loadings, features, names),
        pd.DataFrame({"r2x": model.r2x, "r2y": model.r2y, "q2": model.q2}, names),
        pd.Series(model.vip, features, name="vip"),
        pd.Series(loading_correlations(x, model.scores[:, 0]), features, name="correlation"),
        pd.DataFrame(model.permuted, columns=["similarity", "r2y", "q2"]),
        *(float(model.r2x.sum()), float(model.r2y[-1]), float(model.q2[-1])),
        model.p if len(model.permuted) else None,
    )
