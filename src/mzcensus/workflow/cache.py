"""Step results on disk, under a key made of everything that they depend on."""

import json
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzcensus.errors import WriteError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.records import read_record, write_record

RUNS_KEPT = 5  # different runs whose results stay, so that going back to a setting costs nothing
HISTORY, ENTRY = "history.json", re.compile(r".+-[0-9a-f]{32}")
FEW = 16  # samples whose results a Stored keeps open. Each holds a file descriptor, and the pages that were read


@dataclass(frozen=True)
class Cache:
    folder: Path

    def load(self, key: str, kind: type) -> tuple[Any, Any] | None:
        """The result and its notes, or None if it is absent or damaged."""
        try:
            return read_record(self.folder / key, kind)
        except (FileNotFoundError, ValueError):
            return None

    def value(self, key: str, kind: type) -> Any:
        """A result that must be there."""
        if (found := self.load(key, kind)) is None:
            raise WriteError(f"{self.folder}: it was changed during the run. Run the same command again.")
        return found[0]

    def save(self, key: str, value: object, notes: Any) -> None:
        try:
            write_record(self.folder / key, value, notes)
        except WriteError:  # two copies of a raw file share their keys, and Windows does not replace what is mapped
            if self.load(key, type(value)) is None:
                raise

    def prune(self, used: Collection[str]) -> None:
        """After a run that used these keys, remove what none of the latest runs used."""
        try:
            runs = [[str(key) for key in keys] for keys in json.loads((self.folder / HISTORY).read_bytes())]
        except (OSError, ValueError, TypeError):
            runs = []
        runs = [sorted(used), *(keys for keys in runs if set(keys) - set(used))][:RUNS_KEPT]
        with replacing(self.folder / HISTORY) as file:
            json.dump(runs, file)
        kept = {key for keys in runs for key in keys}
        for path in self.folder.iterdir():
            if ENTRY.fullmatch(path.name) and path.name not in kept:
                with suppress(OSError):  # Windows keeps a file that is mapped
                    path.unlink()


class Stored(Sequence[Any]):
    """One result per sample, opened when it is asked for, so that memory does not follow the size of the study."""

    def __init__(self, cache: Cache, keys: Sequence[str], kind: type) -> None:
        self._cache, self._keys, self._kind = cache, keys, kind
        self._held: dict[int, Any] = {}

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, position: Any) -> Any:
        if len(self._keys) > FEW:
            return self._cache.value(self._keys[position], self._kind)
        if position not in self._held:
            self._held[position] = self._cache.value(self._keys[position], self._kind)
        return self._held[position]

    def __reduce__(self) -> tuple[type, tuple]:
        return Stored, (self._cache, self._keys, self._kind)
