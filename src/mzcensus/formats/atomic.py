"""Writing a file so that a reader, or a crash, never meets half of it."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from mzcensus.errors import WriteError

PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6) if os.name == "nt" else ()  # seconds between attempts at a move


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
            move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def move(source: Path, target: Path) -> None:
    """Windows refuses this for a moment while a virus scanner, an indexer or a sync client looks at a new file."""
    for pause in PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


@contextmanager
def naming_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open in another program, "
            "check that the disk has room, and run the same command again."
        ) from error
