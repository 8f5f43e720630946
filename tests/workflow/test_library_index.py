import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.spectra import write_msp
from mzcensus.workflow.tasks import library_index as library_index
from mzcensus.workflow.tasks.library_index import open_library
from mzcensus.workflow.tasks.library_search import search_library
from tests.identify.library.builders import PEAKS, spectrum


@pytest.fixture
def builds(monkeypatch, tmp_path):
    monkeypatch.setenv("MZCENSUS_CACHE", str(tmp_path / "cache"))
    calls, build = [], library_index._build
    monkeypatch.setattr(library_index, "_build", lambda path: calls.append(path) or build(path))
    return calls


@pytest.fixture
def path(tmp_path):
    write_msp(tmp_path / "a.msp", [spectrum(name="a"), spectrum(name="b", level=1)])
    return tmp_path / "a.msp"


def test_it_is_built_once_by_many_and_keeps_its_notes(path, builds):
    with ThreadPoolExecutor(4) as pool:
        opened = list(pool.map(open_library, [path] * 8))
    assert len(builds) == 1
    assert all(len(library) == 1 and "1 of its 2 spectra are not searched" in note for library, (note,) in opened)


def test_it_follows_the_content_and_the_format(path, builds, monkeypatch):
    open_library(path)
    before = path.stat()
    path.write_text(path.read_text().replace("NAME: a", "NAME: c"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert open_library(path)[0].spectra[0].name == "c"
    monkeypatch.setattr(library_index, "INDEX_VERSION", 0)
    open_library(path)
    assert len(builds) == 3


@pytest.mark.parametrize("kept", [0, 100, -200])
def test_a_damaged_index_is_built_again(path, builds, tmp_path, kept):
    open_library(path)
    (stored,) = (tmp_path / "cache").rglob("*.index")
    stored.write_bytes(stored.read_bytes()[:kept])
    assert (open_library(path)[0].spectra[0].name, len(builds)) == ("a", 2)


def test_a_cache_that_cannot_be_written(path, builds, tmp_path):
    (tmp_path / "cache").write_text("a file")
    library, notes = open_library(path)
    assert len(library) == 1
    assert "Set MZCENSUS_CACHE" in notes[-1]


def test_the_public_function_takes_files_or_spectra(tmp_path):
    write_msp(tmp_path / "a.msp", [spectrum(name="a")])
    for queries in (tmp_path / "a.msp", [str(tmp_path / "a.msp")], [spectrum(title="a")]):
        (hit,) = search_library(queries, tmp_path / "a.msp", score="composite").to_dict("records")
        assert (hit["query"], hit["name"], hit["score"], hit["mz"].tolist()) == ("a", "a", 1, sorted(PEAKS))
    with pytest.warns(UserWarning, match="negative ions, and the libraries have none"):
        assert search_library([spectrum(polarity=-1)], tmp_path / "a.msp").empty


def test_libraries_of_no_use(tmp_path):
    write_msp(tmp_path / "ei.msp", [spectrum(name="a", level=1)])
    for name, cause in (("ei.msp", "Name a library of MS/MS spectra"), ("absent.msp", "cannot be read")):
        with pytest.raises(MzcensusError, match=cause):
            search_library([spectrum()], tmp_path / name)
