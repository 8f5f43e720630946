"""Searching the features of any number of data sets and catalogues.

Each searchable column of a data set is stored as one packed array, and a search scans those that it needs. Its time
then hardly depends on how much it finds or which page is wanted; B-trees would have to walk every match to count them.
"""

import sqlite3
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mzcensus.catalog.database import damaged, reading
from mzcensus.catalog.query import Query, hill_formula
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of
from mzcensus.model.catalog import Ions
from mzcensus.model.evidence import KEPT
from mzcensus.model.run import POLARITY_NAMES

NUMBERS = {"mz": "<f8", "neutral_mass": "<f8", "rt": "<f4", "area": "<f4"}
FLAGS = {"positive": 1, "negative": 2, "kept": 4, "main": 8, "credentialed": 16}
TEXTS = ("name", "formula", "inchikey")
END, WORD = b"\n", 8
DENSE = 4  # letters that are compared everywhere; the others are only where those fit
PROBES = 4_000


class Page(NamedTuple):
    total: int
    rows: list[tuple[Path, dict[str, Any]]]  # a catalogue, and a row of its table of features


def packed_columns(ions: Ions) -> Iterator[tuple[str, bytes]]:
    """A text column is its distinct values, the word at which each starts, and the number of each feature's value.

    A value lies between line ends, which also fill its last word.
    """
    for name, kind in NUMBERS.items():
        yield name, getattr(ions, name).astype(kind).tobytes()
    marks = (ions.polarity > 0, ions.polarity < 0, ions.status == KEPT, ions.role == "main", np.isfinite(ions.carbons))
    yield "flags", np.dot(list(FLAGS.values()), marks).astype("u1").tobytes()
    for name in TEXTS:
        numbers: dict[str, int] = {}
        codes = [numbers.setdefault(text, len(numbers)) for text in getattr(ions, name).tolist()]
        lines = [END + _folded(name, _tidy_formula(text) if name == "formula" else text) for text in numbers]
        words = np.array([len(own) // WORD + 1 for own in lines], int)
        yield name, b"".join(own.ljust(WORD * n, END) for own, n in zip(lines, words.tolist(), strict=True))
        yield f"{name} starts", offsets_of(words).astype("<i4").tobytes()
        yield f"{name} codes", np.array(codes, "<i4").tobytes()


def search(places: Mapping[Path, Sequence[int]], query: Query, offset: int, limit: int | None) -> Page:
    """`places` has the numbers of the data sets to search in each catalogue. Ties keep that order."""
    parts: list[tuple[Path, int, IntArray]] = []
    keys = [np.zeros(0, np.float32)]
    for path, data_sets in places.items():
        with reading(path) as db:
            for data_set in data_sets:
                try:
                    rows, key = _found(_Columns(db, data_set), query)
                except (ValueError, IndexError, TypeError) as error:
                    raise damaged(path, error) from error
                parts.append((path, data_set, rows))
                keys.append(key)
    starts = offsets_of(np.array([len(rows) for _, _, rows in parts], int))
    total = int(starts[-1])
    chosen = _ranked(np.concatenate(keys), offset, total if limit is None else min(offset + limit, total))
    owners = np.searchsorted(starts, chosen, side="right") - 1
    wanted = []
    for owner, at in zip(owners.tolist(), (chosen - starts[owners]).tolist(), strict=True):
        path, data_set, rows = parts[owner]
        wanted.append((path, data_set, int(rows[at])))
    return Page(total, _records(wanted, query))


class _Columns:
    """Of one data set. One that has been removed since it was listed is empty."""

    def __init__(self, db: sqlite3.Connection, data_set: int) -> None:
        self._db, self._data_set = db, data_set
        self._numbers: dict[str, FloatArray] = {}

    def blob(self, name: str) -> bytes:
        sql = "SELECT data FROM search WHERE data_set = ? AND name = ?"
        return (self._db.execute(sql, (self._data_set, name)).fetchone() or [b""])[0]

    def numbers(self, name: str) -> FloatArray:
        if name not in self._numbers:
            self._numbers[name] = np.frombuffer(self.blob(name), NUMBERS[name])
        return self._numbers[name]

    def holding(self, name: str, part: bytes) -> BoolArray | bool:
        words = _occurrences(np.frombuffer(self.blob(name), "u1"), part).view("u8") != 0
        if not words.any():
            return False
        so_far = np.zeros(len(words) + 1, np.int32)
        np.cumsum(words, out=so_far[1:])
        starts, codes = (np.frombuffer(self.blob(f"{name} {own}"), "<i4") for own in ("starts", "codes"))
        return (np.diff(so_far.take(starts)) > 0).take(codes)


def _occurrences(text: IntArray, part: bytes) -> BoolArray:
    """Whether `part` starts at each byte."""
    hit, room = text == part[0], max(len(text) - len(part) + 1, 0)
    hit[room:] = False
    for step in range(1, min(len(part), DENSE)):
        hit[:room] &= text[step : step + room] == part[step]
    if len(part) > DENSE and len(at := np.flatnonzero(hit)):
        hit[at] = False
        for step in range(DENSE, len(part)):
            at = at[text[step:].take(at) == part[step]]
        hit[at] = True
    return hit


def _found(columns: _Columns, query: Query) -> tuple[IntArray, FloatArray]:
    """The rows, and what they are ordered by."""
    needed = sum(bit for name, bit in FLAGS.items() if name == query.polarity or getattr(query, name, False))
    passed = np.frombuffer(columns.blob("flags"), "u1") & needed == needed
    for condition in _conditions(columns, query):
        passed &= condition
        if not passed.any():
            break
    if not len(rows := np.flatnonzero(passed)):
        return rows, np.zeros(0, np.float32)
    if query.order in ("mz", "rt"):
        return rows, columns.numbers(query.order)[rows]
    if query.order == "error" and (sought := _sought(query)):
        return rows, np.abs(columns.numbers(sought[0])[rows] - sought[1])
    return rows, -columns.numbers("area")[rows]


def _conditions(columns: _Columns, query: Query) -> Iterator[BoolArray | bool]:
    for name, value in (("mz", query.mz), ("neutral_mass", query.mass)):
        if value is not None:
            yield np.abs(columns.numbers(name) - value) <= 1e-6 * query.ppm * value
    if query.mz_min is not None:
        yield columns.numbers("mz") >= query.mz_min
    if query.mz_max is not None:
        yield columns.numbers("mz") <= query.mz_max
    if query.rt is not None:
        yield np.abs(columns.numbers("rt") - query.rt) <= query.rt_tolerance
    for name, before, after in (("formula", END, END), ("inchikey", END, b""), ("name", b"", b"")):
        if part := _folded(name, getattr(query, name) or ""):
            yield columns.holding(name, before + part + after)


def _sought(query: Query) -> tuple[str, float] | None:
    return ("mz", query.mz) if query.mz else ("neutral_mass", query.mass) if query.mass else None


def _ranked(keys: FloatArray, first: int, stop: int) -> IntArray:
    """What a stable sort would put from `first` to `stop`, without sorting the rest."""
    if first >= stop:
        return np.zeros(0, int)
    probes = np.r_[-np.inf, np.sort(keys[:: len(keys) // PROBES + 1]), np.inf]
    places, slack = np.array([first, stop]) * len(probes) // len(keys), PROBES // 400
    while True:  # widen a guess from the probes until it holds the page
        low, high = probes.take(np.add(places, [-slack, slack]), mode="clip").astype(keys.dtype)
        near, before = np.flatnonzero(~((below := keys < low) | (keys > high))), np.count_nonzero(below)
        if before <= first and stop <= before + len(near):
            return near[np.argsort(keys[near], kind="stable")][first - before : stop - before]
        slack *= 3


def _records(wanted: list[tuple[Path, int, int]], query: Query) -> list[tuple[Path, dict[str, Any]]]:
    rows: dict[tuple[Path, int, int], sqlite3.Row | None] = {}
    by_path: dict[Path, list[tuple[Path, int, int]]] = {}
    for own in wanted:
        by_path.setdefault(own[0], []).append(own)
    for path, places in by_path.items():
        with reading(path) as db:
            for own in places:
                rows[own] = db.execute("SELECT * FROM features WHERE data_set = ? AND row = ?", own[1:]).fetchone()
    return [(own[0], _record(row, query)) for own in wanted if (row := rows[own])]


def _record(row: sqlite3.Row, query: Query) -> dict[str, Any]:
    record, sought = dict(row), _sought(query)
    del record["row"]
    ppm = round(1e6 * (record[sought[0]] / sought[1] - 1), 2) if sought else None
    return record | {"polarity": POLARITY_NAMES[record["polarity"]] if record["polarity"] else None, "ppm": ppm}


def _folded(column: str, text: str) -> bytes:
    """CO is not Co, so a formula keeps its case."""
    plain = " ".join(unicodedata.normalize("NFKC", text).split())
    return (plain if column == "formula" else plain.casefold()).encode(errors="replace")


def _tidy_formula(text: str) -> str:
    with suppress(MzcensusError):
        return hill_formula(text.rstrip("+-"))
    return text
