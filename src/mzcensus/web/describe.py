"""Entries and table rows in the API's terms."""

import csv
import math
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.folder import plain_names
from mzcensus.formats.result import ID_COLUMNS
from mzcensus.report.funnel import counted
from mzcensus.report.methods import methods
from mzcensus.report.privacy import warnings_of
from mzcensus.web import schema
from mzcensus.web.holdings import Entry
from mzcensus.web.site import Site

API = "/api/v1"
TEXT_COLUMNS = {
    *(*ID_COLUMNS, "name", "sample", "group", "batch", "data_set", "compound_id", "library_id", "accession"),
    *("catalog_feature", "catalog_analyte", "catalog_name", "ion_of"),
}
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,17})(\.\d+)?(e[+-]?\d+)?", re.ASCII)


def summary_of(site: Site, entry: Entry) -> schema.DataSet:
    place = {"id": entry.id, "name": _letters(entry.name), "path": _letters(site.folders.label(entry.path))}
    place |= {"kind": "result" if entry.info else "catalog", "problem": _letters(entry.problem)}
    try:
        facts = vars(entry.data_set) if entry.data_set else _recorded(entry) if not entry.problem else {}
        return schema.DataSet.model_validate(facts | place)
    except (ValidationError, AttributeError, KeyError, TypeError):
        return schema.DataSet.model_validate(place | {"problem": "Its record is damaged. Run the study again."})


def details_of(site: Site, entry: Entry) -> schema.Details:
    sizes, own = site.desk.file_sizes(entry), entry.data_set
    files = [
        schema.File(name=name, bytes=size, url=f"{API}/data-sets/{entry.id}/files/{quote(name)}")
        for name, size in sizes.items()
    ]
    text = own.processing if own else methods(site.desk.report(entry).study).text if entry.has_features else ""
    places = (entry.path / name for name in sorted(plain_names(entry.info.get("branches", ()))))
    return schema.Details(
        **dict(summary_of(site, entry)),
        method=own.method if own else {},
        processing=text,
        warnings=[_letters(text) for text in warnings_of(entry.info)],
        branches={place.name: found.id for place in places for found in site.holdings.at(place)},
        files=files,
    )


def typed(cells: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """Numbers as numbers and empty cells as None. Ids and names stay text, and so does inf, which JSON lacks."""
    return {name: _value(cell) if name not in TEXT_COLUMNS else cell or None for name, cell in cells}


def table_rows(path: Path, offset: int, limit: int) -> tuple[int, list[dict[str, Any]]]:
    """How many there are, and some of them."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header, before = [as_typed(name) for name in next(rows, [])], sum(1 for _ in islice(rows, offset))
            page = [typed(zip(header, map(as_typed, row), strict=True)) for row in islice(rows, limit)]
            return before + len(page) + sum(1 for _ in rows), page
    except (OSError, ValueError, csv.Error) as error:
        raise MzcensusError(f"{path.name}: cannot be read ({error}). Run the study again.") from error


def _recorded(entry: Entry) -> dict[str, Any]:
    """From run.json alone, so that listing many results reads no table."""
    info, evidence = entry.info, entry.info.get("evidence", {})
    facts = {"processed": info.get("started", "")}
    if not entry.has_features:
        return facts | {"description": next(iter(info.get("summary", ())), "")}
    analytes = evidence.get("analytes", info["funnel"][-1]["groups"] if info.get("funnel") else None)
    notes = [f"{counted(len(skipped), 'file')} skipped."] if (skipped := info.get("skipped")) else []
    notes += ["The main branch of its workflow."] if info.get("branches") else []
    return facts | {
        "description": " ".join(notes),
        **{"polarities": ", ".join(info["polarities"]), "samples": len(info["samples"])},
        "features": evidence.get("features", sum(own["features"] for own in info["polarities"].values())),
        **{"analytes": analytes, "kept": evidence.get("kept"), "credentialed": evidence.get("credentialed", 0)},
        "spectra": info.get("spectra", {}).get("features", 0),
    }


def _value(cell: str) -> Any:
    if not ((found := _NUMBER.fullmatch(cell)) and math.isfinite(float(cell))):
        return cell or None
    return float(cell) if found[2] or found[3] else int(cell)


def _letters(text: str) -> str:
    """A file's name may hold bytes that are none."""
    return text.encode(errors="replace").decode()
