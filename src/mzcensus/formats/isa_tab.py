"""The files of an ISA-Tab study, read as a record for each injection: its assay row joined to its study row."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.rows import HEADER_SEARCH_ROWS, SEPARATORS, Row, header_key, open_rows
from mzcensus.formats.table import MISSING
from mzcensus.formats.text import decode_text, listed

FILE_COLUMNS = ("derivedspectraldatafile", "rawspectraldatafile", "rawdatafile", "deriveddatafile")
NAME_COLUMNS = ("msassayname", "assayname", "extractname", "samplename")

_HEADERS = ("termsourcename", "studyfilename", "sourcename", "samplename", "protocolref")
_ATTRIBUTE = re.compile(r"(characteristics|factor ?value|parameter ?value)\s*\[\s*(.+?)\s*\]", re.IGNORECASE)
_INVESTIGATION = re.compile(r'(?im)^"?(ONTOLOGY SOURCE REFERENCE|Study File Name)\b')
_PLAIN = {"file", "filename", "type", "class", "group", "batch", "order"}  # headers that ISA-Tab does not have


class Value(NamedTuple):
    name: str  # within the brackets
    text: str
    unit: str = ""
    is_factor: bool = False


class Record(NamedTuple):
    place: str
    nodes: dict[str, str]  # such as the Sample Name and the Raw Spectral Data File, by `header_key`
    of_sample: dict[str, Value]  # by the `header_key` of the name
    of_injection: dict[str, Value]


class IsaStudy(NamedTuple):
    assays: list[list[Record]]  # or the study's own rows, if it has no assay
    factors: list[str]  # the keys of those that the investigation declares
    warnings: list[str]


def is_isa_tab(path: Path) -> bool:
    """A plain sheet may be called s_samples.txt too, so the content decides."""
    if path.is_dir():
        return any(map(is_isa_tab, _named(path, "isa")))
    if not re.match("[isa]_.*[.](txt|tsv)$", path.name, re.IGNORECASE):
        return False
    try:
        with path.open("rb") as file:
            text = decode_text(file.read(2**16))[0]
    except OSError:
        return False
    return bool(_INVESTIGATION.search(text)) or any(map(_is_header, text.splitlines()[:HEADER_SEARCH_ROWS]))


def read_isa_tab(path: Path) -> IsaStudy:
    """An assay file stands for that assay alone, and the folder or another file for all the assays of its studies."""
    folder, kind = (path, "") if path.is_dir() else (path.parent, path.name[0].lower())
    warnings, factors, tables = list[str](), list[str](), list[list[Record]]()
    studies = [own for file in ([path] if kind == "i" else _named(folder, "i")) for own in _studies(file, warnings)]
    if kind in ("s", "a"):
        studies = [own for own in studies if path.name.casefold() in map(str.casefold, own["files"])]
    elif kind == "i" and not studies:
        raise MzcensusError(f'{path.name}: no row "Study File Name" names a file. Give the study\'s s_ file instead.')
    for study in studies or [{"files": [own.name for own in _named(folder, "sa")], "factors": []}]:
        files = _present(folder, study["files"], warnings)
        own = {
            letter: [path] if kind == letter else [f for f in files if f.name[0].lower() == letter] for letter in "sa"
        }
        samples = [record for file in own["s"] for record in _records(file, warnings)]
        tables += [_joined(_records(file, warnings), samples, warnings) for file in own["a"]] or [samples]
        factors += map(header_key, study["factors"])
    return IsaStudy(tables, factors, warnings)


def _is_header(line: str) -> bool:
    keys = {header_key(cell) for cell in re.split(f"[{SEPARATORS}]", line)}
    return "samplename" in keys and not keys & _PLAIN and ("protocolref" in keys or bool(_ATTRIBUTE.search(line)))


def _named(folder: Path, letters: str) -> list[Path]:
    pattern = re.compile(f"[{letters}]_.*[.]txt", re.IGNORECASE)
    try:
        return sorted(path for path in folder.iterdir() if pattern.fullmatch(path.name) and path.is_file())
    except OSError as error:
        raise MzcensusError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.") from error


def _rows(path: Path, warnings: list[str]) -> list[Row]:
    found = open_rows(path, _HEADERS)
    warnings += found.warnings
    return [row.trimmed() for row in found.rows if not row.is_comment]


def _studies(path: Path, warnings: list[str]) -> list[dict[str, list[str]]]:
    """The files and the factors of each study in an investigation."""
    studies: list[dict[str, list[str]]] = []
    for row in _rows(path, warnings):
        label, cells = header_key(row.cells[0]), [cell for cell in row.cells[1:] if cell]
        if label == "studyfilename":
            studies.append({"files": [], "factors": []})
        if studies and label in ("studyfilename", "studyassayfilename"):
            studies[-1]["files"] += (PureWindowsPath(cell).name for cell in cells)
        elif studies and label == "studyfactorname":
            studies[-1]["factors"] += cells
    return [study for study in studies if study["files"]]


def _present(folder: Path, names: list[str], warnings: list[str]) -> list[Path]:
    """Only files of the study's own folder are opened, whatever path an investigation gives."""
    held = {path.name.casefold(): path for path in folder.iterdir() if path.name[1:2] == "_"}
    absent = [name for name in names if name.casefold() not in held]
    if absent and absent[0] == names[0]:
        raise MzcensusError(
            f'{folder}: the study file "{names[0]}" is not there. Put it beside the investigation file.'
        )
    if absent:
        warnings.append(f"{folder.name}: the investigation lists {listed(absent)}, which the folder does not hold.")
    return [held[name.casefold()] for name in names if name.casefold() in held]


