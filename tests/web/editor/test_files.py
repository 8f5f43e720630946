"""Opening and saving workflows and sample sheets."""

import tomllib

import openpyxl
import pytest

from mzcensus.formats.sample_sheet import read_samples
from mzcensus.workflow.plan import make_plan
from tests.web.editor.editors import SHEET

BRANCHED = """
steps = ["read", "scans", "estimate", "traces", "peaks", "strict", "align", "group"]
[strict]
step = "peaks"
min_snr = 20
min_dip = 3.0
[group]
inputs = { peaks = "peaks" }
[layout]
read = [10, 20.4]
scans = "left"
"""


def wiring(workflow):
    nodes = make_plan(workflow, {}, whole=False).nodes
    return [
        (own.name, vars(own.params), {key: source and source.name for key, source in own.inputs.items()})
        for own in nodes
    ]


@pytest.mark.parametrize("preset", ["default", "xcms", "masscascade"])
def test_a_saved_preset_is_the_same_plan(editor, preset):
    editor.post("workflow/save", boxes=editor.boxes(preset), path="mine")
    assert wiring(editor.folder / "mine.toml") == wiring(preset)


def test_a_file_comes_back_as_it_was_opened(editor):
    (editor.folder / "first.toml").write_text(BRANCHED)
    boxes = editor.post("workflow/open", path="first.toml")["boxes"]
    named = {box["name"]: box for box in boxes}
    assert (named["align"]["inputs"]["peaks"], named["group"]["inputs"]["peaks"]) == ("strict", "peaks")
    assert (named["strict"]["values"], named["read"]["y"], named["scans"]["y"]) == ({"min_snr": 20}, 20, None)
    editor.post("workflow/save", boxes=boxes, path="second.toml")
    assert wiring(editor.folder / "second.toml") == wiring(editor.folder / "first.toml")
    assert editor.post("workflow/open", path="second.toml")["boxes"] == boxes


def test_boxes_are_saved_in_an_order_that_runs(editor):
    editor.post("workflow/save", boxes=editor.boxes(["read", "centroid", "scans"])[::-1], path="w.toml")
    saved = tomllib.loads((editor.folder / "w.toml").read_text())
    assert saved == {"format_version": 1, "steps": ["read", "centroid", "scans"]}


def test_a_file_parameter_is_saved_relative_to_the_workflow(editor):
    (editor.folder / "list.csv").write_text("name,formula\nwater,H2O\n")
    editor.post("workflow/save", boxes=editor.boxes(["compounds"], compounds={"files": ["list.csv"]}), path="raw/w")
    assert tomllib.loads((editor.folder / "raw/w.toml").read_text())["compounds"] == {"files": ["../list.csv"]}
    assert editor.post("workflow/open", path="raw/w.toml")["boxes"][0]["values"] == {"files": ["list.csv"]}


def test_a_faulty_workflow_opens_so_that_it_can_be_mended(editor):
    text = 'steps = ["read", "scans", "traces"]\n[scans]\ntime_factor = nan\ninputs = { run = "nowhere" }'
    opened = editor.post("workflow/open", text=text)
    assert [box["inputs"] for box in opened["boxes"]] == [{}, {}, {"scans": "scans"}]
    assert opened["notes"] == ['The input "run" of "scans" cannot be connected to "nowhere", so it is left open.']
    assert "time_factor" in editor.post("check", boxes=opened["boxes"])["boxes"]["scans"]["fields"]
    assert "not valid TOML" in editor.post("workflow/open", 400, text="steps = [")


def test_a_file_is_replaced_only_once_the_user_has_agreed(editor):
    (path := editor.folder / "samples.csv").write_text("mine")
    refusal = editor.post("sheet/save", sheet=SHEET, path="samples.csv")
    assert (refusal["saved"], path.read_text()) == (False, "mine")
    path.write_text("changed meanwhile")
    again = editor.post("sheet/save", sheet=SHEET, path="samples.csv", replace=refusal["stamp"])
    assert (again["saved"], path.read_text()) == (False, "changed meanwhile")
    assert editor.post("sheet/save", sheet=SHEET, path="samples.csv", replace=again["stamp"])["saved"]
    assert path.read_text().startswith("file,type,group\nblank_1,blank,\n")
    assert editor.post("sheet/save", sheet=SHEET, path="raw/ko_1.mzML")["path"] == "raw/ko_1.mzML.csv"


def samples_in(editor, name):
    return read_samples(editor.folder / name, sorted((editor.folder / "raw").iterdir()))[0]


@pytest.mark.parametrize("name", ["excel.csv", "excel.xlsx"])
def test_a_sheet_that_went_through_the_grid_reads_the_same(editor, name):
    rows = [
        ["File Name", "Class", "Dilution", "note"],
        ["KO_1.raw", "+drug", "1,5", 'é, "5"'],
        ["qc_1", "Pool", "", "@x"],
    ]
    if name.endswith(".csv"):
        text = "".join(";".join('"' + cell.replace('"', '""') + '"' for cell in row) + "\r\n" for row in rows)
        (editor.folder / name).write_bytes(text.encode("utf-16"))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(editor.folder / name)
    sheet = editor.post("sheet/open", inputs=["raw"], path=name)["sheet"]
    assert [sheet["header"], *sheet["rows"]] == rows
    editor.post("sheet/save", sheet=sheet, path="saved.csv")
    assert samples_in(editor, "saved.csv") == samples_in(editor, name)
    assert samples_in(editor, "saved.csv").rows[1].group == "+drug"
    assert '"\t+drug"' in (editor.folder / "saved.csv").read_text(encoding="utf-8-sig")  # no formula in a spreadsheet


def test_no_file_beside_a_sheet_or_table_may_lead_out_of_the_served_folders(editor, tmp_path_factory):
    study = tmp_path_factory.mktemp("outside") / "s_x.txt"
    study.write_text("Source Name\tProtocol REF\tSample Name\tFactor Value[x]\na\tp\tko_1\tprivate\n")
    (editor.folder / "a_x.txt").write_text("Sample Name\tProtocol REF\tRaw Spectral Data File\nko_1\tp\tko_1.mzML\n")
    (editor.folder / "features.csv").write_text("feature_id,mz,rt,area_a\n1,100.1,50,7\n")
    try:
        for name in ("s_x.txt", "run.json"):
            (editor.folder / name).symlink_to(study)
    except OSError:
        pytest.skip("this account may not make links")
    assert "leads out" in editor.post("sheet/open", 403, inputs=["raw"], path="a_x.txt")
    assert "leads out" in editor.post("check", inputs=["features.csv"])["data"]["problem"]


def test_the_faults_of_a_sheet_are_at_their_rows(editor):
    rows = [["ko_1", "2"], ["", ""], ["ko_22", "3"], ["wt_1", "third"]]
    data = editor.post("check", inputs=["raw"], sheet={"header": ["file", "order"], "rows": rows})["data"]
    assert list(data["faults"]) == ["2", "3"]
    assert 'the nearest is "ko_2.mzML"' in data["faults"]["2"]
    assert (data["strays"], len(data["absent"]), data["design"]) == ([2], 5, None)


def test_a_sheet_beside_the_data_is_offered_and_a_sound_one_summed_up(editor):
    (editor.folder / "Sample list.csv").touch()
    data = editor.post("check", inputs=["raw"], sheet=SHEET)["data"]
    assert data["sheets"] == ["Sample list.csv"]
    assert data["design"]["types"] == {"sample": 4, "qc": 2, "blank": 1}
    assert data["design"]["groups"] == [["ko", 2], ["wt", 2]]
