"""The rows of a CSV, TSV or xlsx file, one at a time, so that a large table is never held as cells of text.

The caller names the headers that it knows. They locate the header row, and with it the separator or the worksheet.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from mzcensus.errors import MzcensusError
from mzcensus.formats.content import content_of
from mzcensus.formats.text import decode_text
from mzcensus.formats.workbook import worksheets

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
    data = content_of(path, "the table", "Name a CSV, TSV or xlsx file.")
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
    rest = {title: _numbered(grid) for title, grid in worksheets(path, data, large=large).items()}
    tops = {title: top for title, rows in rest.items() if (top := list(islice(rows, HEADER_SEARCH_ROWS)))}
    known = {title: find_header(top, headers).known for title, top in tops.items()}
    best = [title for title in tops if known[title] == max(known.values())]
    notes = [f'{path.name}: the worksheet "{best[0]}" was read and "{title}" was not.' for title in best[1:]]
    return Rows(chain(tops[best[0]], rest[best[0]]) if best else iter(()), None, notes)


def _numbered(grid: Iterable[Sequence[str]]) -> Iterator[Row]:
    for number, cells in enumerate(grid, 1):
        yield from _filled(number, cells)
