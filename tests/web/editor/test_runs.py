"""Runs that the editor starts, and the views of what they leave."""

import shlex
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

from mzcensus import MzcensusError
from mzcensus.cli import app
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from tests.web.editor.editors import SHEET, Editor


@pytest.fixture(scope="module")
def served(study):
    return Editor(study)


@pytest.fixture(scope="module")
def first(served):
    order = {"boxes": served.boxes("default", peaks={"min_snr": 6}), "inputs": ["raw"], "out": "out", "sheet": SHEET}
    served.run_here(**order)
    return order


def files_of(folder):
    """Apart from the one that holds the time."""
    paths = (path for path in folder.iterdir() if path.is_file() and path.name != "run.json")
    return {path.name: path.read_bytes() for path in paths}


def same_on_the_command_line(editor, order, monkeypatch):
    names = {"workflow_file": f"{order['out']}.toml", "sheet_file": f"{order['out']}.csv"}
    editor.post("workflow/save", path=names["workflow_file"], **order)
    if "sheet" in order:
        editor.post("sheet/save", path=names["sheet_file"], **order)
    command = editor.post("check", **order | names | {"out": (again := f"{order['out']} again")})["command"]
    monkeypatch.chdir(editor.folder)
    assert CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False).exit_code == 0
    assert files_of(editor.folder / again) == files_of(editor.folder / order["out"])
    return again


def views(editor, order, **focus):
    """Every step has one, also for an ion that is not there."""
    found = {box["name"]: editor.post("look", name=box["name"], focus=focus, **order) for box in order["boxes"]}
    assert [name for name, own in found.items() if not own["after"]] == []
    return found


def panel(panels, kind):
    return next(own for own in panels if own["type"] == kind)


def test_the_saved_files_give_the_same_bytes_on_the_command_line(served, first, monkeypatch):
    again = same_on_the_command_line(served, first, monkeypatch)
    assert {"features.csv", "analytes.csv", "statistics.csv", "workflow.toml"} <= files_of(served.folder / again).keys()
    done = served.post("status", **first | {"out": again})  # the command line keeps only what it needs
    assert (len(done), done["peaks"], done["traces"]) == (len(first["boxes"]), True, False)


def test_a_change_reruns_only_what_lies_downstream(served, first):
    boxes = served.boxes("default", peaks={"min_snr": 6}, background={"min_presence": 0.5})
    order = first | {"boxes": boxes, "until": "table"}
    assert {"traces", "peaks", "warpgroup"} <= (done := served.post("status", **order).keys())
    assert done.isdisjoint({"background", "table", "analytes"})
    before = files_of(served.folder / "out")
    assert served.run_here(**order)["ran"].keys() == {"background", "study_background", "table"}
    assert files_of(served.folder / "out") == before
    assert len(served.post("status", **first)) == len(boxes)


def test_a_change_of_the_sheet_undoes_only_the_steps_that_read_it(served, first):
    sheet = SHEET | {"rows": [[name, kind, group.upper()] for name, kind, group in SHEET["rows"]]}
    done = served.post("status", **first | {"sheet": sheet})
    assert ("peaks" in done, "statistics" in done) == (True, False)


def test_before_and_after_show_the_same_ion(served, first):
    found = views(served, first, mz=180.1, slack=0.06, sample="wt_1")
    assert found["peaks"]["focus"]["mz"] == pytest.approx(180.0866, abs=1e-3)
    for side in ("before", "after"):
        line = panel(found["peaks"][side], "chart")["layers"][-1]
        assert max(line["y"]) == pytest.approx(1e5, rel=0.1)
        assert line["x"][line["y"].index(max(line["y"]))] == pytest.approx(100, abs=1)
    overlay = {own["name"]: max(own["y"]) for own in panel(found["table"]["after"], "chart")["layers"][1:]}
    assert overlay["ko_1"] / overlay["wt_1"] == pytest.approx(10, rel=0.1)
    assert ["in the blanks", "20"] in panel(found["blank"]["after"], "facts")["facts"]
    assert found["relations"]["warnings"][0].startswith("Too few 13C or adduct pairs")
    nowhere = views(served, first, mz=77.7, rt=1, firm=True)
    assert panel(nowhere["peaks"]["after"], "note")["text"] == "There is no peak at m/z 77.7000."


@pytest.mark.parametrize("preset", ["masscascade", "targeted"])
def test_the_classic_steps_have_views(served, preset):
    (served.folder / "targets.csv").write_text("name,mz,rt (s),polarity\nmine,180.0866,100,positive\n")
    boxes = served.boxes(preset, targets={"file": "targets.csv"})
    boxes = boxes[: [box["name"] for box in boxes].index("analytes") + 1]
    order = {"boxes": boxes, "inputs": ["raw/ko_1.mzML", "raw/wt_1.mzML"], "out": preset}
    served.run_here(**order)
    assert "180.08" in panel(views(served, order, mz=180.0866)["table"]["after"], "chart")["title"]


