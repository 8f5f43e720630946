"""Tables as dictionaries of equally long arrays, with rows grouped by query."""

from collections.abc import Sequence

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, offsets_of, spans
from mzcensus.model.compounds import Texts

Table = dict[str, np.ndarray]
DECIMALS = 6  # of a score. Sums that differ only by the order of their terms are equal at this


def take(table: Table, rows: np.ndarray | slice) -> Table:
    return {name: column[rows] for name, column in table.items()}


def joined(tables: Sequence[Table]) -> Table:
    return {name: np.concatenate([own[name] for own in tables]) for name in tables[0]}


def stretches(query: IntArray) -> list[tuple[int, slice]]:
    """Each query of a sorted column, with its rows."""
    values, starts = np.unique(query, return_index=True)
    ends = [*starts[1:].tolist(), len(query)]
    return [(own, slice(start, end)) for own, start, end in zip(values.tolist(), starts.tolist(), ends, strict=False)]


def ranks(query: IntArray, score: FloatArray) -> tuple[IntArray, IntArray]:
    """For rows sorted by query and falling score: the rank, which ties share, and how many have it."""
    new = np.ones(len(query), bool)
    new[1:] = (query[1:] != query[:-1]) | (score[1:] != score[:-1])
    group = np.cumsum(new) - 1
    return np.flatnonzero(new)[group] - np.searchsorted(query, query) + 1, np.bincount(group)[group]


def highest(query: IntArray, values: FloatArray) -> FloatArray:
    """For each row, the highest value among its query's rows. NaN counts only where there is nothing else."""
    best = np.full(query.max(initial=-1) + 1, np.nan)
    np.fmax.at(best, query, values)
    return best[query]


def stacked(table: Table, parts: Sequence[str]) -> tuple[FloatArray, np.ndarray]:
    """The sum of the parts of a score, and the parts side by side."""
    matrix = np.round(np.stack([table[part] for part in parts], axis=1), DECIMALS) + 0.0
    return np.round(np.nansum(matrix, axis=1), DECIMALS) + 0.0, matrix


def hashed(*parts: np.ndarray | int) -> IntArray:
    value = np.zeros(np.broadcast(*parts).shape, np.int64)
    for part in parts:
        value = (value + part + 1) * 0x2545F4914F6CDD1D
        value ^= value >> 29
    return value


def texts_at(texts: Texts, rows: IntArray) -> Texts:
    """The texts of these rows, without decoding them. A row of -1 gives an empty one."""
    lengths = np.append(np.diff(texts.offsets), 0)[rows]
    return Texts(texts.data[spans(texts.offsets[rows], lengths)], offsets_of(lengths))
