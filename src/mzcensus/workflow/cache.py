"""Step results on disk, under a key made of everything that they depend on."""

import hashlib
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.records import read_record, write_record

HELD = 48  # results that a Stored keeps open: each holds a file descriptor, and macOS allows 256
TAG = "Signature: 8a477f597d28d172789f06886806bc55\n# mzcensus can rebuild all that is in this folder.\n"


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "CACHEDIR.TAG").write_text(TAG, encoding="ascii")  # backup programs pass such folders over

    def load(self, key: str, kind: type) -> tuple[Any, Any] | None:
        """The result and its notes, or None if it is absent or damaged."""
        try:
            return read_record(self.folder / key, kind)
        except (FileNotFoundError, ValueError):
            return None

    def save(self, key: str, value: object, notes: Any) -> None:
        write_record(self.folder / key, value, notes)


class Stored(Sequence[Any]):
    """One result per sample, opened when it is asked for, so that memory does not follow the size of the study."""

    def __init__(self, cache: Cache, keys: Sequence[str], kind: type) -> None:
        self._cache, self._keys, self._kind = cache, keys, kind
        self._held: dict[int, Any] = {}

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, position: Any) -> Any:
        if position in self._held:
            return self._held[position]
        found = self._cache.load(self._keys[position], self._kind)
        if found is None:
            raise MzcensusError(f"{self._cache.folder}: it was changed during the run. Run the same command again.")
        if position < HELD:
            self._held[position] = found[0]
        return found[0]


def key_of(name: str, *parts: Any) -> str:
    """A file name for what the step `name` makes from `parts` with the code that is installed now."""
    return f"{name}-{hashlib.sha256(json.dumps([_code_digest(), parts]).encode()).hexdigest()[:32]}"


def file_digest(path: Path) -> str:
    """Of a file's content, or of the names and contents of the files in a folder."""
    try:
        if path.is_dir():
            files = sorted(own for own in path.rglob("*") if own.is_file())
            listing = [(own.relative_to(path).as_posix(), file_digest(own)) for own in files]
            return hashlib.sha256(json.dumps(listing).encode()).hexdigest()
        with path.open("rb", buffering=0) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MzcensusError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from error


@cache
def _code_digest() -> str:
    """Of the source and not the version number, which stays the same between two commits."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
