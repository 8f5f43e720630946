"""The worksheets of an xlsx file as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.content import CHUNK, check_unpacked_size
from mzcensus.formats.text import INVISIBLE

MAX_GRID = 1_000_000  # cells that a worksheet may span and still be held whole, as merged cells need
_RANGE = re.compile(rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?\bref\s*=\s*["']([^"']*)""")


def worksheets(path: Path, data: bytes, *, large: bool) -> dict[str, Iterator[list[str]]]:
    """By title. A `large` workbook is streamed, without its merged cells."""
    import openpyxl

    with _reading(path), warnings.catch_warnings(action="ignore"):  # about styles and extensions
        large = _cells_in_ranges(path, data) > MAX_GRID or large
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=large)
        if not large and any(sheet.max_row * sheet.max_column > MAX_GRID for sheet in book.worksheets):
            return worksheets(path, data, large=True)  # one formatted cell in a far corner is enough
    return {sheet.title: _rows(path, sheet, large) for sheet in book.worksheets}


def _cells_in_ranges(path: Path, data: bytes) -> int:
    """Those that openpyxl would make an object for. On the way, refuse what is not safe to hand to it."""
    from openpyxl.utils import range_boundaries

    cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(path.name, len(data), sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as file:
                tail = b""
                while chunk := file.read(CHUNK):
                    text, tail = tail + chunk.replace(b"\0", b""), chunk[-200:].replace(b"\0", b"")  # UTF-16 too
                    if b"<!ENTITY" in text:
                        raise MzcensusError(
                            f"{path.name} declares XML entities, which are never expanded. Save it as CSV."
                        )
                    for reference in _RANGE.findall(text) if b"mergeCell" in text or b"hyperlink" in text else ():
                        left, top, right, bottom = (own or 0 for own in range_boundaries(reference.decode()))
                        cells += (right - left + 1) * (bottom - top + 1) if left and top else MAX_GRID + 1
    return cells


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except MzcensusError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise MzcensusError(f"{path.name} is damaged or not an xlsx workbook. Save it again as xlsx or CSV.") from error


def _rows(path: Path, sheet: Any, large: bool) -> Iterator[list[str]]:
    with _reading(path):
        if large:
            sheet.reset_dimensions()  # the size that a workbook declares may be too small
        grid = ([_cell_text(cell) for cell in row] for row in sheet.iter_rows())
        yield from grid if large else _unmerged(list(grid), sheet)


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
