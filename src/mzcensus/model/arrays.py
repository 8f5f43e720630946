"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
FloatMatrix = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
TextArray = NDArray[np.str_]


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
