"""What the statistics share for working through a large matrix with gaps, and for wording their warnings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from mzcensus.evidence.numbers import centred, quotient, row_counts
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

T = TypeVar("T")
SLICE_CELLS = 1_000_000
PANEL = 2000  # features are enough to estimate what all of them share
MANY = 30  # features are needed for it
MAD_TO_SD = 1.4826
TINY = 1e-12  # a variance of logarithms that is only rounding


def slices(rows: int, width: int) -> Iterator[slice]:
    """At least one, so that what is gathered from them has a shape."""
    size = max(SLICE_CELLS // max(width, 1), 1)
    return (slice(first, first + size) for first in range(0, max(rows, 1), size))


def panel(rows: IntArray) -> IntArray:
    return rows[:: len(rows) // (PANEL + 1) + 1]


def cells(matrix: np.ndarray, rows: IntArray, columns: IntArray) -> np.ndarray:
    return matrix[rows].take(columns, axis=1)


def log2s(area: FloatMatrix) -> FloatMatrix:
    """NaN where nothing was seen."""
    return np.log2(np.where(area > 0, area, np.nan), dtype=float)


def zeroed(values: FloatMatrix) -> FloatMatrix:
    return np.where(np.isnan(values), 0.0, values)


def row_variances(values: FloatMatrix) -> FloatArray:
    return quotient((zeroed(centred(values)) ** 2).sum(axis=1), np.maximum(row_counts(values) - 1, 0))


def members(labels: np.ndarray, among: BoolArray | None = None) -> list[IntArray]:
    """The positions of each label, in the labels' order. NaN is no label."""
    chosen = (labels == labels) & (True if among is None else among)
    return [np.flatnonzero(chosen & (labels == own)) for own in np.unique(labels[chosen])]


def residuals(values: FloatMatrix, sets: Sequence[IntArray]) -> FloatMatrix:
    """The columns of the sets, side by side, each less its set's mean."""
    return np.hstack([centred(values[:, own]) for own in sets])


def mean_over(values: FloatMatrix, starts: IntArray) -> FloatMatrix:
    """The mean of each run of columns."""
    if len(starts) == values.shape[1]:
        return values
    sums, counts = (np.add.reduceat(own, starts, axis=1, dtype=float) for own in (zeroed(values), ~np.isnan(values)))
    return quotient(sums, counts)


def starts_of(labels: np.ndarray) -> IntArray:
    """Where each run of equal labels starts."""
    return np.flatnonzero(np.r_[len(labels) > 0, labels[1:] != labels[:-1]])


def one_row(kind: Callable[..., T], *values: object) -> T:
    return kind(*(np.array([own]) for own in values))


def joined(parts: Sequence[T]) -> T:
    """Tables that are dataclasses of columns, end to end."""
    kind: Any = type(parts[0])
    return kind(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(kind)))


def named(names: Sequence[str] | np.ndarray, most: int = 8) -> str:
    return ", ".join(f'"{name}"' for name in names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
