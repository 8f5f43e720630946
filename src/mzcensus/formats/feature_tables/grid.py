"""A large table as columns: the header is located, and the rows are turned into numbers a block at a time."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables.bulk import IrregularError, bulk_blocks
from mzcensus.formats.feature_tables.headers import IDS, KNOWN, MZ, TIME, columns_of, keys_of
from mzcensus.formats.feature_tables.numbers import Fault, decimal_mark, is_number, is_plain, to_numbers
from mzcensus.formats.rows import HEADER_SEARCH_ROWS, Row, open_rows, trim
from mzcensus.model.arrays import FloatArray

BLOCK_CELLS = 50_000
_DECIMAL = re.compile(r"\s*\d+[.,]\d+\s*")

Marks = tuple[str | None, str]  # as `to_numbers` takes them
Block = tuple[Sequence[int], Mapping[int, Sequence[str]], Mapping[int, FloatArray]]  # row numbers, texts and numbers


@dataclass(frozen=True)
class Grid:
    path: Path
    header: Sequence[str]
    keys: Sequence[str]
    above: Sequence[Row]  # the rows over the header
    classes: Row | None  # a row under the header that names each sample's class
    top: Sequence[Row]  # the first features
    rest: Iterator[Row]
    text: str
    separator: str | None
    warnings: list[str]

    def find(self, wanted: Collection[str]) -> int | None:
        return next(iter(columns_of(self.keys, wanted)), None)

    def place(self, row: int, column: int) -> str:
        """The start of a message about a cell."""
        name = f'"{self.header[column]}"' if self.header[column] else column + 1
        return f"{self.path.name}, row {row}, column {name}"


@dataclass
class Cells:
    """The columns that were asked for, by position."""

    rows: list[int] = field(default_factory=list)  # their numbers in the file
    texts: dict[int, list[str]] = field(default_factory=dict)
    numbers: dict[int, FloatArray] = field(default_factory=dict)  # NaN where a cell is empty or no number
    faults: dict[int, Fault] = field(default_factory=dict)


def open_grid(path: Path) -> Grid:
    rows, separator, warnings, text = open_rows(path, KNOWN, large=True)
    top = [row.trimmed() for row in islice(rows, HEADER_SEARCH_ROWS)]
    if not top:
        raise MzcensusError(f"{path.name} is empty. It needs a header row, and a row for each feature.")
    start = _header_position(top)
    header, under = top[start].cells, [row for row in top[start + 1 :] if not row.is_comment]
    if separator and _lacks_row_names(header, under):
        header = ("", *header)
    keys = keys_of(header)
    classes = under.pop(0) if under and _names_classes(under[0], keys) else None
    return Grid(path, header, keys, top[:start], classes, under, rows, text, separator, warnings)


def read_cells(grid: Grid, texts: Collection[int], numbers: Collection[int]) -> Cells:
    """Consume the grid's rows."""
    marks = _decimal_marks(grid)
    if grid.top and grid.separator and marks[1] == ".":
        with suppress(IrregularError):
            return _collected(grid, _in_bulk(grid, grid.separator, texts, numbers), texts, numbers, marks)
    return _collected(grid, _row_by_row(grid, max([*texts, *numbers], default=0) + 1), texts, numbers, marks)


def _decimal_marks(grid: Grid) -> Marks:
    """A workbook's numbers come with a point, whatever its cells of text have."""
    mz = grid.find(MZ)
    mark = decimal_mark([] if mz is None else [cell for row in grid.top for cell in row.cells[mz : mz + 1]])
    if grid.separator is None:
        return None, "" if mark == "," else "."
    return mark, mark or ("" if grid.separator == ";" else ".")


def _in_bulk(grid: Grid, separator: str, texts: Collection[int], numbers: Collection[int]) -> Iterator[Block]:
    top = list(zip(*(row.cells for row in grid.top), strict=False))
    wordy = [column for column in numbers if column < len(top) and not is_plain(top[column])]
    first = grid.top[0].number
    for words, values in bulk_blocks(grid.text, separator, first, len(grid.header), {0, *texts, *wordy}, set(numbers)):
        yield range(first, first := first + len(words[0])), words, values


