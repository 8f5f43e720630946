import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mzcensus.catalog import tables
from mzcensus.catalog.database import reading, writing
from mzcensus.catalog.store import Catalog
from mzcensus.errors import MzcensusError

# It stops at the named function, says so, and waits there to be killed.
WRITER = """
import os, pathlib, shutil, sys, time
from mzcensus.catalog import tables
from mzcensus.catalog.store import Catalog

def stopping(function):
    def stop(*arguments):
        function(*arguments)
        print("there", flush=True)
        time.sleep(60)
    return stop

owner = {"copyfile": shutil, "insert": tables, "fsync": os, "replace": pathlib.Path}[sys.argv[1]]
setattr(owner, sys.argv[1], stopping(getattr(owner, sys.argv[1])))
Catalog(sys.argv[2]).add(sys.argv[3])
"""


def edit(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sql)


@pytest.mark.parametrize("moment", ["copyfile", "insert", "fsync", "replace"])
def test_a_killed_writer_leaves_it_whole_and_readers_work_meanwhile(catalog, other, moment):
    before, done = catalog.path.read_bytes(), moment == "replace"
    command = [sys.executable, "-c", WRITER, moment, catalog.path, other.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
        try:
            assert writer.stdout.readline() == "there\n"
            assert len(catalog.search()) == (160 if done else 120)
        finally:
            writer.kill()
    assert (catalog.path.read_bytes() == before) != done
    with reading(catalog.path) as db:
        assert db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
    catalog.add(other)
    assert len(catalog.search()) == 160
    assert not list(catalog.path.parent.glob(".*.draft"))


def test_writers_take_turns(tmp_path, reference, other):
    catalog = Catalog(tmp_path / "lab.sqlite")
    with ThreadPoolExecutor() as pool:
        list(pool.map(catalog.add, [reference, other, reference, other]))
    assert [own.name for own in catalog.data_sets()] == ["other", "reference"]


def test_a_full_disk_leaves_it_as_it_was(catalog):
    before = catalog.path.read_bytes()
    with pytest.raises(MzcensusError, match="room for a second copy"), writing(catalog.path) as db:
        tables.delete(db, catalog.data_sets()[0])
        db.execute("PRAGMA max_page_count = 1")
        db.execute("INSERT INTO search VALUES (1, 'large', zeroblob(10000000))")
    assert catalog.path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: edit(path, "PRAGMA user_version = 2"), "format version is 2.*Upgrade"),
        (lambda path: edit(path, "PRAGMA application_id = 0; PRAGMA journal_mode = WAL"), "not an mzcensus catalogue"),
        (lambda path: path.write_text("name,mz\n"), "not an mzcensus catalogue"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: edit(path, "DROP TABLE files; CREATE VIEW files AS SELECT 1"), "damaged"),
    ],
)
def test_a_newer_foreign_or_damaged_file_is_refused_untouched(catalog, other, spoil, message):
    spoil(catalog.path)
    before = {path: path.read_bytes() for path in catalog.path.parent.iterdir()}
    for use in (catalog.data_sets, catalog.search, lambda: catalog.add(other), lambda: catalog.remove("reference")):
        with pytest.raises(MzcensusError, match=message):
            use()
    assert {path: path.read_bytes() for path in catalog.path.parent.iterdir()} == before


def test_a_read_only_catalogue_is_read_and_nothing_is_written_beside_it(catalog, reference, other):
    folder = catalog.path.parent
    catalog.path.chmod(0o444)
    before = folder.stat().st_mtime_ns
    assert len(catalog.search("hippuric")) == 1
    assert catalog.match(reference).coverage["found"][0] > 100
    with pytest.raises(MzcensusError, match="read-only"):
        catalog.add(other)
    assert folder.stat().st_mtime_ns == before


def test_a_link_and_the_permissions_outlast_a_write(catalog, other, tmp_path):
    catalog.path.chmod(0o660)
    mode = catalog.path.stat().st_mode
    (tmp_path / "link").symlink_to(catalog.path)
    Catalog(tmp_path / "link").add(other)
    assert (len(catalog.data_sets()), catalog.path.stat().st_mode) == (2, mode)
