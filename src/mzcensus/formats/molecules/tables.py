"""Lists with a compound to a row: CSV, TSV and xlsx, and SMILES and InChI files. A header is optional."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from mzcensus.chem.molecules.formulas import listed_formula
from mzcensus.chem.molecules.structure import parse_structure
from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.feature_tables.numbers import is_number
from mzcensus.formats.molecules.entries import SYNONYMS, Entries, Entry, roles, text_lines
from mzcensus.formats.rows import HEADER_SEARCH_ROWS, Row, find_header, header_key, open_rows, trim
from mzcensus.formats.table import MISSING
from mzcensus.formats.text import listed

HEADERS = frozenset(chain.from_iterable(SYNONYMS.values()))
_DEFINING = {"smiles", "inchi", "formula", "mass", "mz"}
_FIRST_WORD = re.compile(r"(\S+(?: \|[^|]*\|)?)\s*(.*)")  # with the extension of a CXSMILES
_INCHIKEY = re.compile("[A-Z]{14}-[A-Z]{10}-[A-Z]")


def table_entries(path: Path) -> Entries:
    found = open_rows(path, HEADERS, large=path.stat().st_size > 2**20)
    if found.text.lstrip().startswith("InChI="):  # its commas separate nothing
        return line_entries(path)
    rows = (row.trimmed() for row in found.rows if not row.is_comment)
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not top:
        raise MzcensusError(f"{path.name} is empty. It needs a column of structures, formulae or masses.")
    header, start = _layout(path, top, found.warnings)
    if header:
        entries = _entries(f"{path.name}, row", header, chain(top[start:], rows), found.separator)
        return Entries(entries, found.warnings, found.separator)
    if found.separator and _share([row.cells[0].partition(" ")[0] for row in top], "smiles") >= 0.5:
        return line_entries(path)
    seen = top[find_header(top, HEADERS).position].cells
    raise MzcensusError(
        f"{path.name} has no column of structures, formulae or monoisotopic masses; it begins with "
        f'{listed([cell[:40] for cell in seen])}. Name one "smiles", "inchi", "formula" or "mass". '
        "For names alone, try `mzcensus molecules from-names`."
    )


def line_entries(path: Path) -> Entries:
    """A structure begins each line, and a name may follow. Tabs separate further columns."""
    warnings: list[str] = []
    lines = ((number, line.strip(" ")) for number, line in text_lines(path, warnings) if line.strip())
    top = list(islice(lines, HEADER_SEARCH_ROWS))
    header, after = ["smiles", "name"], 0
    for number, line in top:
        words = [trim(word) for word in line.lstrip("# ").split("\t" if "\t" in line else None)]
        named = {"smiles", "inchi"} & roles(tuple(words)).keys()
        if named and (line[0] != "#" or "\t" in line):
            header, after = _distinct(words + ["name"] * (len(words) == 1)), number
        if after or line[0] != "#":
            break
    rows = (Row(n, _split(line, len(header))) for n, line in chain(top, lines) if n > after and line[0] != "#")
    return Entries(_entries(f"{path.name}, line", header, rows, None, ragged=not after), warnings)


def _split(line: str, width: int) -> list[str]:
    if "\t" in line:
        return [trim(cell) for cell in line.split("\t")]
    first = _FIRST_WORD.match(trim(line))
    return [first[1], *first[2].split(None, width - 2)] if first else []


def _entries(
    place: str, header: Sequence[str], rows: Iterable[Row], separator: str | None, *, ragged: bool = False
) -> Iterator[Entry]:
    width = len(header)
    for number, cells in rows:
        if list(cells) == header:
            continue  # of lists that were joined
        if width == 1 and separator:
            cells = [separator.join(cells).rstrip(separator)]
        if any(cells[width:]) and not ragged:
            fault = (
                f"there are {len(cells)} cells for {width} columns. Put quotes around a cell that holds a separator."
            )
            yield Entry(f"{place} {number}", {}, fault=fault)
        else:
            names = _distinct([*header, *[""] * (len(cells) - width)]) if ragged else header
            yield Entry(f"{place} {number}", dict(zip(names, map(as_typed, chain(cells, [""] * width)), strict=False)))


def _layout(path: Path, top: Sequence[Row], warnings: list[str]) -> tuple[list[str], int]:
    """The headers, which are made up where the file lacks them, and the position of the first compound."""
    best = find_header(top, HEADERS)
    header = _distinct(top[best.position].cells)
    known = roles(tuple(header))
    if _DEFINING & known.keys():
        _refuse_twins(path, top[best.position], known.values())
        if {"smiles", "inchi", "formula"} & known.keys():
            return header, best.position + 1
    headed = bool(_DEFINING & known.keys()) or (best.known > 0 and not any(map(_is_structure, header)))
    body = top[best.position + 1 :] if headed else top
    width = len(header) if headed else max(len(row.cells) for row in top)
    columns = [[row.cells[i] for row in body if row.cells[i:] and row.cells[i] not in MISSING] for i in range(width)]
    shares = {(role, i): _share(own, role) for role in ("smiles", "formula") for i, own in enumerate(columns)}
    role, column = max(shares, key=lambda key: (shares[key] >= 0.5, key[0] == "smiles", shares[key]))
    if shares[role, column] < (0.9 if _DEFINING & known.keys() else 0.5):
        return (header, best.position + 1) if _DEFINING & known.keys() else ([], 0)
    if headed:
        header[column] = role
        return header, best.position + 1
    return _made_up(path, top, columns, role, column, warnings)


def _made_up(
    path: Path, top: Sequence[Row], columns: Sequence[Sequence[str]], role: str, column: int, warnings: list[str]
) -> tuple[list[str], int]:
    """A first row of plain words is a header in words that we do not know. Anything else is a compound."""
    first = [*top[0].cells, *[""] * len(columns)][: len(columns)]
    headed = first[column].replace(" ", "").replace("_", "").isalpha() and not _share([first[column]], role)
    header = first if headed else [""] * len(columns)
    header[column] = role
    texts = [i for i, own in enumerate(columns) if i != column and own and not any(map(_is_no_name, own[headed:]))]
    if texts:
        header[texts[0]] = "name"
    if headed:
        warnings.append(f"{path.name}, row {top[0].number} was taken as the header.")
    elif any(own and all(map(is_number, own)) for own in columns):
        warnings.append(f'{path.name} has no header, so its numbers are not used. Head retention times "rt (min)".')
    return _distinct(header), int(headed)


def _refuse_twins(path: Path, row: Row, used: Iterable[str]) -> None:
    for name in used:
        if [cell.casefold() for cell in row.cells].count(name.casefold()) > 1:
            raise MzcensusError(f'{path.name}, row {row.number}: two columns are named "{name}". Rename or remove one.')


def _distinct(header: Sequence[str]) -> list[str]:
    names = [as_typed(name) for name in header]
    return [name if name and name not in names[:i] else f"{name or 'column'}_{i + 1}" for i, name in enumerate(names)]


def _is_no_name(cell: str) -> bool:
    return is_number(cell) or bool(_INCHIKEY.fullmatch(cell)) or cell.startswith("InChI=")


def _is_structure(cell: str) -> bool:
    return header_key(cell) not in HEADERS and _share([cell], "smiles") > 0


def _share(cells: Sequence[str], role: str) -> float:
    """Of the cells, those that are structures, or formulae with carbon and hydrogen (C00031 is an id)."""
    good = 0
    for cell in cells:
        try:
            good += bool(parse_structure(cell, stereo=False) if role == "smiles" else _is_organic(cell))
        except MzcensusError:
            continue
    return good / max(len(cells), 1)


def _is_organic(formula: str) -> bool:
    atoms = listed_formula(formula).atoms
    return atoms.count("C") > 0 and atoms.count("H") > 0
