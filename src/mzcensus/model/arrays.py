"""Names for the array types in signatures, and operations on arrays that are laid end to end."""

import mmap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
FloatArray = NDArray[np.floating[Any]]
FloatMatrix = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
TextArray = NDArray[np.str_]

SLICE_CELLS = 500_000


def offsets_of(counts: IntArray) -> IntArray:
    """Where each of several stretches starts when they are laid end to end, and where the last one ends."""
    return np.concatenate((np.zeros(1, np.int64), np.cumsum(counts, dtype=np.int64)))


def spans(starts: IntArray, counts: IntArray) -> IntArray:
    """The indices of several ranges, end to end: `starts[0]` and the `counts[0] - 1` after it, and so on."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


def owners(offsets: IntArray) -> IntArray:
    """For each element of stretches laid end to end, the number of its stretch."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def medians(values: FloatArray | IntArray, offsets: IntArray) -> FloatArray:
    """The median of each stretch. No stretch may be empty."""
    ordered = values[np.lexsort((values, owners(offsets)))]
    return (ordered[(offsets[:-1] + offsets[1:] - 1) // 2] + ordered[(offsets[:-1] + offsets[1:]) // 2]) / 2


def by_slices(function: Callable[..., np.ndarray], *matrices: np.ndarray) -> np.ndarray:
    """Apply a function of rows to some of them at a time, so that its temporary arrays stay small."""
    rows, size = len(matrices[0]), max(SLICE_CELLS // max(matrices[0].shape[1], 1), 1)
    starts = range(0, max(rows, 1), size)
    return np.concatenate([function(*(own[first : first + size] for own in matrices)) for first in starts])


def joined(parts: Iterable[T]) -> T:
    """Dataclasses of arrays, laid end to end field by field. There must be at least one."""
    first, *others = parts
    if not others:
        return first
    return type(first)(**{name: np.concatenate([vars(own)[name] for own in (first, *others)]) for name in vars(first)})


def release(*arrays: np.ndarray, kind: type[mmap.mmap] = mmap.mmap) -> None:
    """Hand back the memory of arrays that are mapped from files. It returns when it is next read.

    Changes to a privately mapped array, such as a cached result, would be lost.
    """
    for array in arrays:
        owner: Any = array
        while isinstance(owner, np.ndarray | memoryview):
            owner = owner.obj if isinstance(owner, memoryview) else owner.base
        if isinstance(owner, kind) and hasattr(mmap, "MADV_DONTNEED"):  # Windows takes such pages back unasked
            owner.madvise(mmap.MADV_DONTNEED)
