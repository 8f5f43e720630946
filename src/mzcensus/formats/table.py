"""The one reader for the small tables that people type, and for the numbers in them.

Cells stay text until a caller asks for a number, and rows keep the numbers that an editor shows, for messages.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from mzcensus.errors import MzcensusError
from mzcensus.formats.rows import Row, find_header, open_rows

MISSING = frozenset({"", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"})
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'\u2019\s])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_TO_ASCII = {0x2212: ord("-")} | {0xFEE0 + code: code for code in b"+,-.0123456789"}  # the full-width forms


@dataclass(frozen=True)
class Table:
    """The rows under the header that are not empty, each as wide as the header. A header may be empty."""

    path: Path
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    separator: str | None  # None for a workbook
    warnings: tuple[str, ...]

    def place(self, row: Row) -> str:
        """The start of a message about a row. One numbered 0 was put together from a feature table's header."""
        return f"{self.path.name}, row {row.number}" if row.number else f'{self.path.name}, sample "{row.cells[0]}"'

    def decimal_marks(self, column: int) -> set[str]:
        """The marks that may be taken as decimal in a column's numbers like 1,250, which could also be thousands."""
        cells = (row.cells[column] for row in self.rows)
        plain = "".join(cell for cell in cells if _NUMBER.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell))
        shown = {mark for mark in ".," if mark in plain}
        return shown or (set() if self.separator == ";" else {"."})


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
    found, separator, notes, _ = open_rows(path, headers)
    rows = [row.trimmed() for row in found]
    if not rows:
        raise MzcensusError(f"{path.name} is empty. It needs a header row, and rows under it.")
    start = find_header(rows, headers).position
    header = _checked_header(path, rows[start])
    body = (_fitted(path, row, len(header)) for row in rows[start + 1 :] if not row.is_comment)
    return Table(path, header, tuple(row for row in body if row.cells != header), separator, tuple(notes))


def _checked_header(path: Path, row: Row) -> tuple[str, ...]:
    seen = set()
    for name in filter(None, row.cells):
        if name.casefold() in seen:
            raise MzcensusError(f'{path.name}, row {row.number}: two columns are named "{name}". Rename or remove one.')
        seen.add(name.casefold())
    return tuple(row.cells)


def _fitted(path: Path, row: Row, width: int) -> Row:
    if any(row.cells[width:]):
        raise MzcensusError(
            f"{path.name}, row {row.number}: there are {len(row.cells)} cells but only {width} headers. "
            "Give every column a header, and put quotes around a cell that holds the separator."
        )
    return Row(row.number, (*row.cells[:width], *[""] * (width - len(row.cells))))
