"""One file's columns, read and checked: ids, m/z and time if it has them, and the samples' values if it has any."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.feature_tables import headers
from mzcensus.formats.feature_tables.dialects import OWN, Dialect, dialect_of, id_columns
from mzcensus.formats.feature_tables.grid import Cells, Grid, open_grid, read_cells
from mzcensus.formats.feature_tables.sample_columns import (
    SETTING,
    candidate_columns,
    chosen_columns,
    pick_samples,
    sample_of,
)
from mzcensus.formats.feature_tables.settle import polarity_columns
from mzcensus.formats.sample_names import fold
from mzcensus.formats.text import listed
from mzcensus.model.arrays import BoolArray

MAX_MZ = 100_000.0
MAX_FAULTS = 10  # columns that one error names
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average", "median")


@dataclass(frozen=True)
class Part:
    grid: Grid
    dialect: Dialect
    cells: Cells
    ids: list[str]
    id_column: int | None
    mz: int | None  # the columns
    time: int | None
    samples: dict[str, int]


def read_part(path: Path, patterns: str | None) -> Part:
    """`patterns` name the sample columns, which are otherwise told from the table."""
    grid = open_grid(path)
    dialect, mz, time = dialect_of(grid), _only(grid, headers.MZ), _only(grid, list(headers.TIME))
    certain = chosen_columns(grid, patterns) if patterns else dialect.samples(grid)
    candidates = [] if certain or patterns else candidate_columns(grid, dialect)
    lone = [] if certain or patterns else headers.columns_of(grid.keys, headers.LONE_QUANTITY)[:1]
    meant, stand_ins = id_columns(grid)
    texts = {meant, *stand_ins, *polarity_columns(grid), grid.find(headers.SAMPLE_OF_ROW)}
    numbers = {mz, time, grid.find(["npeaks"]), *certain, *candidates, *lone}
    cells = read_cells(grid, *([column for column in own if column is not None] for own in (texts, numbers)))
    columns = certain or _told_samples(grid, cells, candidates, lone)
    _check_numbers(grid, cells, mz, time, columns)
    id_column = meant if meant is not None else next((own for own in stand_ins if _distinct(cells.texts[own])), None)
    _refuse_totals(grid, cells, mz, id_column)
    return Part(grid, dialect, cells, _ids(grid, cells, id_column, dialect), id_column, mz, time, _named(grid, columns))


def _only(grid: Grid, wanted: Sequence[str]) -> int | None:
    if (column := grid.find(wanted)) is not None and grid.keys.count(grid.keys[column]) > 1:
        raise MzcensusError(f'{grid.path.name}: two columns are named "{grid.header[column]}". Rename or remove one.')
    return column


def _told_samples(grid: Grid, cells: Cells, candidates: Sequence[int], lone: list[int]) -> list[int]:
    which = None if "npeaks" in grid.keys else grid.find(headers.SAMPLE_OF_ROW)
    if which is not None and lone and len(set(cells.texts[which])) > 1:
        raise MzcensusError(
            f'{grid.path.name}: its column "{grid.header[which]}" shows that a row is a peak of one sample. '
            "Export the aligned table, which has a row for each feature and a column for each sample."
        )
    samples, doubtful = pick_samples(grid, cells, candidates)
    if doubtful:
        grid.warnings.append(
            f"{grid.path.name}: not taken as samples: {listed([grid.header[column] for column in doubtful])}. "
            f"If that is wrong, name the sample columns, as in {SETTING}."
        )
    return samples or lone


def _check_numbers(grid: Grid, cells: Cells, mz: int | None, time: int | None, samples: Sequence[int]) -> None:
    """One error names the first bad cell of each column."""
    problems = []
    for column in (own for own in (mz, time, *samples) if own is not None):
        values = cells.numbers[column]
        problem: str | None
        if fault := cells.faults.get(column):
            cause = fault.cause if column in samples else fault.cause.replace("leave the cell empty", "remove the row")
            problem = _problem(grid, cells, column, fault.position, fault.cells, f'"{fault.text}" {cause}')
        elif column == mz:
            problem = _bad(
                grid, cells, column, ~((values > 0) & (values < MAX_MZ)), "m/z; correct it or remove the row"
            )
        elif column == time:
            problem = _bad(grid, cells, column, ~(values >= 0), "retention time; correct it or remove the row")
        else:
            problem = _bad(grid, cells, column, values < 0, "area; give values that are not logged or scaled, or 0")
        problems += [problem] if problem else []
    if problems:
        more = [f"{len(problems) - MAX_FAULTS} more columns have such cells."] * (len(problems) > MAX_FAULTS)
        raise MzcensusError("\n".join(problems[:MAX_FAULTS] + more))


def _bad(grid: Grid, cells: Cells, column: int, wrong: BoolArray, what: str) -> str | None:
    if not wrong.any():
        return None
    value = cells.numbers[column][first := int(wrong.argmax())]
    shown = "an empty cell" if np.isnan(value) else f"{value:.10g}"
    return _problem(grid, cells, column, first, int(wrong.sum()), f"{shown} is no {what}")


def _problem(grid: Grid, cells: Cells, column: int, position: int, count: int, text: str) -> str:
    more = f" The column has {count - 1:,} more like it." * (count > 1)
    return f"{grid.place(cells.rows[position], column)}: {text}.{more}"


def _refuse_totals(grid: Grid, cells: Cells, mz: int | None, id_column: int | None) -> None:
    """A spreadsheet's last row may sum up every column, m/z and time included."""
    named = id_column is not None and cells.texts[id_column][-1].casefold() in _TOTALS
    masses = cells.numbers[mz] if mz is not None else np.empty(0)
    if named or (len(masses) > 4 and abs(masses[:-1].sum() - masses[-1]) < 1e-4):
        raise MzcensusError(f"{grid.path.name}, row {cells.rows[-1]}: it sums up the rows above it. Remove it.")


def _distinct(texts: Sequence[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)


def _ids(grid: Grid, cells: Cells, column: int | None, dialect: Dialect) -> list[str]:
    """A row without an id gets its position among the features."""
    if column is None:
        return [str(number) for number in range(1, len(cells.rows) + 1)]
    ids, first = list(map(as_typed, cells.texts[column]) if dialect is OWN else cells.texts[column]), dict[str, int]()
    for text, row in zip(ids, cells.rows, strict=True):
        if text and first.setdefault(text, row) != row:
            raise MzcensusError(
                f'{grid.place(row, column)}: the id "{text}" is already in row {first[text]}. '
                "Give each feature its own id, or remove the column to have them numbered."
            )
    for position in (position for position, text in enumerate(ids) if not text):
        ids[position] = str(position + 1)
        while ids[position] in first:
            ids[position] += "_"
    return ids


def _named(grid: Grid, columns: Sequence[int]) -> dict[str, int]:
    taken: dict[str, tuple[str, int]] = {}
    for column in columns:
        if not (name := sample_of(grid, column)):
            raise MzcensusError(f"{grid.path.name}: column {column + 1} has numbers but no header. Name or remove it.")
        if (other := taken.setdefault(fold(name), (name, column))[1]) != column:
            raise MzcensusError(
                f'{grid.path.name}: columns {other + 1} ("{grid.header[other]}") and {column + 1} '
                f'("{grid.header[column]}") would both be the sample "{name}". Rename or remove one.'
            )
    return dict(taken.values())
