"""Writing a file so that a reader, or a crash, never meets half of it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from mzcensus.errors import MzcensusError


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` once the block ends without an error. Text is UTF-8."""
    draft = path.with_name(f".{os.getpid()}-{threading.get_ident()}.tmp")
    try:
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise MzcensusError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open in another program, "
            "check that the disk has room, and run the same command again."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
