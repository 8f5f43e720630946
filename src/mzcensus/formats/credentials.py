"""Read the credentials.csv of one run, to carry its credentials over to another."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.result import CREDENTIALS
from mzcensus.formats.rows import Row, header_key
from mzcensus.formats.table import Table, parse_number, read_table
from mzcensus.model.evidence import Reference
from mzcensus.model.run import POLARITY_NAMES, SIGNS, UNKNOWN

NEEDED = ("mz", "rt", "polarity", "carbons")


def read_credentials(path: Path) -> Reference:
    """A table without q-values is taken on trust."""
    table = read_table(path, headers=NEEDED)
    columns = {header_key(name): i for i, name in enumerate(table.header)}
    if absent := [name for name in NEEDED if name not in columns]:
        raise MzcensusError(f'{path}: it has no column "{absent[0]}". Name the {CREDENTIALS} of a run with mixes.')
    if not (rows := [row for row in table.rows if row.cells[columns["carbons"]]]):
        raise MzcensusError(f"{path}: it holds no credentials. Name the {CREDENTIALS} of a run that found some.")
    mz, rt, carbons, q = (
        np.array(list(_numbers(table, rows, columns[name]))) if name in columns else np.zeros(len(rows))
        for name in ("mz", "rt", "carbons", "q")
    )
    polarity = np.array([_polarity(table, row, columns["polarity"]) for row in rows])
    order = np.lexsort((rt, mz))
    return Reference(mz[order], rt[order], polarity[order], carbons[order], q[order])


def _numbers(table: Table, rows: list[Row], column: int) -> Iterator[float]:
    marks = table.decimal_marks(column)
    for row in rows:
        try:
            yield parse_number(row.cells[column], marks)
        except ValueError as error:
            cause = str(error).replace("leave the cell empty", "remove the row")
            raise MzcensusError(
                f'{table.place(row)}: the {table.header[column]} "{row.cells[column]}" {cause}.'
            ) from None


def _polarity(table: Table, row: Row, column: int) -> int:
    if (word := row.cells[column].casefold()) and word not in POLARITY_NAMES.values():
        raise MzcensusError(f'{table.place(row)}: "{word}" is no polarity. Write positive or negative.')
    return SIGNS.get(word, UNKNOWN)
