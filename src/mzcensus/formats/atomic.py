"""Writing a file so that a reader, or a crash, never meets half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from mzcensus.errors import WriteError


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` once the block ends without an error. Text is UTF-8."""
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")  # several machines may share the folder
    try:
        with naming_write_errors(path):
            with (
                draft.open("wb") if binary else draft.open("w", encoding="utf-8", errors="replace", newline="") as file
            ):
                yield file
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def naming_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open in another program, "
            "check that the disk has room, and run the same command again."
        ) from error
