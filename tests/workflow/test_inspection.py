import os

import pytest

from mzcensus.workflow import inspection
from mzcensus.workflow.digests import stamp_of
from mzcensus.workflow.inspection import Inspection, note_files
from mzcensus.workflow.study import Study
from tests.builders import crowd, write_file

STEPS = ["read", "scans", "estimate", "traces", "peaks", "align"]


def study_in(folder, **settings):
    return Study([folder / "raw"], folder / "out", workflow={"steps": STEPS}, settings=settings, whole=False)


def inspected(folder, **settings):
    study = study_in(folder, **settings)
    return Inspection(study.plan, study.out, study.source.samples)


@pytest.fixture
def folder(tmp_path):
    paths = [write_file(tmp_path / "raw" / f"{name}.mzML", crowd(n), specks=5) for name, n in (("a", 30), ("b", 20))]
    assert inspected(tmp_path).done() == {}
    with study_in(tmp_path).computing(keep_all=True) as runner:
        note_files(runner, {path: stamp_of(path) for path in paths})
    return tmp_path


def test_results_are_found_without_hashing_or_writing(folder, monkeypatch):
    monkeypatch.setattr(inspection, "file_digest", lambda path: pytest.fail(f"{path} was hashed"))
    before, found = stamp_of(folder), inspected(folder)
    assert found.done() == dict.fromkeys(STEPS, True)
    assert [len(found.result(found.plan["peaks"], 1, name)) for name in "ab"] == [30, 20]
    assert found.result(found.plan["peaks"], -1, "a") is None
    assert inspected(folder, **{"traces.max_gap": 9}).done().keys() == {"read", "scans", "estimate"}
    assert stamp_of(folder) == before


def test_a_touched_file_is_hashed_once_and_a_changed_one_is_not_done(folder, monkeypatch):
    hashed, digest = [], inspection.file_digest
    monkeypatch.setattr(inspection, "file_digest", lambda path: hashed.append(path.name) or digest(path))
    os.utime(folder / "raw" / "a.mzML", (1e9, 1e9))
    assert [len(inspected(folder).done()) for _ in range(2)] == [6, 6]
    assert hashed == ["a.mzML"]
    write_file(folder / "raw" / "b.mzML", crowd(10), specks=5)
    found = inspected(folder)
    assert (found.done(), len(found.result(found.plan["peaks"], 1, "a"))) == ({}, 30)
