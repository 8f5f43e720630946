import hashlib
from dataclasses import dataclass
from pathlib import Path

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.plan import make_plan
from mzcensus.workflow.presets import PRESETS
from mzcensus.workflow.step import STEPS, param, step


@dataclass(frozen=True)
class NoteParams:
    file: Path | None = param(None, "A text file.")
    low: float = param(1.0, "The lower bound.")
    high: float = param(2.0, "The upper bound.")

    def __post_init__(self):
        if self.low > self.high:
            raise MzcensusError("note.low is above note.high. Swap them.")


@dataclass(frozen=True)
class Note:
    text: str


@pytest.fixture(autouse=True)
def calls(monkeypatch, tmp_path):
    """Adds the step "note" to the default workflow, and lists what it has read."""
    texts = []

    @step("Noting")
    def note(params: NoteParams, table: FeatureTable) -> Note:
        texts.append(params.file.read_text())
        return Note(texts[-1])

    monkeypatch.setitem(PRESETS, "default", {"steps": [*PRESETS["default"]["steps"], "note"]})
    monkeypatch.chdir(tmp_path)
    Path("a.txt").write_text("first")
    yield texts
    del STEPS["note"]


def test_an_unset_file_is_written_as_empty_text_and_read_back():
    assert make_plan("default", {}).as_tables()["note"]["file"] == ""
    assert make_plan("default", {"note.file": ""}).nodes[-1].params.file is None


def test_a_setting_is_relative_to_the_working_folder_and_written_absolute():
    plan = make_plan("default", {"note.file": "a.txt"})
    assert plan.as_tables()["note"]["file"] == str(Path("a.txt").resolve())
    assert plan.nodes[-1].settings["own"]["file"] == ["a.txt", hashlib.sha256(b"first").hexdigest()]


def test_a_workflow_names_files_from_its_own_folder():
    Path("sub").mkdir()
    Path("sub/a.txt").write_text("second")
    Path("sub/flow.toml").write_text('[note]\nfile = "a.txt"')
    assert make_plan("sub/flow.toml", {}).nodes[-1].params.file.read_text() == "second"
    assert make_plan("sub/flow.toml", {"note.file": "a.txt"}).nodes[-1].params.file.read_text() == "first"


@pytest.mark.parametrize(("value", "message"), [("b.txt", "b.txt, which is no file"), (".", "no file"), (3, "path")])
def test_a_bad_file_stops_the_plan(value, message):
    with pytest.raises(MzcensusError, match=f"--set note.file: .*{message}"):
        make_plan("default", {"note.file": value})


def test_parameters_may_check_themselves():
    with pytest.raises(MzcensusError, match=r"^--set note\.low: note\.low is above note\.high"):
        make_plan("default", {"note.low": "3"})
