"""Decode the binary arrays of a spectrum: base64, then zlib, then Numpress or prediction.

Arrays stay bytes, because a NumPy call per small spectrum costs as much as reading its XML.
"""

import zlib
from dataclasses import dataclass

import deflate
import numpy as np
from pybase64 import b64decode

from mzcensus.formats.raw.faults import MAX_ARRAY_POINTS, RawFault
from mzcensus.formats.raw.xml_shape import unescaped

Bytes = bytes | bytearray
FLOAT64 = np.dtype("<f8")
MAX_DEFLATE_RATIO = 1032  # the most that the format can reach
NOT_STATED = -1


@dataclass(frozen=True, slots=True)
class Encoding:
    """How an array is stored."""

    dtype: np.dtype  # of the decoded bytes
    zlib: bool = False
    numpress: str = ""  # linear, pic or slof
    prediction: str = ""  # delta or linear


def from_base64(text: bytes, what: str) -> bytes:
    """Decode strictly, but allow blanks and missing padding."""
    try:
        return b64decode(text, None, True)
    except ValueError:
        compact = unescaped(text).translate(None, b" \t\r\n").rstrip(b"=")
    try:
        return b64decode(compact + b"=" * (-len(compact) % 4), None, True)
    except ValueError:
        raise RawFault(f"the {what} array is not valid base64") from None


def decode(data: Bytes, encoding: Encoding, count: int, what: str) -> Bytes:
    """The `count` numbers in `data`, as bytes of `encoding.dtype`. The count may be `NOT_STATED`."""
    if not NOT_STATED <= count <= MAX_ARRAY_POINTS:
        raise RawFault(f"the {what} array claims {count:,} values, and the limit is {MAX_ARRAY_POINTS:,}")
    width = encoding.dtype.itemsize
    if data and encoding.zlib:
        data = _inflate(data, count * width + 16 if count >= 0 else 0, what)
    if data and encoding.numpress:
        from mzcensus.formats.raw.numpress import unpack

        data = unpack(data, encoding.numpress, what).tobytes()
    if len(data) != count * width and (count >= 0 or len(data) % width):
        stated = f"but {count:,} are declared" if count >= 0 else "which is not a whole number"
        raise RawFault(f"the {what} array holds {len(data) / width:,.10g} values, {stated}")
    if encoding.prediction:
        from mzcensus.formats.raw.prediction import restore

        data = restore(np.frombuffer(data, encoding.dtype), encoding.prediction).tobytes()
    return data


def _inflate(data: Bytes, room: int, what: str) -> Bytes:
    """Inflate to at most `room` bytes, or to the general limit if `room` is 0."""
    if room:
        try:
            return deflate.zlib_decompress(data, min(room, MAX_DEFLATE_RATIO * len(data)))
        except deflate.DeflateError:
            pass  # zlib tells why
    inflater = zlib.decompressobj()
    room = room or 8 * MAX_ARRAY_POINTS
    try:
        inflated = inflater.decompress(data, room + 1)
    except zlib.error:
        raise RawFault(f"the zlib data of the {what} array are corrupt") from None
    if len(inflated) > room:
        raise RawFault(f"the {what} array holds more values than are declared")
    if not inflater.eof:
        raise RawFault(f"the zlib data of the {what} array end early")
    return inflated
