"""The preparation as plain functions. Each takes areas and returns new ones, so they chain in any order."""

from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.model.statistics import Scaling
from mzcensus.stats import frames, imputation, injections, normalisation
from mzcensus.stats.components import POWERS, scaled, varies
from mzcensus.stats.drift import MIN_QCS, fit_correction
from mzcensus.stats.frames import PerSample, Table
from mzcensus.stats.matrices import MANY, log2s, members, named, panel, slices


def flag_injections(areas: Table, *, groups: PerSample = None, batch: PerSample = None) -> pd.DataFrame:
    """A row per injection, with its `level` and `distance` in its group and batch, and a `flag`.

    The flag is "failed", "weak", "strong", "outlier" or empty. Give the QCs a group of their own, and leave blanks out.
    """
    frame = frames.numbers(areas)
    if len(frame) < MANY:
        frames.warn([f"With under {MANY} features, only an empty injection can be flagged."])
    found = injections.flag_injections(_panel(frame), frames.group_codes(groups, frame), frames.batches(batch, frame))
    return pd.DataFrame(found._asdict(), frame.columns)


def filter_missing(
    areas: Table, *, groups: PerSample = None, max_missing: float = imputation.MAX_MISSING
) -> pd.DataFrame:
    """The rows that some group lacks in no more than `max_missing` of its samples. Both 0 and NaN count as lacking."""
    if not 0 <= max_missing <= 1:
        raise MzcensusError(f"max_missing is {max_missing}, but should be a share from 0 to 1.")
    frame = frames.numbers(areas)
    return frame[
        imputation.often_seen(np.nan_to_num(frame.to_numpy()), frames.group_columns(groups, frame), max_missing)
    ]


def normalise(
    areas: Table,
    *,
    method: Literal["pqn", "total", "standard"] | None = None,
    groups: PerSample = None,
    standards: Sequence[Hashable] = (),
) -> pd.DataFrame:
    """Each column divided by its level, relative to the median one. `attrs["divisors"]` has those by sample.

    The method is "standard" if `standards` names rows, and else "pqn", which `groups` make robust to many changes.
    """
    frame = frames.numbers(areas)
    standards = [standards] if isinstance(standards, str | int | np.integer) else list(standards)
    method = method or ("standard" if standards else "pqn")
    frames.choice("method", method, ("pqn", "total", "standard"))
    if (method == "standard") != bool(standards):
        raise MzcensusError('The method "standard" and the argument standards go together. Give both or neither.')
    if unknown := [str(own) for own in standards if own not in frame.index]:
        raise MzcensusError(f"standards: no row is named {named(unknown)}. Give labels from the table's index.")
    if method == "pqn":
        frames.warn([f"PQN is unreliable with under {MANY} features."] * (len(frame) < MANY))
        level = normalisation.quotient_levels(log2s(_panel(frame)), frames.group_columns(groups, frame))
    elif method == "total":
        level = normalisation.total_levels(frame.sum().to_numpy())
    else:
        level = normalisation.standard_levels(log2s(frame.loc[standards].to_numpy()))
    if np.isnan(level).any():
        raise MzcensusError(f"{frames.names(frame.columns, np.isnan(level))}: no signal to normalise by. Drop them.")
    found = frames.like(frame, frame.to_numpy() / np.exp2(level))
    found.attrs["divisors"] = dict(zip(frame.columns, np.exp2(level).tolist(), strict=True))
    return found


def correct_drift(
    areas: Table, qc: PerSample, *, order: PerSample = None, batch: PerSample = None, groups: PerSample = None
) -> pd.DataFrame:
    """Areas without the drift and batch effects that the QCs show. `qc` is True for those.

    Each QC is corrected by a fit without it. With `groups`, the check that the samples share the drift is not misled
    by groups that were run apart. If the QCs are too few or show nothing, the areas come back as they are, with a
    warning.
    """
    frame = frames.numbers(areas)
    is_qc, times = frames.mask("qc", qc, frame), frames.number_column("order", order, frame)
    if order is None and batch is None:
        raise MzcensusError("correct_drift needs the order of the injections, their batch, or both.")
    if order is not None and np.isnan(times).any():
        raise MzcensusError(f"order has no value for {frames.names(frame.columns, np.isnan(times))}. Complete it.")
    batches = frames.batches(batch, frame)
    alike, area = members(frames.group_codes(groups, frame), ~is_qc), frame.to_numpy(copy=True)
    if not (found := fit_correction(log2s(_panel(frame)), is_qc, batches, times, alike)):
        cause = f"it takes {MIN_QCS} QCs" if is_qc.sum() < MIN_QCS else "the QCs do not show that it would help"
        frames.warn([f"Nothing was corrected: {cause}."])
        return frames.like(frame, area)
    frames.warn(found.doubts(frame.columns.astype(str).to_numpy(str)))
    for part in slices(*area.shape):
        area[part] /= np.exp2(found.shifts(log2s(area[part])))
    return frames.like(frame, area)


def impute(
    areas: Table,
    *,
    method: Literal["auto", "low", "nipals"] = "auto",
    components: int = imputation.NIPALS_COMPONENTS,
    limit: float | None = None,
) -> pd.DataFrame:
    """Areas with no gaps. By default a 0 gets a low value, and NaN a prediction by NIPALS PCA of the logarithms.

    "low" and "nipals" treat both alike. The low value is half the feature's weakest area; for one that is often absent,
    half the detection `limit` if that is lower. The limit is estimated unless given.
    """
    frame = frames.numbers(areas)
    frames.choice("method", method, ("auto", "low", "nipals"))
    frames.whole("components", components, 1)
    if limit is not None and not limit > 0:
        raise MzcensusError(f"limit is {limit}, but should be an area above 0.")
    logs = log2s(area := frame.to_numpy())
    if (empty := np.isnan(logs).all(axis=1)).any():
        raise MzcensusError(f"The rows {frames.names(frame.index, empty)} are never seen. Use filter_missing first.")
    if method != "nipals":
        absent = np.isnan(logs) if method == "low" else area == 0
        level = np.log2(limit) if limit else imputation.detection_limit(logs, absent, [np.arange(area.shape[1])])
        logs = np.where(absent, imputation.low_values(logs, absent, level)[:, None], logs)
    return frames.like(frame, np.where(area > 0, area, np.exp2(imputation.nipals_filled(logs, components))))


def scale(table: Table, *, method: Scaling | None = "pareto", log: bool = False) -> pd.DataFrame:
    """Each row centred and divided by the root of its standard deviation ("pareto"), by that itself ("unit") or by
    nothing ("centre"). With `log`, base-2 logarithms are taken first; with no `method`, that is all."""
    frame = frames.numbers(table, areas=log)
    values = frame.to_numpy(copy=True)
    if log and (zero := (values == 0).any(axis=1)).any():
        raise MzcensusError(f"The rows {frames.names(frame.index, zero)} hold 0, which has no log. Use impute first.")
    values = log2s(values) if log else values
    if method is None:
        return frames.like(frame, values)
    frames.choice("method", method, POWERS)
    if (constant := ~varies(values)).any():
        frames.warn([f"The rows {frames.names(frame.index, constant)} are constant, and become 0."])
    return frames.like(frame, scaled(values, method))


def _panel(frame: pd.DataFrame) -> np.ndarray:
    return frame.to_numpy()[panel(np.arange(len(frame)))]
