"""Users' tables and sample descriptions as checked arrays."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mzcensus.errors import MzcensusError, nearest
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.stats.factors import as_text, codes
from mzcensus.stats.matrices import members, named

Table = Any  # a DataFrame, or anything that makes one
PerSample = Any  # a Series or a mapping by sample name, or a sequence in the columns' order
AREA = "area_"
DESCRIPTOR = re.compile(  # of a header's letters and digits: a number that tells what a feature is
    r"(row|average|med|mean)?(mz|rt|retentiontime|mass|neutralmass)(med|mean|min|max|s|sec|seconds|minutes)?"
    r"|(row|feature|analyte|alignment)id|npeaks|charge|unnamed0"
)


def numbers(table: Table, *, areas: bool = True) -> pd.DataFrame:
    """As floats. `areas` may not be negative."""
    try:
        frame = pd.DataFrame(table)
    except (ValueError, TypeError) as error:
        raise MzcensusError("The table must have a row per feature and a column per sample.") from error
    if own := [name for name in frame.columns if isinstance(name, str) and name.startswith(AREA)]:
        ids = next((name for name in ("feature_id", "analyte_id") if name in frame.columns), None)
        index = frame.index if ids is None else pd.Index(frame[ids])
        frame = frame[own].set_axis([name.removeprefix(AREA) for name in own], axis=1).set_axis(index)
    elif own := [str(name) for name in frame.columns if DESCRIPTOR.fullmatch(re.sub(r"[\W_]", "", str(name).lower()))]:
        raise MzcensusError(f"The columns {named(own)} are no samples. Drop them, or make them the index.")
    if frame.empty:
        raise MzcensusError("The table is empty. It needs a row per feature and a column per sample.")
    try:
        values = frame.to_numpy(float, na_value=np.nan)
    except (ValueError, TypeError) as error:
        texts = [str(name) for name, kind in frame.dtypes.items() if kind.kind not in "fiub"]
        raise MzcensusError(
            f"The columns {named(texts)} are not all numbers. Drop them, or make one the index."
        ) from error
    if (bad := np.isinf(values) | ((values < 0) if areas else False)).any():
        row, column = np.argwhere(bad)[0]
        cure = "Areas are finite and not negative, and not logarithms" if areas else "Write NaN for no value"
        raise MzcensusError(
            f'Row "{frame.index[row]}", column "{frame.columns[column]}" is {values[row, column]}. {cure}.'
        )
    return pd.DataFrame(values, frame.index, frame.columns, copy=False)


def like(frame: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, frame.index, frame.columns, copy=False)


def column(name: str, values: PerSample, frame: pd.DataFrame) -> np.ndarray:
    """A value for each of the frame's columns: floats with NaN, or text with "" for none."""
    if values is None:
        return np.full(frame.shape[1], np.nan)
    own = pd.Series(values) if isinstance(values, Mapping) else values
    own = own.iloc[:, 0] if isinstance(own, pd.DataFrame) and own.shape[1] == 1 else own
    if isinstance(own, pd.Series) and (own.index.isin(frame.columns).any() or own.index.dtype.kind not in "iu"):
        if not own.index.is_unique:
            raise MzcensusError(f'{name} names "{own.index[own.index.duplicated()][0]}" twice. Keep one.')
        if lacking := [str(sample) for sample in frame.columns.difference(own.index)]:
            if frame.index.isin(own.index).all():
                raise MzcensusError(
                    f"{name} describes the table's rows, but samples are columns. Transpose it: table.T"
                )
            close = nearest(lacking[0], map(str, own.index))
            raise MzcensusError(
                f'{name} has nothing for {named(lacking)}; the nearest is "{close}". '
                "The table needs a column per sample, and no others."
            )
        own = own.loc[frame.columns]
    if np.ndim(own) != 1 or len(own) != frame.shape[1]:
        turned = np.ndim(own) == 1 and len(own) == len(frame)
        raise MzcensusError(
            f"{name} needs one value for each of the table's {frame.shape[1]} columns, which are samples."
            + " If its rows are, transpose it: table.T" * turned
        )
    series = pd.Series(own if isinstance(own, pd.Series) else list(own)).reset_index(drop=True).infer_objects()
    if series.dtype.kind in "fiu":
        return series.to_numpy(float, na_value=np.nan)
    return np.where(series.isna(), "", series.astype(str)).astype(str)


def number_column(name: str, values: PerSample, frame: pd.DataFrame) -> FloatArray:
    if (found := column(name, values, frame)).dtype.kind != "f":
        raise MzcensusError(f"{name} must be a number for each sample.")
    return found


def mask(name: str, values: PerSample, frame: pd.DataFrame) -> BoolArray:
    texts = as_text(column(name, values, frame))
    if not np.isin(texts, ("True", "False", "1", "0", "")).all():
        raise MzcensusError(f"{name} must be True or False for each sample.")
    return np.isin(texts, ("True", "1"))


def batches(batch: PerSample, frame: pd.DataFrame) -> IntArray:
    return np.unique(as_text(column("batch", batch, frame)), return_inverse=True)[1]


def group_codes(groups: PerSample, frame: pd.DataFrame) -> FloatArray:
    """NaN for a sample in no group. With no groups, all are one."""
    if groups is None:
        return np.zeros(frame.shape[1])
    found = column("groups", groups, frame)
    return np.where(as_text(found) == "", np.nan, codes(found))


def group_columns(groups: PerSample, frame: pd.DataFrame) -> list[IntArray]:
    return members(group_codes(groups, frame)) or [np.arange(frame.shape[1])]


def choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise MzcensusError(f"{name} is {value!r}, but should be one of {named(list(choices))}.")


def whole(name: str, value: object, least: int) -> None:
    """None passes, as "choose for me"."""
    if value is not None and not (isinstance(value, int | np.integer) and value >= least):
        raise MzcensusError(f"{name} is {value!r}, but should be a whole number from {least}.")


def warn(texts: Iterable[str], *, depth: int = 0) -> None:
    """At the line that called the public function, which is `depth` calls above the caller."""
    for text in texts:
        warnings.warn(text, stacklevel=3 + depth)


def names(labels: pd.Index, chosen: ArrayLike) -> str:
    return named([str(own) for own in labels[np.flatnonzero(chosen)]])
