"""A catalogue, as Python and the command line use it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzcensus.catalog import tables
from mzcensus.catalog.contents import DataSet, Tolerances, digest_of, facts_of, files_of, ions_of, study_of
from mzcensus.catalog.database import reading, writing
from mzcensus.catalog.query import Query
from mzcensus.catalog.search import search
from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.folder import RECORD, claimed, publishing, read_record, write_record
from mzcensus.formats.result import REPORT, Result, open_result
from mzcensus.model.catalog import Ions, Matched

if TYPE_CHECKING:
    import pandas as pd

    from mzcensus.catalog.match import Match

PathLike = str | os.PathLike[str]
MAX_Q = 0.05


class Catalog:
    """A SQLite file of reference data sets. It is made by the first `add`, and is open only during a call."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def __repr__(self) -> str:
        return f"Catalog({str(self.path)!r})"

    def data_sets(self) -> list[DataSet]:
        """In order of their names."""
        with reading(self.path) as db:
            return tables.data_sets(db)

    def add(
        self,
        result: Result | PathLike,
        *,
        name: str | None = None,
        description: str = "",
        method: Mapping[str, str] | None = None,
        replace: bool = False,
    ) -> DataSet:
        """Store a result as a data set, by default under its folder's name. One that is there is returned unchanged.

        `method` holds what the raw files do not tell, such as {"column": "C18, 150 mm"}. With `replace`, the data set
        takes the place of any that has its name or its content.
        """
        result = _opened(result)
        study, digest = study_of(result), digest_of(result)
        name = " ".join(printable(result.path.resolve().name if name is None else name).split())
        if not name:
            raise MzcensusError("A data set needs a name. Give one with --name.")
        present = self.data_sets() if self.path.is_file() and self.path.stat().st_size else []
        if not replace and (same := self._in_the_way(present, name, digest)):
            return same
        from mzcensus.report.methods import methods

        ions, said = ions_of(study), {printable(key): printable(own) for key, own in (method or {}).items()}
        facts = facts_of(result.info, ions)
        new = DataSet(name, printable(description), said, methods(study).text, digest=digest, **facts)
        with writing(self.path) as db:
            present = tables.data_sets(db)  # another writer may have had its turn
            if not replace and (same := self._in_the_way(present, name, digest)):
                return same
            for old in present:
                if old.name == name or old.digest == digest:
                    tables.delete(db, old)
            new = tables.insert(db, new, ions, files_of(result))
            if open_result(result.path).info.get("started") != result.info.get("started"):
                raise MzcensusError(f"{result.path}: a run has replaced it meanwhile. Add it again.")
        return new

    def remove(self, *names: str) -> None:
        """Take out the data sets of these names, and give their room back."""
        self._named(self.data_sets(), names)
        with writing(self.path) as db:
            for own in self._named(tables.data_sets(db), names) if names else ():
                tables.delete(db, own)

    def extract(self, name: str, out: PathLike) -> Result:
        """Write a data set as a result folder, with its report."""
        from mzcensus.report.page import Report

        out = Path(out)
        self._named(self.data_sets(), [name])
        if (out / RECORD).exists():
            raise MzcensusError(f"{out}: it holds a result already. Give -o another folder.")
        with claimed(out), publishing(out) as draft:
            with reading(self.path) as db:
                tables.unpack(db, self._named(tables.data_sets(db), [name])[0], draft)
            info = open_result(draft).info
            Report(Result(draft.absolute(), info)).write(draft / REPORT)
            write_record(draft, info | {"files": [*info["files"], REPORT]})
        return open_result(out)

    def search(
        self,
        text: str | None = None,
        *,
        data_sets: str | Iterable[str] = (),
        offset: int = 0,
        limit: int | None = None,
        **conditions: Any,
    ) -> "pd.DataFrame":
        """A row per feature. `text` is an m/z or a range such as "100-200", a formula, an InChIKey or part of a name.

        The `conditions` are `mz`, `mass` (neutral), `ppm`, `mz_min`, `mz_max`, `rt`, `rt_tolerance`, `name`,
        `formula`, `inchikey`, `polarity`, the flags `kept`, `main` and `credentialed`, and the `order` ("area",
        "error", "mz" or "rt"). `attrs["total"]` counts the matches on all pages.
        """
        import pandas as pd

        if offset < 0 or (limit or 0) < 0:
            raise MzcensusError("offset and limit cannot be negative.")
        names = {own.id: own.name for own in self._named(self.data_sets(), data_sets)}
        page = search({self.path: list(names)}, Query(**conditions).with_text(text), offset, limit)
        rows = [row | {"data_set": names[row["data_set"]]} for _, row in page.rows]
        table = pd.DataFrame(rows, columns=["data_set", *tables.ION_COLUMNS, "ppm"])
        table.attrs["total"] = page.total
        return table

    def match(
        self,
        result: Result | PathLike,
        *,
        data_sets: str | Iterable[str] = (),
        max_q: float = MAX_Q,
        out: PathLike | None = None,
    ) -> "Match":
        """Find a result's features in the data sets, with the times mapped. The result is not changed.

        The tables are also written into the folder `out`, if one is given.
        """
        from mzcensus.catalog.match import RECORD_KEY, Match, write_match

        if not 0 < max_q <= 1:
            raise MzcensusError(f"--max-q {max_q}: give a number above 0 and up to 1.")
        if out is not None and RECORD_KEY not in (read_record(Path(out)) or [RECORD_KEY]):
            raise MzcensusError(f"{out}: it holds a result, which the match would replace. Give -o another folder.")
        study = study_of(_opened(result))
        run, tolerances = ions_of(study), Tolerances.of(study.info.get("relations", {}))
        match = Match(run, matched_with(self, run, tolerances, data_sets, max_q))
        if out is not None:
            write_match(match, Path(out))
        return match

    def _named(self, present: Sequence[DataSet], names: str | Iterable[str]) -> list[DataSet]:
        """All of them if no name is given."""
        wanted, known = [names] if isinstance(names, str) else list(names), [own.name for own in present]
        for name in (name for name in wanted if name not in known):
            cure = f'the nearest is "{nearest(name, known)}"' if known else "it is empty"
            raise MzcensusError(f'{self.path}: no data set is named "{name}"; {cure}.')
        return [own for own in present if own.name in wanted or not wanted]

    def _in_the_way(self, present: Sequence[DataSet], name: str, digest: str) -> DataSet | None:
        same = next((own for own in present if own.digest == digest), None)
        if same is None and any(own.name == name for own in present):
            raise MzcensusError(
                f'{self.path}: another data set is named "{name}". Give this one a --name, or add --replace.'
            )
        return same


def chosen_data_sets(catalog: Catalog, names: str | Iterable[str]) -> list[DataSet]:
    """Those to match against: at least one."""
    if not (chosen := catalog._named(catalog.data_sets(), names)):
        raise MzcensusError(f"{catalog.path}: it holds no data set. Add one with mzcensus catalog add.")
    return chosen


def matched_with(
    catalog: Catalog, run: Ions, tolerances: Tolerances, names: str | Iterable[str], max_q: float
) -> Matched:
    """One data set is in memory at a time."""
    from mzcensus.catalog.matching import join_matches, match_data_set

    parts: list[Matched] = []
    for own in chosen_data_sets(catalog, names):
        with reading(catalog.path) as db:
            known = tables.stored_ions(db, own)
        wider = Tolerances(*map(max, tolerances, Tolerances.of(vars(own))))
        parts += match_data_set(own.name, known, run, wider, max_q)
    return join_matches(parts)


def _opened(result: Result | PathLike) -> Result:
    return result if isinstance(result, Result) else open_result(result)


def printable(text: object) -> str:
    """Without control characters, which a terminal would obey, and bytes that were no letters."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))
