"""What the user has picked to run on: the files, their samples, and the folder for the results."""

import os
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import find_tables
from mzcensus.formats.folder import CACHE, RECORD, read_record
from mzcensus.formats.raw import find_raw_files, sample_name
from mzcensus.formats.result import FEATURES
from mzcensus.formats.sample_names import ColumnFinder, FileFinder, Finder
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.model.samples import Sample, Samples
from mzcensus.web.editor.orders import Order, Sheet
from mzcensus.web.editor.paths import refuse_outside
from mzcensus.web.editor.sheets import as_file, design_of, row_faults, unmatched
from mzcensus.web.folders import Folders
from mzcensus.workflow.definition import Entry
from mzcensus.workflow.digests import stamp_of
from mzcensus.workflow.inspection import wired
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.sources import Tables
from mzcensus.workflow.table_step import IMPORT, ImportParams

_SHEET_NAME = re.compile(r"(?i)(?![.~]).*(sample|sheet|meta|design|sequence).*\.(csv|tsv|xlsx)")
MOST_SHEETS = 3


class Data:
    def __init__(self, order: Order, folders: Folders) -> None:
        """Input that cannot be used leaves a `problem`, and no files."""
        self.order, self.folders, self.problem = order, folders, ""
        self.inputs, self.tables, self.raw = list[Path](), list[Path](), list[Path]()
        try:
            self.inputs = [folders.resolve(text) for text in order.inputs]
            if absent := [path for path in self.inputs if not path.exists()]:
                raise MzcensusError(f"{absent[0]}: it is no longer there. Choose the data again.")
            tables = find_tables(self.inputs)
            raw = [] if tables else find_raw_files(self.inputs)
            records = [path.with_name(RECORD) for path in tables if path.name == FEATURES]  # they give the design
            refuse_outside(folders, [*tables, *raw, *records])
            self.tables, self.raw = tables, raw
        except MzcensusError as error:
            self.problem = str(error)

    def out(self) -> Path:
        out = self.folders.resolve(self.order.out) if self.order.out.strip() else self._suggested_out()
        refuse_outside(self.folders, [out / CACHE, *(out / box.name for box in self.order.boxes)])
        if out.is_file():
            raise MzcensusError(f"{out}: it is a file. Name a folder for the results.")
        return out

    def source(self, params: ImportParams | None, sheet: Sheet | None) -> Any:
        """The samples of raw files or the imported tables, and warnings."""
        if self.tables:
            stamps = tuple((path, stamp_of(path)) for path in self.tables)
            tables = _imported(_Keyed(params or ImportParams()), stamps, _Keyed(sheet))
            return tables, tables.warnings
        with as_file(sheet) as path:
            return read_samples(path, self.raw)

    def samples(self, params: ImportParams | None, sheet: Sheet | None = None) -> tuple[Samples, list[str]]:
        source, warnings = self.source(params, sheet)
        return source.samples if self.tables else source, warnings

    def finder(self, samples: Samples) -> Finder:
        if self.tables:
            return ColumnFinder({name: name for name in samples.names})
        return FileFinder({own.name: own.path for own in samples.rows})

    def describe(self, params: ImportParams | None) -> dict[str, Any]:
        """For the page. `rows` fill a new grid."""
        about: dict[str, Any] = {
            "kind": "tables" if self.tables else "raw" if self.raw else "",
            "problem": self.problem,
        }
        if not about["kind"]:
            return about
        try:
            samples, warnings = self.samples(params)
        except MzcensusError as error:
            return about | {"problem": str(error)}
        files = self.tables or self.raw
        about |= {"files": len(files), "bytes": sum(path.stat().st_size for path in files), "sheets": self._sheets()}
        about |= {"rows": [self._row(own) for own in samples.rows], "design": design_of(samples), "warnings": warnings}
        return about | (self._judged(self.order.sheet, samples, params) if self.order.sheet else {})

    def _judged(self, sheet: Sheet, plain: Samples, params: ImportParams | None) -> dict[str, Any]:
        listed, strays = unmatched(sheet, self.finder(plain))
        about = {"absent": [i for i, name in enumerate(plain.names) if name not in listed]}
        try:
            samples, warnings = self.samples(params, sheet)
            return about | {"design": design_of(samples), "warnings": warnings}
        except MzcensusError as error:
            rows, others = row_faults(str(error))
            strays = [row for row in strays if row in rows]
            return about | {"design": None, "faults": rows, "strays": strays, "sheet_problem": " ".join(others)}

    def _row(self, sample: Sample) -> dict[str, str]:
        """A table may state the design itself, and a sheet would replace that."""
        name = sample.path.name if self.raw and sample_name(sample.path) == sample.name else sample.name
        stated = {key: getattr(sample, key) for key in ("group", "batch", "order", "dilution", "mix_ratio", "label")}
        cells = {
            key: f"{own:.12g}" if isinstance(own, float) else own for key, own in stated.items() if own is not None
        }
        return {"file": name, "type": "" if sample.type == "sample" else sample.type, **cells, **sample.factors}

    def _sheets(self) -> list[str]:
        """Files beside the data that look like its sample sheet."""
        first, found = self.inputs[0], list[Path]()
        for folder in (first, first.parent) if first.is_dir() else (first.parent, first.parent.parent):
            with suppress(OSError):
                paths = sorted(folder.iterdir()) if self.folders.holds(folder) else []
                found += [own for own in paths if _SHEET_NAME.fullmatch(own.name) and self.folders.holds(own)]
        return [self.folders.label(path) for path in found if path not in self.tables][:MOST_SHEETS]

    def _suggested_out(self) -> Path:
        """Beside the data if that can be written, and named after it, so that two studies do not share one."""
        if not self.folders.folders:
            raise MzcensusError("No folder is served. Start mzcensus serve with the folder that holds your data.")
        first = self.inputs[0] if self.inputs else None
        source = first.parent if first and first.is_file() and (self.raw or holds_result(first.parent)) else first
        name = f"{source.name.partition('.')[0] if source.is_file() else source.name}-results" if source else "results"
        beside = [source.parent] if source and self.folders.holds(source.parent) else []
        writable = (own for own in (*beside, *self.folders.folders) if os.access(own, os.W_OK))
        return self.folders.resolve(str(next(writable, self.folders.folders[0]) / name))


def holds_result(out: Path) -> str:
    """When the result in the folder was started, or "" if there is none."""
    record = read_record(out)
    return str(record.get("started", "earlier")) if record else ""


class _Keyed:
    """Lets a value that holds lists be the key of a memo."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return hash(repr(self.value))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keyed) and self.value == other.value


@lru_cache(maxsize=2)  # with the sheet and without
def _imported(params: _Keyed, stamps: tuple[tuple[Path, str], ...], sheet: _Keyed) -> Tables:
    with as_file(sheet.value) as path:
        plan = Plan([wired(Entry(IMPORT.name, IMPORT), params.value, [])])
        return Tables(plan, [own for own, _ in stamps], path)
