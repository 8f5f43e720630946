"""The SQLite file of a catalogue.

It is never changed in place: a writer changes a copy, and renames that over it. So the one file is whole at every
moment, with no journal beside it that a mail or a backup would lose, and readers need no locks and no write access.
"""

import glob
import os
import shutil
import sqlite3
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from mzcensus.errors import MzcensusError, WriteError
from mzcensus.formats.atomic import naming_write_errors

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"mzCe")
PAGE_BYTES = 16_384
WRITER_PATIENCE, RENAME_PATIENCE = 600.0, 10.0  # seconds
SCHEMA = f"""
PRAGMA page_size = {PAGE_BYTES};
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE data_sets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    digest TEXT NOT NULL UNIQUE,  -- SHA-256 of the tables and the sample sheet
    description TEXT NOT NULL,
    method TEXT NOT NULL,  -- a JSON object of what the depositor said: column, gradient, instrument
    processing TEXT NOT NULL,  -- the methods paragraph
    processed TEXT NOT NULL,
    polarities TEXT NOT NULL,
    samples INTEGER NOT NULL, features INTEGER NOT NULL, analytes INTEGER NOT NULL, kept INTEGER NOT NULL,
    credentialed INTEGER NOT NULL, named INTEGER NOT NULL, spectra INTEGER NOT NULL,
    mz_ppm REAL NOT NULL, mz_abs REAL NOT NULL, rt_tolerance REAL NOT NULL
);
CREATE TABLE features (
    data_set INTEGER NOT NULL REFERENCES data_sets, row INTEGER NOT NULL,  -- of features.csv, from 0
    feature_id TEXT, mz REAL, rt REAL, polarity INTEGER,  -- seconds; 1, -1, or 0 for unknown
    analyte_id TEXT, role TEXT, ion TEXT, status TEXT, neutral_mass REAL, area REAL, carbons INTEGER, credential_q REAL,
    name TEXT, formula TEXT, inchikey TEXT, smiles TEXT, level INTEGER,
    PRIMARY KEY (data_set, row)
) WITHOUT ROWID;
CREATE TABLE files (  -- the result folder, each file in pieces of zlib's format
    data_set INTEGER NOT NULL REFERENCES data_sets, name TEXT NOT NULL, piece INTEGER NOT NULL,
    size INTEGER NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (data_set, name, piece)
);
CREATE TABLE search (  -- columns of the features, packed for searching
    data_set INTEGER NOT NULL REFERENCES data_sets, name TEXT NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (data_set, name)
);
"""


def stored_version(path: Path) -> int | None:
    """The format version of a catalogue, and None for any other file. SQLite is not let near a file before this."""
    with path.open("rb") as file:
        header = file.read(100)
    ours = header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:72]) == APPLICATION_ID
    return int.from_bytes(header[60:64]) if ours else None


def check_catalog(path: Path) -> None:
    if not path.is_file():
        cause = "it is a folder, and a catalogue is one file" if path.is_dir() else "there is no such catalogue"
        raise MzcensusError(f"{path}: {cause}. Make one with: mzcensus catalog add RESULT lab.sqlite")
    try:
        version = stored_version(path)
    except OSError as error:
        raise MzcensusError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from error
    if version is None:
        raise MzcensusError(f"{path}: it is not an mzcensus catalogue, and was left as it is. Name another file.")
    if version > FORMAT_VERSION:
        raise MzcensusError(
            f"{path}: its format version is {version}, and this release reads up to {FORMAT_VERSION}. Upgrade mzcensus."
        )


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Keep it short: on Windows a writer waits for it."""
    check_catalog(path)
    address = f"file:{quote(os.fsencode(path.absolute()), safe='')}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as db:
            yield _prepared(db)
    except (sqlite3.Error, zlib.error) as error:
        raise damaged(path, error) from error


def damaged(path: Path, cause: object) -> MzcensusError:
    return MzcensusError(f"{path}: the catalogue is damaged ({cause}). Copy it again, or add its results to a new one.")


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """A draft of the catalogue, which takes its place if the block ends well. Writers take turns."""
    real = Path(os.path.realpath(path))
    draft = real.with_name(f".{real.name}.{os.urandom(8).hex()}.draft")
    _exists_for_writing(path)
    with naming_write_errors(path), _turn(real):
        try:
            for left in real.parent.glob(f".{glob.escape(real.name)}.{'?' * 16}.draft"):  # by a writer that was killed
                left.unlink()
            if exists := _exists_for_writing(path):
                _copy(real, draft)
            with closing(sqlite3.connect(draft)) as db:
                db.executescript(("" if exists else SCHEMA) + "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
                yield _prepared(db)
                db.commit()
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            _rename(draft, real)
        except sqlite3.OperationalError as error:
            raise WriteError(
                f"{path}: cannot be written ({error}), and is as it was. The disk needs room for a second copy of it."
            ) from error
        except sqlite3.Error as error:
            raise damaged(path, error) from error
        finally:
            with suppress(OSError):
                draft.unlink()


def _prepared(db: sqlite3.Connection) -> sqlite3.Connection:
    """Catalogues are passed around, and a view or a trigger in one would be somebody else's program."""
    db.row_factory = sqlite3.Row
    if db.execute("SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger') AND lower(tbl_name) IN "
                  "('data_sets', 'features', 'files', 'search')").fetchone():  # fmt: skip
        raise sqlite3.DatabaseError("a view or a trigger stands in for its tables")
    return db


def _exists_for_writing(path: Path) -> bool:
    """An empty file, as a save dialog leaves, counts as none."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return False
    check_catalog(path)
    if not (os.access(path, os.W_OK) and path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)):
        raise WriteError(f"{path}: it is read-only. Allow writing, or change a copy of it.")
    if any(Path(f"{os.path.realpath(path)}-{side}").exists() for side in ("journal", "wal")):
        raise WriteError(f"{path}: another program is editing it. Close that, and run the same command again.")
    return True


@contextmanager
def _turn(path: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path.with_name(f".{path.name}.lock"), timeout=WRITER_PATIENCE, mode=0o666)
    try:
        with suppress(NotImplementedError):  # some network file systems have no locks
            lock.acquire()
    except Timeout as error:
        raise WriteError(f"{path}: another program is writing it. Run the same command when that ends.") from error
    try:
        yield
    finally:
        lock.release()


def _copy(source: Path, draft: Path) -> None:
    """With its permissions and group, so that those who share it can still write."""
    draft.touch(0o600)
    shutil.copyfile(source, draft)
    with suppress(OSError):
        shutil.copymode(source, draft)
        if hasattr(os, "chown"):
            os.chown(draft, -1, source.stat().st_gid)


def _rename(draft: Path, path: Path) -> None:
    deadline = time.monotonic() + RENAME_PATIENCE
    while True:
        try:
            draft.replace(path)
            return
        except PermissionError:  # Windows, while a reader has it open
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)
