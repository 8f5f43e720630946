"""Putting a data set into a catalogue's tables, and taking it out."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields, replace
from pathlib import Path

import deflate

from mzcensus.catalog.contents import PIECE_BYTES, DataSet
from mzcensus.catalog.search import packed_columns
from mzcensus.formats.atomic import replacing
from mzcensus.formats.folder import plain_names
from mzcensus.model.catalog import Ions

# The statements are put together from these constants alone. Every value is a parameter.
DATA_SET_COLUMNS = [own.name for own in fields(DataSet)]
ION_COLUMNS = [own.name for own in fields(Ions)]
MOST_BYTES = 16 * PIECE_BYTES  # of a piece: run.json is one, whatever its size


def insert(
    db: sqlite3.Connection, data_set: DataSet, ions: Ions, files: Iterable[tuple[str, Iterable[bytes]]] = ()
) -> DataSet:
    values = asdict(data_set) | {"id": None, "method": json.dumps(data_set.method)}
    number = db.execute(_inserting("data_sets", DATA_SET_COLUMNS), list(values.values())).lastrowid or 0
    columns = [[value if value != "" else None for value in own.tolist()] for own in vars(ions).values()]  # NaN is NULL
    rows = zip([number] * len(ions), range(len(ions)), *columns, strict=True)
    db.executemany(_inserting("features", ["data_set", "row", *ION_COLUMNS]), rows)
    db.executemany("INSERT INTO search VALUES (?, ?, ?)", ((number, *own) for own in packed_columns(ions)))
    for name, pieces in files:
        level = 0 if name.endswith(".npz") else 2  # an archive is packed already
        packed = ((number, name, at, len(own), deflate.zlib_compress(own, level)) for at, own in enumerate(pieces))
        db.executemany("INSERT INTO files VALUES (?, ?, ?, ?, ?)", packed)
    return replace(data_set, id=number)


def delete(db: sqlite3.Connection, data_set: DataSet) -> None:
    db.execute("PRAGMA secure_delete = FAST")
    for table in ("features", "search", "files"):
        db.execute(f"DELETE FROM {table} WHERE data_set = ?", [data_set.id])
    db.execute("DELETE FROM data_sets WHERE id = ?", [data_set.id])


def data_sets(db: sqlite3.Connection) -> list[DataSet]:
    """In order of their names."""
    rows = db.execute(f"SELECT {', '.join(DATA_SET_COLUMNS)} FROM data_sets ORDER BY name")
    try:
        return [DataSet(**dict(row) | {"method": json.loads(row["method"])}) for row in rows]
    except (ValueError, RecursionError) as error:
        raise sqlite3.DatabaseError("a data set's method is not JSON") from error


def stored_ions(db: sqlite3.Connection, data_set: DataSet) -> Ions:
    rows = db.execute(f"SELECT {', '.join(ION_COLUMNS)} FROM features WHERE data_set = ? ORDER BY row", [data_set.id])
    ions = Ions.of(0, **dict(zip(ION_COLUMNS, list(zip(*rows, strict=True)), strict=False)))
    for own in vars(ions).values():
        if own.dtype == object:
            own[own == None] = ""  # noqa: E711
    return ions


def file_sizes(db: sqlite3.Connection, data_set: DataSet) -> dict[str, int]:
    sql = "SELECT name, sum(size) FROM files WHERE data_set = ? GROUP BY name ORDER BY name"
    sizes = {name: size for name, size in db.execute(sql, [data_set.id])}  # noqa: C416 (a Row is no pair)
    return {name: size for name, size in sizes.items() if name in plain_names(sizes)}


def unpack(db: sqlite3.Connection, data_set: DataSet, folder: Path) -> None:
    for name in file_sizes(db, data_set):
        with replacing(folder / name, binary=True) as file:
            file.writelines(_pieces(db, data_set, name))


def _pieces(db: sqlite3.Connection, data_set: DataSet, name: str) -> Iterator[bytes]:
    sql = "SELECT data FROM files WHERE data_set = ? AND name = ? ORDER BY piece"
    for (data,) in db.execute(sql, [data_set.id, name]):
        stream = zlib.decompressobj()
        piece = stream.decompress(data, MOST_BYTES)
        if not stream.eof:
            raise zlib.error(f"a piece of {name} is cut short or too long")
        yield piece


def _inserting(table: str, columns: list[str]) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
