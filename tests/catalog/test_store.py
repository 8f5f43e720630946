import shutil
import sqlite3
from contextlib import closing

import pytest

from mzcensus.catalog.store import Catalog
from mzcensus.errors import MzcensusError
from tests.catalog.studies import compounds, contents, run_table


def test_a_data_set_stands_without_its_folder(tmp_path, reference):
    shutil.copytree(reference.path, tmp_path / "E. coli")
    catalog = Catalog(tmp_path / "new" / "lab.sqlite")
    added = catalog.add(tmp_path / "E. coli", description="cells", method={"column": "C18"})
    shutil.rmtree(tmp_path / "E. coli")
    assert catalog.data_sets() == [added]
    assert (added.name, added.features, added.credentialed, added.named) == ("E. coli", 120, 30, 7)
    assert added.method == {"column": "C18"} and "processed with mzcensus" in added.processing

    again = catalog.extract("E. coli", tmp_path / "again")
    assert all(contents(again.path)[name] == contents(reference.path)[name] for name in reference.info["files"])
    assert "report.html" in again.info["files"]
    assert not any(reference.path.parent.name.encode() in own for own in contents(again.path).values())
    assert catalog.add(again) == added
    with pytest.raises(MzcensusError, match="holds a result already"):
        catalog.extract("E. coli", tmp_path / "again")


def test_the_same_result_is_stored_once_even_if_it_was_made_again(tmp_path):
    catalog = Catalog(tmp_path / "lab.sqlite")
    first = catalog.add(run_table(tmp_path / "a" / "out", compounds(20)))
    before = catalog.path.read_bytes()
    assert catalog.add(run_table(tmp_path / "b" / "again", compounds(20))) == first
    assert catalog.path.read_bytes() == before
    catalog.add(tmp_path / "a" / "out", name="renamed", replace=True)
    assert [own.name for own in catalog.data_sets()] == ["renamed"]


def test_a_name_is_not_taken_over_unasked(catalog, other):
    with pytest.raises(MzcensusError, match='another data set is named "reference"'):
        catalog.add(other, name="reference")
    catalog.add(other, name="reference", replace=True)
    assert len(catalog.search()) == 40


def test_removing_leaves_nothing_of_it(catalog, other):
    catalog.add(other)
    with pytest.raises(MzcensusError, match='nearest is "reference"'):
        catalog.remove("other", "referenc")
    catalog.remove("reference")
    assert set(catalog.search()["data_set"]) == {"other"}
    assert b"Hippuric" not in catalog.path.read_bytes()


def test_other_programs_can_query_it(catalog):
    with closing(sqlite3.connect(catalog.path)) as db:
        assert db.execute("SELECT feature_id, carbons FROM features WHERE name = 'Hippuric acid'").fetchall() == [
            ("F/0", 9)
        ]
        assert db.execute("PRAGMA user_version").fetchone() == (1,)
        assert db.execute("PRAGMA application_id").fetchone() == (0x6D7A4365,)


def test_a_catalogue_cannot_write_outside_the_folder_it_is_unpacked_into(catalog, tmp_path):
    with closing(sqlite3.connect(catalog.path)) as db, db:
        db.execute("INSERT INTO files SELECT data_set, '../escaped', piece, size, data FROM files LIMIT 1")
    catalog.extract("reference", tmp_path / "out")
    assert not list(tmp_path.rglob("escaped"))


def test_an_edited_result_is_refused_in_words(tmp_path, reference):
    shutil.copytree(reference.path, tmp_path / "edited")
    path = tmp_path / "edited" / "features.csv"
    path.write_text(path.read_text().replace(",", ";"))
    with pytest.raises(MzcensusError, match="not as a run writes them"):
        Catalog(tmp_path / "lab.sqlite").add(tmp_path / "edited")
    assert not (tmp_path / "lab.sqlite").exists()
