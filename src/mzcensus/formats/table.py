"""The one reader for tables that people type: CSV, TSV and xlsx.

Cells stay text until a caller asks for a number, and rows keep the numbers that an editor shows, for messages.
The caller names the headers that it knows. They locate the header row, and with it the separator.
"""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from mzcensus.errors import MzcensusError
from mzcensus.formats.text import INVISIBLE, decode_text

MISSING = frozenset({"", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"})
SEPARATORS = ",\t;|"
HEADER_SEARCH_ROWS = 50

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'\u2019\s])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_TO_ASCII = {0x2212: ord("-")} | {0xFEE0 + code: code for code in b"+,-.0123456789"}  # the full-width forms
_END = "\uffff"  # a line that is added to the text, and that an unclosed quote swallows


class Row(NamedTuple):
    """Trimmed cells, and the row's number in the file, counted from 1."""

    number: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """The rows under the header that are not empty, each as wide as the header. A header may be empty."""

    path: Path
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    separator: str | None  # None for a workbook
    warnings: tuple[str, ...]

    def place(self, row: Row) -> str:
        """The start of a message about a row."""
        return f"{self.path.name}, row {row.number}"

    def decimal_marks(self, column: int) -> set[str]:
        """The marks that may be taken as decimal in a column's numbers like 1,250, which could also be thousands."""
        cells = (row.cells[column] for row in self.rows)
        plain = "".join(cell for cell in cells if _NUMBER.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell))
        shown = {mark for mark in ".," if mark in plain}
        return shown or (set() if self.separator == ";" else {"."})


def header_key(text: str) -> str:
    """A header or keyword without its case, spaces and punctuation: File.Name and file_name are both filename."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def parse_number(text: str, decimal_marks: Collection[str]) -> float:
    """A finite number with a decimal point or comma. The ValueError for anything else says what to write instead."""
    text = text.strip().translate(_TO_ASCII)
    if unclear := _AMBIGUOUS.fullmatch(text):
        if unclear[1] not in decimal_marks:
            whole, decimal = text.replace(unclear[1], ""), f"{text.rstrip('0')}0" if text[-2:] == "00" else f"{text}0"
            raise ValueError(f"could be thousands or decimals; write {whole} or {decimal}")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text.replace(",", "."))):
        raise ValueError("is not a number; write one such as 8 or 2.5, or leave the cell empty")
    return number


def read_table(path: Path, *, headers: Collection[str]) -> Table:
    """Read the table whose header row holds the most of `headers`, which are given as `header_key` makes them.

    With none of them in the file, the first full row is the header.
    """
    try:
        data = path.read_bytes()
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise MzcensusError(f"{path}: cannot read the table: {cause}. Name a CSV, TSV or xlsx file.") from error
    if data.startswith(b"PK\x03\x04"):
        separator, (rows, notes) = None, _best_worksheet(path, data, headers)
    else:
        text, notes = _decode(path, data)
        separator, rows = _split(path, text, headers)
    if not rows:
        raise MzcensusError(f"{path.name} is empty. It needs a header row, and rows under it.")
    start = _find_header(rows, headers).position
    header = _checked_header(path, rows[start])
    body = (_fitted(path, row, len(header)) for row in rows[start + 1 :] if not _is_comment(row))
    return Table(path, header, tuple(row for row in body if row.cells != header), separator, tuple(notes))


def _decode(path: Path, data: bytes) -> tuple[str, list[str]]:
    """The text, with a warning when the encoding is a guess."""
    text, guess = decode_text(data)
    if "\0" in text:
        raise MzcensusError(f"{path.name} is neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    note = (
        f'{path.name} is not UTF-8 and was read as Western European text, as in "{guess}". '
        'If that is wrong, save it as "CSV UTF-8" or xlsx.'
    )
    return text, [] if guess is None else [note]


def _split(path: Path, text: str, headers: Collection[str]) -> tuple[str, list[Row]]:
    """The separator that is declared or that gives the best header, and the rows that it gives."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1], list(_text_rows(path, text[declared.end() :], declared[1]))
    fits = {}
    for separator in SEPARATORS:
        top: list[Row] = []
        with suppress(MzcensusError):  # quotes may pair up only under the right separator
            top.extend(islice(_text_rows(path, text, separator), HEADER_SEARCH_ROWS))
        found = _find_header(top, headers)
        fits[separator] = found.known, found.width
    separator = max(fits, key=fits.__getitem__)
    return separator, list(_text_rows(path, text, separator))


def _text_rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(chain(io.StringIO(text, newline=""), [_END]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield from _filled(number, cells)
            number += 1
    except csv.Error:  # a cell far too long to be meant
        pass
    raise MzcensusError(f'{path.name}, row {number}: a quote (") is opened and not closed. Close or remove it.')


def _filled(number: int, cells: Iterable[str]) -> Iterator[Row]:
    """The row with its cells trimmed, unless they are all empty."""
    trimmed = tuple(unicodedata.normalize("NFC", cell.replace("\xa0", " ").strip()) for cell in cells)
    if any(trimmed):
        yield Row(number, trimmed)


def _best_worksheet(path: Path, data: bytes, headers: Collection[str]) -> tuple[list[Row], list[str]]:
    """The rows of the first worksheet with the best header, and a warning if another is as good."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not needed
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise MzcensusError(f"{path.name} is damaged or not an xlsx workbook. Save it again as xlsx or CSV.") from error
    sheets = {sheet.title: rows for sheet in book.worksheets if (rows := list(_worksheet_rows(sheet)))}
    known = {title: _find_header(rows, headers).known for title, rows in sheets.items()}
    best = [title for title in sheets if known[title] == max(known.values())]
    notes = [f'{path.name}: the worksheet "{best[0]}" was read and "{title}" was not.' for title in best[1:]]
    return sheets[best[0]] if best else [], notes


def _worksheet_rows(sheet: Any) -> Iterator[Row]:
    grid = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:  # a cell merged down several rows speaks for each of them
        for below in grid[merged.min_row : merged.max_row]:
            below[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    for number, cells in enumerate(grid, 1):
        yield from _filled(number, cells)


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool) and cell.value % 1 == 0:
        digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 1  # shown as 001
        return f"{int(cell.value):0{digits}}"
    return "" if cell.value is None else INVISIBLE.sub("", str(cell.value)).removesuffix(" 00:00:00")


class _Header(NamedTuple):
    position: int
    known: int
    width: int


def _find_header(rows: Sequence[Row], headers: Collection[str]) -> _Header:
    """The first row with the most known headers or, if there are none, with the most cells."""
    found = [
        _Header(position, len({*map(header_key, row.cells)}.intersection(headers)), sum(map(bool, row.cells)))
        for position, row in enumerate(rows[:HEADER_SEARCH_ROWS])
    ]
    return max(found, key=lambda row: (row.known, 0 if row.known else row.width), default=_Header(0, 0, 0))


def _checked_header(path: Path, row: Row) -> tuple[str, ...]:
    seen = set()
    for name in filter(None, row.cells):
        if name.casefold() in seen:
            raise MzcensusError(f'{path.name}, row {row.number}: two columns are named "{name}". Rename or remove one.')
        seen.add(name.casefold())
    return row.cells


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ")


def _fitted(path: Path, row: Row, width: int) -> Row:
    if any(row.cells[width:]):
        raise MzcensusError(
            f"{path.name}, row {row.number}: there are {len(row.cells)} cells but only {width} headers. "
            "Give every column a header, and put quotes around a cell that holds the separator."
        )
    return Row(row.number, row.cells[:width] + ("",) * (width - len(row.cells)))
