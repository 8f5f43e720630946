"""The results and catalogues in the served folders, as they are now."""

import hashlib
import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzcensus.catalog.contents import DataSet, describes_study
from mzcensus.catalog.database import stored_version
from mzcensus.catalog.store import Catalog
from mzcensus.errors import MzcensusError
from mzcensus.formats.folder import COMMITTED, FORMAT_VERSION, RECORD, plain_names, read_record
from mzcensus.formats.result import ANALYTES, FEATURES
from mzcensus.web.folders import Folders

DEEPEST, MOST_FOLDERS = 6, 20_000  # that are looked into
REST = 10  # times as long as a look took, before the next
SMALLEST_PAGE = 512  # bytes: a SQLite file's size is a multiple of it


@dataclass(frozen=True)
class Entry:
    """A result folder, or a data set of a catalogue."""

    id: str  # the same as long as the path is, and for a data set its content
    path: Path
    edition: str  # changes with the content
    name: str
    data_set: DataSet | None = None
    info: dict[str, Any] = field(default_factory=dict)  # a result's run.json
    problem: str = ""  # why it cannot be opened

    @property
    def has_features(self) -> bool:
        """The output of `identify` or `meta` has only tables to download."""
        return not self.problem and (self.data_set is not None or FEATURES in self.info["files"])


class Holdings:
    def __init__(self, folders: Folders) -> None:
        self.folders, self.whole = folders, True  # whether the last look reached every folder
        self._lock, self._due = threading.RLock(), 0.0
        self._paths: list[Path] = []
        self._known: dict[Path, tuple[str, list[Entry]]] = {}
        self._path_of: dict[str, Path] = {}
        for root in folders.roots:
            if not root.is_dir():
                Catalog(root).data_sets()  # a file that was named must be a catalogue

    def entries(self, *, afresh: bool = False) -> list[Entry]:
        with self._lock:
            if afresh or time.monotonic() >= self._due:
                start, self._paths = time.monotonic(), list(dict.fromkeys(self._look()))
                self._due = time.monotonic() + REST * (time.monotonic() - start)
                self._known = {path: self._known[path] for path in self._paths if path in self._known}
            return [entry for path in self._paths for entry in self.at(path)]

    def find(self, key: str) -> Entry | None:
        with self._lock:
            near = self.at(self._path_of[key]) if key in self._path_of else self.entries(afresh=True)
            return next((own for own in near if own.id == key), None)

    def at(self, path: Path) -> list[Entry]:
        """What is at a real path. It is read again only if it has changed."""
        with self._lock:
            if not self.folders.holds(path) or not (edition := _edition(path)):
                return []
            if self._known.get(path, ("",))[0] != edition:
                self._known[path] = edition, list(self._read(path, edition))
                self._path_of |= {own.id: path for own in self._known[path][1]}
            return self._known[path][1]

    def _look(self) -> Iterator[Path]:
        """Nearest first. Links are not followed: what they lead to is either outside, or found where it is."""
        yield from (root for root in self.folders.roots if root not in self.folders.folders)
        waiting = deque((folder, 0) for folder in self.folders.folders)
        for _ in range(MOST_FOLDERS):
            if not waiting:
                break
            folder, depth = waiting.popleft()
            for own in _listing(folder):
                with suppress(OSError):
                    if own.is_dir(follow_symlinks=False):
                        waiting += [(Path(own.path), depth + 1)] * (depth < DEEPEST)
                    elif own.name == RECORD:
                        yield folder
                    elif own.is_file(follow_symlinks=False) and _is_catalog(own):
                        yield Path(own.path)
        self.whole = not waiting

    def _read(self, path: Path, edition: str) -> Iterator[Entry]:
        if not path.is_dir():
            try:
                for own in Catalog(path).data_sets():
                    yield Entry(_key(path, own.digest), path, _key(own.digest, own.id), own.name, own)
            except MzcensusError as error:
                yield Entry(_key(path), path, edition, path.name, problem=str(error))
        elif self.folders.holds(path / RECORD) and (info := read_record(path)):
            info["files"] = sorted(plain_names(info.get("files", ())))
            name = f"{path.parent.name}/{path.name}" if info.get("branch") == path.name else path.name
            yield Entry(_key(path), path, edition, name, info=info, problem=_problem(path, info))


def _problem(path: Path, info: dict[str, Any]) -> str:
    if info["format_version"] > FORMAT_VERSION:
        return "A newer release wrote it. Upgrade mzcensus."
    if FEATURES in info["files"] and not describes_study(info):
        return f"Its {RECORD} is damaged. Run the study again."
    return "A run is replacing it. If that run was stopped, start it again." * (path / COMMITTED).is_dir()


def _listing(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return sorted((own for own in entries if not own.name.startswith(".")), key=lambda own: own.name)
    except OSError:
        return []


def _is_catalog(file: os.DirEntry[str]) -> bool:
    """Whatever it is named. Few other files have to be opened to tell."""
    size = file.stat().st_size
    return size > 0 and size % SMALLEST_PAGE == 0 and stored_version(Path(file.path)) is not None


def _edition(path: Path) -> str:
    """Empty if nothing is there."""
    marks = []
    for own in [path / name for name in (RECORD, FEATURES, ANALYTES, COMMITTED)] if path.is_dir() else [path]:
        with suppress(OSError):
            found = own.stat()
            marks.append((found.st_mtime_ns, found.st_size, found.st_ino))
    return _key(marks) if marks else ""


def _key(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:12]
