"""Joining the slices of a large result on disk, so that memory holds only one of them at a time."""

import mmap
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, TypeVar

import numpy as np

from mzcensus.formats.atomic import naming_write_errors
from mzcensus.model.arrays import joined

T = TypeVar("T")
IN_MEMORY = 16 << 20  # bytes that are not worth a file


class Spill(mmap.mmap):
    """A shared mapping, which can be released whatever was done to it."""


def spilled(folder: Path, parts: Iterable[T]) -> T:
    """As `joined`, but large arrays are mapped from nameless files in `folder`."""
    parts, first, size = iter(parts), [], 0
    for part in parts:
        first.append(part)
        if (size := size + sum(own.nbytes for own in vars(part).values())) > IN_MEMORY:
            break
    else:
        return joined(first)
    with ExitStack() as stack:
        with naming_write_errors(folder):
            files = {name: stack.enter_context(tempfile.TemporaryFile(dir=folder, buffering=0)) for name in vars(part)}
        forms = {name: own[:0].copy() for name, own in vars(part).items()}
        for part in chain((first.pop(0) for _ in range(len(first))), parts):
            with naming_write_errors(folder):
                for name, own in vars(part).items():
                    _write(files[name], np.ascontiguousarray(own, forms[name].dtype))
        return type(part)(**{name: _mapped(file, forms[name]) for name, file in files.items()})


def _write(file: IO[bytes], array: np.ndarray) -> None:
    left = array.reshape(-1).view(np.uint8).data
    while len(left):
        left = left[file.write(left) :]


def _mapped(file: IO[bytes], form: np.ndarray) -> np.ndarray:
    if not file.tell():
        return form
    return np.frombuffer(Spill(file.fileno(), 0), form.dtype).reshape(-1, *form.shape[1:])
