"""Reading back a table that a run wrote, without the third of a second that importing pandas takes."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.result import Result
from mzcensus.model.arrays import FloatArray, FloatMatrix

BLOCK_ROWS, BLOCK_CELLS = 200, 20_000  # so few that they are gone before the garbage collector would look at them


@dataclass(frozen=True)
class Written:
    """A table's cells as text, by column. A column that it lacks reads as empty cells."""

    columns: dict[str, list[str]] = field(default_factory=dict)
    matrix: FloatMatrix = field(default_factory=lambda: np.zeros((0, 0), np.float32))  # of the numeric columns

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def text(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self)

    def numbers(self, name: str) -> FloatArray:
        return _numbers(self.text(name))

    def record(self, row: int) -> dict[str, str]:
        """The row's cells that are not empty."""
        return {name: cells[row] for name, cells in self.columns.items() if cells[row]}

    def rows_by(self, name: str) -> dict[str, list[int]]:
        """The rows that have each value of a column."""
        rows: dict[str, list[int]] = {}
        for row, value in enumerate(self.text(name)):
            rows.setdefault(value, []).append(row)
        return rows


def read_written(
    result: Result, name: str, *, numeric: Sequence[str] = (), skip: Iterable[str] = (), dtype: type = np.float32
) -> Written:
    """Empty if the run wrote no such table. The `numeric` columns go into the matrix, as NaN if they are absent."""
    if name not in result.info["files"]:
        return Written()
    try:
        with (result.path / name).open(encoding="utf-8-sig", newline="") as file:
            return _read(csv.reader(file), numeric, {*numeric, *skip}, dtype)
    except (OSError, ValueError, csv.Error) as error:
        raise MzcensusError(f"{result.path / name}: cannot be read ({error}). Run the study again.") from error


def _read(rows: Iterator[list[str]], numeric: Sequence[str], not_text: set[str], dtype: type) -> Written:
    header = {as_typed(name): place for place, name in enumerate(next(rows, []))}
    if not header:
        raise ValueError("it is empty")
    columns: dict[str, list[str]] = {name: [] for name in header if name not in not_text}
    places = [header.get(name, len(header)) for name in numeric]
    parts: list[np.ndarray] = [np.zeros((0, len(numeric)), dtype)]
    while block := list(islice(rows, max(min(BLOCK_ROWS, BLOCK_CELLS // len(header)), 1))):
        if set(map(len, block)) != {len(header)}:
            raise ValueError("a row has more or fewer cells than the header")
        for name, own in columns.items():
            cells = list(map(itemgetter(header[name]), block))
            own += map(as_typed, cells) if "'" in "".join(cells) else cells
        if numeric:
            cells = [row[place] for row in ([*own, ""] for own in block) for place in places]
            parts.append(_numbers(cells).astype(dtype).reshape(len(block), -1))
    return Written(columns, np.concatenate(parts))


def _numbers(cells: Sequence[str]) -> FloatArray:
    return np.array([cell or "nan" for cell in cells] if "" in cells else cells, float)
