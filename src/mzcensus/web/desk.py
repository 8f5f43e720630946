"""What the server has opened: reports, unpacked data sets and the indexes of results.

All that it writes goes into one temporary folder of its own, which is removed when it stops.
"""

import shutil
import tempfile
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Sequence
from pathlib import Path

from mzcensus.catalog import tables
from mzcensus.catalog.contents import DataSet, facts_of, ions_of, study_of
from mzcensus.catalog.database import reading, writing
from mzcensus.catalog.query import Query
from mzcensus.catalog.search import search
from mzcensus.errors import MzcensusError
from mzcensus.formats.folder import RECORD, WORKFLOW, plain_names
from mzcensus.formats.result import Result, open_result
from mzcensus.report.page import Report
from mzcensus.web.folders import Folders, OutsideError
from mzcensus.web.holdings import Entry

MOST_OPEN = 4  # a report holds its study's areas


class Desk:
    def __init__(self, folders: Folders) -> None:
        self._folders, self._lock = folders, threading.Lock()
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._open: OrderedDict[str, tuple[Entry, Result, Report | None]] = OrderedDict()
        self._indexes: dict[str, tuple[str, Path | str]] = {}  # by id: the edition, and its file or why there is none

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def new_folder(self) -> Path:
        with self._lock:
            self._scratch = self._scratch or tempfile.TemporaryDirectory("", "mzcensus-", ignore_cleanup_errors=True)
            return Path(tempfile.mkdtemp(dir=self._scratch.name))

    def result(self, entry: Entry) -> Result:
        """A data set is unpacked for it."""
        return self._opened(entry)[0] if entry.data_set else self._folder(entry)

    def report(self, entry: Entry) -> Report:
        if (report := self._opened(entry)[1]) is None:
            raise MzcensusError(f"{entry.name}: it has no features, only tables to download.")
        return report

    def file_sizes(self, entry: Entry) -> dict[str, int]:
        if entry.data_set:
            with reading(entry.path) as db:
                return tables.file_sizes(db, entry.data_set)
        paths = (entry.path / name for name in sorted({*self._folder(entry).info["files"], RECORD, WORKFLOW}))
        return {path.name: path.stat().st_size for path in paths if path.is_file()}

    def search(
        self, entries: Sequence[Entry], query: Query, offset: int, limit: int
    ) -> tuple[int, list[tuple[Entry, dict]], list[str]]:
        """The total, a page of features with their entries, and what could not be searched."""
        owners, places, problems = {}, defaultdict(list), []
        for entry in (own for own in entries if own.has_features):
            place, number = (entry.path, entry.data_set.id) if entry.data_set else (self._index(entry), 1)
            if isinstance(place, str):
                problems.append(place)
            else:
                owners[place, number] = entry
                places[place].append(number)
        page = search(places, query, offset, limit)
        return page.total, [(owners[path, row["data_set"]], row) for path, row in page.rows], problems

    def _folder(self, entry: Entry) -> Result:
        """Checked at every use, since a file may have become a link."""
        if entry.problem:
            raise MzcensusError(f"{entry.name}: {entry.problem}")
        for path in (entry.path / name for name in (*entry.info["files"], RECORD, WORKFLOW)):
            if path.is_symlink() and not self._folders.holds(path):
                raise OutsideError(f"{entry.name}: its {path.name} is a link that leads out of the served folders.")
        return Result(entry.path, entry.info)

    def _opened(self, entry: Entry) -> tuple[Result, Report | None]:
        result = None if entry.data_set else self._folder(entry)
        with self._turns[entry.id]:
            held = self._open.get(entry.id)
            if held is None or held[0].edition != entry.edition:
                result = result or self._unpacked(entry)
                held = entry, result, Report(result) if entry.has_features else None
            with self._lock:
                self._open[entry.id] = held
                self._open.move_to_end(entry.id)
                oldest = self._open.popitem(last=False)[1] if len(self._open) > MOST_OPEN else None
        if oldest and oldest[0].data_set:
            shutil.rmtree(oldest[1].path, ignore_errors=True)
        return held[1:]

    def _unpacked(self, entry: Entry) -> Result:
        assert entry.data_set
        folder = self.new_folder()
        with reading(entry.path) as db:
            tables.unpack(db, entry.data_set, folder)
        info = open_result(folder).info
        return Result(folder, info | {"files": sorted(plain_names(info.get("files", ())))})

    def _index(self, entry: Entry) -> Path | str:
        """A catalogue of the result's features alone, made when it is first searched."""
        with self._turns[entry.id]:
            edition, place = self._indexes.get(entry.id, ("", ""))
            if edition != entry.edition:
                if isinstance(place, Path):
                    shutil.rmtree(place.parent, ignore_errors=True)
                try:
                    ions = ions_of(study_of(self._folder(entry)))
                    with writing(place := self.new_folder() / "index.sqlite") as db:
                        tables.insert(db, DataSet("", "", {}, "", digest="", **facts_of(entry.info, ions)), ions)
                except MzcensusError as error:
                    place = str(error)
                self._indexes[entry.id] = entry.edition, place
            return place
