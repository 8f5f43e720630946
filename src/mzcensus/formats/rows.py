"""The rows of a CSV, TSV or xlsx file, one at a time, so that a large table is never held as cells of text.

The caller names the headers that it knows. They locate the header row, and with it the separator or the worksheet.
"""

import csv
import gzip
import io
import re
import unicodedata
import warnings
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from mzcensus.errors import MzcensusError
from mzcensus.formats.text import INVISIBLE, decode_text

SEPARATORS = ",\t;|"
HEADER_SEARCH_ROWS = 50
MAX_CELL = 2**24  # characters; some exports hold a whole spectrum in one cell

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_END = "\uffff"  # a line that is added to the text, and that an unclosed quote swallows


class Row(NamedTuple):
    """The row's number in the file, counted from 1, and its cells."""

    number: int
    cells: Sequence[str]

    def trimmed(self) -> "Row":
        return Row(self.number, tuple(map(trim, self.cells)))

    @property
    def is_comment(self) -> bool:
        return self.cells[0].lstrip().startswith("# ")


class Rows(NamedTuple):
    rows: Iterator[Row]  # those that are not empty, untrimmed
    separator: str | None  # None for a workbook
    warnings: list[str]
    text: str = ""  # that the rows are taken from, unless it is a workbook


class Header(NamedTuple):
    position: int
    known: int
    width: int


def trim(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.replace("\xa0", " ").strip())


def header_key(text: str) -> str:
    """A header or keyword without its case, spaces and punctuation: File.Name and file_name are both filename."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def open_rows(path: Path, headers: Collection[str], *, large: bool = False) -> Rows:
    """`headers` are given as `header_key` makes them. A `large` workbook is streamed, without its merged cells."""
    data = _content(path)
    if data.startswith(b"PK\x03\x04"):
        return _best_worksheet(path, data, headers, large)
    text, notes = _decode(path, data)
    if declared := _SEPARATOR_LINE.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = max(SEPARATORS, key=lambda separator: _fit(path, text, separator, headers))
    return Rows(_text_rows(path, text, separator), separator, notes, text)


def find_header(rows: Sequence[Row], headers: Collection[str]) -> Header:
    """The first row with the most known headers or, if there are none, with the most cells."""
    found = [
        Header(position, len({*map(header_key, row.cells)}.intersection(headers)), sum(map(bool, row.cells)))
        for position, row in enumerate(rows[:HEADER_SEARCH_ROWS])
    ]
    return max(found, key=lambda row: (row.known, 0 if row.known else row.width), default=Header(0, 0, 0))


def _content(path: Path) -> bytes:
    try:
        data = path.read_bytes()
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise MzcensusError(f"{path}: cannot read the table: {cause}. Name a CSV, TSV or xlsx file.") from error
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise MzcensusError(f"{path.name} is damaged or cut short ({error}). Copy or compress it again.") from error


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


def _fit(path: Path, text: str, separator: str, headers: Collection[str]) -> tuple[int, int]:
    """How good a header the separator gives."""
    top: list[Row] = []
    with suppress(MzcensusError):  # quotes may pair up only under the right separator
        top.extend(islice(_text_rows(path, text, separator), HEADER_SEARCH_ROWS))
    return find_header(top, headers)[1:]


def _text_rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL))
    reader = csv.reader(chain(lines_of(text), [_END]), delimiter=separator, skipinitialspace=True)
    number, line = 1, 0
    with suppress(csv.Error):  # a cell far too long to be meant
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > line + 1 and (cells[-1].endswith(_END) or _holds_a_row(cells, separator)):
                break
            yield from _filled(number, cells)
            number, line = number + 1, reader.line_num
    raise MzcensusError(f'{path.name}, row {number}: a quote (") is opened and not closed. Close or remove it.')


def _holds_a_row(cells: Sequence[str], separator: str) -> bool:
    """Two stray quotes in one column pair up, and the rows between them would vanish into a cell."""
    return len(cells) > 3 and any("\n" in cell and cell.count(separator) >= len(cells) - 1 for cell in cells)


def lines_of(text: str) -> Iterator[str]:
    """With their line ends. StringIO takes four bytes a character, so it gets a part at a time."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end


def _filled(number: int, cells: Sequence[str]) -> Iterable[Row]:
    return [Row(number, cells)] if any(map(str.strip, cells)) else []


def _best_worksheet(path: Path, data: bytes, headers: Collection[str], large: bool) -> Rows:
    """The rows of the first worksheet with the best header, and a warning if another is as good."""
    import openpyxl

    with _reading_workbook(path), warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=large)
    rest = {sheet.title: _worksheet_rows(path, sheet, large) for sheet in book.worksheets}
    tops = {title: top for title, rows in rest.items() if (top := list(islice(rows, HEADER_SEARCH_ROWS)))}
    known = {title: find_header(top, headers).known for title, top in tops.items()}
    best = [title for title in tops if known[title] == max(known.values())]
    notes = [f'{path.name}: the worksheet "{best[0]}" was read and "{title}" was not.' for title in best[1:]]
    return Rows(chain(tops[best[0]], rest[best[0]]) if best else iter(()), None, notes)


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise MzcensusError(f"{path.name} is damaged or not an xlsx workbook. Save it again as xlsx or CSV.") from error


def _worksheet_rows(path: Path, sheet: Any, large: bool) -> Iterator[Row]:
    with _reading_workbook(path):
        if large:
            sheet.reset_dimensions()  # the size that a workbook declares may be too small
        grid = ([_cell_text(cell) for cell in row] for row in sheet.iter_rows())
        for number, cells in enumerate(grid if large else _unmerged(list(grid), sheet), 1):
            yield from _filled(number, cells)


def _unmerged(grid: list[list[str]], sheet: Any) -> list[list[str]]:
    for merged in sheet.merged_cells.ranges:  # a cell merged down several rows speaks for each of them
        for below in grid[merged.min_row : merged.max_row]:
            below[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    return grid


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool) and cell.value % 1 == 0:
        digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 1  # shown as 001
        return f"{int(cell.value):0{digits}}"
    return "" if cell.value is None else INVISIBLE.sub("", str(cell.value)).removesuffix(" 00:00:00")