@pytest.mark.parametrize("experiment", ["dilution", "credential", "tracing"])
def test_a_test_of_the_design_shows_what_it_saw(tmp_path, experiment):
    write_study(tmp_path, Design(compounds=20, minutes=1.5, qcs=1, experiment=experiment))
    editor = Editor(tmp_path)
    order = {"boxes": editor.boxes("default"), "inputs": ["raw"], "until": experiment}
    order["sheet"] = editor.post("sheet/open", path="samples.csv", **order)["sheet"]
    editor.run_here(**order)
    strongest = editor.post("look", name="table", **order)["focus"] if experiment == "dilution" else {}
    chart = panel(editor.post("look", name=experiment, focus=strongest, **order)["after"], "chart")
    x, y = ([np.array(own[axis], float) for own in chart["layers"]] for axis in "xy")
    if experiment == "dilution":
        assert np.polyfit(*(np.log(np.concatenate(own[1:])) for own in (x, y)), 1)[0] == pytest.approx(-1, abs=0.15)
    elif experiment == "credential":
        assert chart["ticks"] == ["mix 1:1"] * 2 + ["mix 0.5:1"] * 2
        assert (y[0] / y[1])[0] / (y[0] / y[1])[-1] == pytest.approx(2, rel=0.2)
    else:
        assert [own.sum() for own in y] == pytest.approx([100] * len(y), abs=1)


def test_a_workflow_of_one_step_shows_the_raw_data(served):
    order = {"boxes": served.boxes(["read"]), "inputs": ["raw/ko_1.mzML"], "out": "one"}
    assert "files" not in served.run_here(**order)
    assert ["MS1 spectra", "400"] in panel(views(served, order)["read"]["after"], "facts")["facts"]


def test_a_workflow_on_a_feature_table(served, monkeypatch):
    rows = [f"{100 + 7.3 * i:.4f},{1 + i / 10},{1000 + i},{2000 + 3 * i}" for i in range(30)]
    (served.folder / "peer.csv").write_text("\n".join(["mz,rt,a,b", *rows]))
    order = {"boxes": served.boxes("table"), "inputs": ["peer.csv"], "out": "table"}
    assert 'in the step "import"' in served.post("check", **order)["data"]["problem"]
    order["boxes"] = served.boxes("table", **{"import": {"time_unit": "minutes", "polarity": "negative"}})
    served.run_here(**order)
    assert ["negative", "30"] in panel(views(served, order)["import"]["after"], "facts")["facts"]
    same_on_the_command_line(served, order, monkeypatch)
    states = served.post("check", **order | {"boxes": served.boxes("default")})["boxes"]
    assert (states["peaks"]["state"], states["relations"]["state"]) == ("skipped", "ready")


def test_a_workflow_on_molecules_alone(served, monkeypatch):
    (served.folder / "list.smi").write_text("CC(=O)O acetic acid\nOC(C)=O again\nCCO <b>ethanol\n")
    order = {"boxes": served.boxes("molecules", compounds={"files": ["list.smi"]}), "inputs": ["raw"], "out": "list"}
    served.run_here(**order)
    found = views(served, order)["deduplicate"]
    assert [len(panel(found[side], "structures")["items"]) for side in ("before", "after")] == [3, 2]
    same_on_the_command_line(served, order, monkeypatch)


def test_a_run_can_be_cancelled_and_a_bad_file_fails_its_step(study, tmp_path):
    shutil.copytree(study / "raw", tmp_path / "raw")
    (tmp_path / "raw" / "wt_2.mzML").write_text("nothing")
    editor = Editor(tmp_path)
    order = {"boxes": editor.boxes(["read", "scans"]), "inputs": ["raw"]}
    assert editor.post("job", **order)["state"] == "running"
    assert "under way" in editor.post("job", 400, **order)
    assert editor.client.delete("/editor/job").json()["state"] == "cancelled"
    job = editor.run(**order)
    assert (job["state"], job["steps"]) == ("failed", {"read": "failed"})
    assert job["error"][0].startswith("raw") and "Skip raw files" in job["error"][-1]
    editor.run_here(**order, skip_bad=True)
    assert (editor.post("status", **order), len(editor.post("status", **order, skip_bad=True))) == ({}, 2)


def test_a_step_that_refuses_the_sheet_is_the_one_that_failed(served):
    boxes, news = served.boxes("default", statistics={"factor": "grup"}), []
    with pytest.raises(MzcensusError, match='the nearest is "group"'):
        served.run_here(lambda **own: news.append(own), boxes=boxes, inputs=["raw"], sheet=SHEET, out="never")
    assert news[-1] == {"steps": {"statistics": "failed"}}