def _row_by_row(grid: Grid, needed: int) -> Iterator[Block]:
    rows = _fitted(grid, needed)
    while block := list(islice(rows, max(BLOCK_CELLS // len(grid.header), 100))):
        yield [row.number for row in block], dict(enumerate(zip(*(row.cells for row in block), strict=False))), {}


def _collected(
    grid: Grid, blocks: Iterable[Block], texts: Collection[int], numbers: Collection[int], marks: Marks
) -> Cells:
    cells = Cells(texts={column: [] for column in texts})
    parts: dict[int, list[FloatArray]] = {column: [] for column in numbers}
    for rows, words, ready in blocks:
        for column, own in cells.texts.items():
            own += map(trim, words[column])
        for column, chunks in parts.items():
            values, fault = (ready[column], None) if column in ready else to_numbers(words[column], *marks)
            chunks.append(values)
            if fault:
                first = cells.faults.get(column, fault._replace(position=len(cells.rows) + fault.position, cells=0))
                cells.faults[column] = first._replace(cells=first.cells + fault.cells)
        cells.rows += rows
    if not cells.rows:
        raise MzcensusError(f"{grid.path.name} has a header but no features. Export it again.")
    cells.numbers = {column: np.concatenate(parts.pop(column)) for column in list(parts)}
    return cells


def _header_position(top: Sequence[Row]) -> int:
    """The first row that names m/z and time or, in a table of values alone, the first that is about as full as any."""
    for position, row in enumerate(top):
        if columns_of(keys := keys_of(row.cells), MZ) and columns_of(keys, TIME):
            return position
    widths = [0 if row.is_comment else sum(map(bool, row.cells)) for row in top]
    return next(position for position, width in enumerate(widths) if width >= max(widths) - 1)


def _lacks_row_names(header: Sequence[str], rows: Sequence[Row]) -> bool:
    """R's write.table leaves out the first header. A table that lacks its last one must not pass for that."""
    if not rows or any(len(row.cells) != len(header) + 1 for row in rows) or not any(row.cells[-1] for row in rows):
        return False
    whole = 2 if keys_of(header)[0] in (*IDS, "name", "") else 1
    return not any(_DECIMAL.fullmatch(cell) for row in rows for cell in row.cells[:whole])


def _names_classes(row: Row, keys: Sequence[str]) -> bool:
    """El-MAVEN's row of sets and MetaboAnalyst's of labels have words, and neither an m/z nor a time."""
    place = [*columns_of(keys, MZ)[:1], *columns_of(keys, TIME)[:1]]
    rest = row.cells[max(place, default=len(row.cells)) + 1 :]
    return any(rest) and not any(map(is_number, [*(row.cells[at] for at in place), *rest]))


def _fitted(grid: Grid, needed: int) -> Iterator[Row]:
    """The rows of features. Each has at least the cells that are needed."""
    width, last = len(grid.header), max(column for column, text in enumerate(grid.header) if text or not column)
    for row in chain(grid.top, grid.rest):
        size = len(row.cells)
        if row.is_comment or (size > last and row.cells[last] == grid.header[last] and _repeats(row, grid.header)):
            continue
        if size < width and grid.separator is None:  # a workbook stores no empty cells at the end of a row
            row = Row(row.number, [*row.cells, *[""] * (width - size)])
        elif size < needed or any(map(str.strip, row.cells[width:])):
            cure = (
                "Put quotes around a cell that holds the separator, and give every column a header"
                if size > width
                else "If the file was cut short, copy it again; an empty cell still needs its separator"
            )
            raise MzcensusError(
                f"{grid.path.name}, row {row.number}: there are {size} cells but {width} headers. {cure}."
            )
        elif size < width:
            row = Row(row.number, [*row.cells, *[""] * (width - size)])
        yield row


def _repeats(row: Row, header: Sequence[str]) -> bool:
    return all(trim(cell) == text for cell, text in zip(row.cells, header, strict=False))
