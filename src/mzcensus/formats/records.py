"""A model object in one file: a line of JSON, then its arrays as they lie in memory.

Reading maps the file, so it costs nothing until a page is touched, and a slice of a large array costs only that slice.
The file names no code to run: the caller says which class it expects.
"""

import json
import math
import mmap
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from mzcensus.formats.atomic import replacing
from mzcensus.formats.spill import Spill
from mzcensus.model.arrays import release

T = TypeVar("T")
Placed = dict[int, tuple[np.ndarray, int]]  # arrays and their offsets by id, so that one in two fields is stored once
ALIGN = 64
CHUNK = 8 << 20  # bytes written at a time


def write_record(path: Path, value: object, notes: Any = None) -> None:
    """Store a dataclass of arrays, numbers, strings, None and such dataclasses, with `notes` of JSON."""
    arrays: Placed = {}
    header = json.dumps({"value": _described(value, arrays), "notes": notes}).encode()
    with replacing(path, binary=True) as file:
        file.write(header.ljust(_padded(len(header) + 1) - 1) + b"\n")
        for array, _ in arrays.values():
            content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
            for first in range(0, len(content), CHUNK):
                file.write(content[first : first + CHUNK])
                release(array, kind=Spill)
            file.write(bytes(_padded(array.nbytes) - array.nbytes))


def read_record(path: Path, kind: type[T]) -> tuple[T, Any]:
    """The object and its notes. A file that is cut short or holds something else raises ValueError."""
    with path.open("rb") as file:
        line = file.readline()
        # A private copy, since read-only arrays would need kernels of their own.
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)

    try:
        header = json.loads(line)
        return _rebuilt(header["value"], kind, memoryview(memory)[len(line) :]), header["notes"]
    except (KeyError, TypeError) as error:
        raise ValueError(f"{path} holds no {kind.__name__}") from error


def _described(part: Any, arrays: Placed) -> Any:
    if is_dataclass(part):
        return {field.name: _described(getattr(part, field.name), arrays) for field in fields(part)}
    if isinstance(part, list | tuple | dict) or getattr(part, "dtype", None) == np.object_:
        raise TypeError(f"a result cannot hold a {type(part).__name__} of objects: use an array of numbers or text")
    if not isinstance(part, np.ndarray):
        return part.item() if isinstance(part, np.generic) else part
    offset = sum(_padded(array.nbytes) for array, _ in arrays.values())
    return [part.dtype.str, part.shape, arrays.setdefault(id(part), (part, offset))[1]]


def _rebuilt(part: Any, declared: Any, memory: memoryview) -> Any:
    """No closure: one that calls itself would keep the file mapped until the garbage is next collected."""
    if isinstance(part, dict):
        declared = next(own for own in (declared, *get_args(declared)) if is_dataclass(own))  # it may be optional
        kinds = get_type_hints(declared) if any(isinstance(own, dict) for own in part.values()) else {}
        parts = {own.name: _rebuilt(part[own.name], kinds.get(own.name), memory) for own in fields(declared)}
        return declared(**parts)
    if not isinstance(part, list):
        return part
    dtype, shape, offset = part
    return np.frombuffer(memory, dtype, math.prod(shape), offset).reshape(shape)


def _padded(size: int) -> int:
    return -(-size // ALIGN) * ALIGN