def _records(path: Path, warnings: list[str]) -> list[Record]:
    rows = _rows(path, warnings)
    start = next((at for at, row in enumerate(rows) if "samplename" in map(header_key, row.cells)), None)
    if start is None:
        raise MzcensusError(f'{path.name}: no column is headed "Sample Name". An ISA-Tab study or assay needs one.')
    header, records = rows[start].cells, []
    is_study = "sourcename" in map(header_key, header)
    for row in rows[start + 1 :]:
        place, cells = f"{path.name}, row {row.number}", ["" if own in MISSING else as_typed(own) for own in row.cells]
        if any(row.cells[len(header) :]):
            raise MzcensusError(f"{place}: there are more cells than headers. Remove the tab from within a cell.")
        record = Record(place, {}, {}, {})
        for title, text, unit in _cells(header, cells):
            if attribute := _ATTRIBUTE.fullmatch(title):
                value = Value(attribute[2], text, unit, attribute[1].lower().startswith("factor"))
                (record.of_sample if is_study or value.is_factor else record.of_injection)[header_key(value.name)] = (
                    value
                )
            else:
                record.nodes.setdefault(header_key(title), text)
        records.append(record)
    return records


def _cells(header: Sequence[str], cells: list[str]) -> Iterator[tuple[str, str, str]]:
    """The filled cells, each with its header and with the unit that may follow it."""
    pairs = list(zip(header, cells, strict=False))
    for (title, text), (after, unit) in zip(pairs, [*pairs[1:], ("", "")], strict=True):
        if text:
            yield title, text, unit if after.casefold() == "unit" else ""


def _joined(assay: list[Record], study: list[Record], warnings: list[str]) -> list[Record]:
    """A pooled sample has a study row for each of its sources, and keeps what they agree on."""
    by_name: dict[str, list[Record]] = {}
    for row in study:
        by_name.setdefault(row.nodes.get("samplename", ""), []).append(row)
    joined, strangers = [], []
    for row in assay:
        sources = by_name.get(name, []) if (name := row.nodes.get("samplename", "")) else []
        nodes, values = agreed([own.nodes for own in sources]), agreed([own.of_sample for own in sources])
        joined.append(row._replace(nodes=nodes | row.nodes, of_sample=values | row.of_sample))
        strangers += [name] if name and not sources else []
    if strangers:
        file = assay[0].place.rpartition(", row")[0]
        warnings.append(f"{file}: no study file (s_) has a row for {listed(list(dict.fromkeys(strangers)), 3)}.")
    return joined


def agreed(mappings: list[dict]) -> dict:
    """The entries that none of the mappings contradicts."""
    merged = {key: value for own in mappings for key, value in own.items()}
    return {key: value for key, value in merged.items() if all(own.get(key, value) == value for own in mappings)}
