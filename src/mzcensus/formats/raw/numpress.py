"""Decode MS-Numpress (Teleman et al. 2014): linear prediction, positive integers, and short logged floats.

The first two store 32-bit integers in half bytes. A count comes first: up to 8 for that many leading zeros, or 8 plus
the number of leading 0xF. The other half bytes follow, the least significant first.
"""

import math
import struct

import numpy as np

from mzcensus.formats.raw.faults import RawFault
from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray


def unpack(data: bytes | bytearray, method: str, what: str) -> FloatArray:
    """The float64 values in Numpress data."""
    values = {"linear": _linear, "pic": _positive_integers, "slof": _logged}[method](bytes(data))
    if values is None:
        raise RawFault(f"the Numpress data of the {what} array are corrupt")
    return values


def _fixed_point(data: bytes) -> float | None:
    scale = struct.unpack_from(">d", data)[0] if len(data) >= 8 else math.nan
    return scale if scale >= 0 else None


def _linear(data: bytes) -> FloatArray | None:
    scale = _fixed_point(data)
    if scale is None or (len(data) < 16 and len(data) % 4):
        return None
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    residuals = _integers(data[16:])
    if residuals is None:
        return None
    # The residuals are second differences, so two running sums undo them.
    steps = np.concatenate((first[1:] - first[:1], residuals.astype(np.int32))).cumsum()
    return np.concatenate((first[:1], steps)).cumsum() / (scale or math.inf)


def _positive_integers(data: bytes) -> FloatArray | None:
    values = _integers(data)
    return None if values is None else values.astype(np.float64)


def _logged(data: bytes) -> FloatArray | None:
    scale = _fixed_point(data)
    if scale is None or len(data) % 2:
        return None
    return np.expm1(np.frombuffer(data, "<u2", offset=8) / (scale or math.inf))


def _integers(data: bytes) -> IntArray | None:
    values = np.empty(2 * len(data), np.int64)
    count = _read_half_bytes(np.frombuffer(data, np.uint8), values)
    return values[:count] if count >= 0 else None


@kernel
def _read_half_bytes(data: IntArray, values: IntArray) -> int:
    """Fill `values` with unsigned integers and return their number, or -1 if the data stop inside one."""
    position, count, end = 0, 0, 2 * len(data)
    while position < end:
        head = _half_byte(data, position)
        position += 1
        if head == 0 and position == end:  # padding
            break
        stored = 8 - head if head <= 8 else 16 - head
        if position + stored > end:
            return -1
        value = 0 if head <= 8 else (0xFFFFFFFF << 4 * stored) & 0xFFFFFFFF
        for place in range(stored):
            value |= _half_byte(data, position + place) << 4 * place
        position += stored
        values[count] = value
        count += 1
    return count


@kernel
def _half_byte(data: IntArray, position: int) -> int:
    return (int(data[position >> 1]) >> (0 if position & 1 else 4)) & 15
