"""What the editor says before anything runs."""

from dataclasses import dataclass, replace
from typing import Literal

import pytest

from mzcensus.plugin import Scans, param, step
from mzcensus.workflow.step import STEPS
from tests.web.servers import client_of

SHORT = ["read", "scans", "estimate", "traces", "peaks"]


def verdicts(editor, boxes, **order):
    return editor.post("check", boxes=boxes, inputs=["raw"], **order)["boxes"]


def states(editor, boxes):
    return {name: own["state"] for name, own in verdicts(editor, boxes).items()}


def test_every_starter_is_configured_but_for_the_list_of_targets(editor):
    starters = [own["name"] for own in editor.client.get("/editor/palette").json()["starters"]]
    assert {"default", "xcms", "masscascade", "targeted", "table", "molecules", "spectra"} <= set(starters)
    for name in starters:
        found = editor.post("check", boxes=editor.boxes(name))["boxes"]
        faults = {box: own["fields"] | own["ports"] for box, own in found.items() if own["state"] == "faulty"}
        assert faults == ({"targets": {"file": "Choose a file."}} if name == "targeted" else {})


def test_each_faulty_value_is_named_at_its_field(editor):
    values = {"min_snr": -1, "min_dip": "3,000", "min_ridge": 2.5, "min_hight": 1, "min_height": 4}
    assert verdicts(editor, editor.boxes(SHORT, peaks=values))["peaks"]["fields"] == {
        "min_snr": "It should be greater than or equal to 0. Its default is 5.0.",
        "min_dip": "This is no number. Its default is 3.0.",
        "min_ridge": "This is no whole number. Its default is 7.",
        "min_hight": 'The step has no such setting; the nearest is "min_height".',
    }


def test_a_fault_holds_up_only_what_follows_it(editor):
    found = states(editor, editor.boxes(SHORT, estimate={"noise": 0}))
    assert list(found.values()) == ["ready", "ready", "faulty", "waiting", "waiting"]


def test_an_open_or_wrong_connection_is_named_at_its_port(editor):
    boxes = editor.boxes(SHORT)
    boxes[3]["inputs"] = {"scans": "scans"}
    assert verdicts(editor, boxes)["traces"]["ports"] == {"estimates": "It is not connected."}
    assert states(editor, boxes)["peaks"] == "waiting"
    boxes[3]["inputs"]["estimates"] = "read"
    assert '"read" makes Run' in verdicts(editor, boxes)["traces"]["ports"]["estimates"]
    assert editor.post("job", 400, boxes=boxes, inputs=["raw"]) == 'The step "traces" is not configured.'


def test_a_loop_and_a_missing_step_are_faults_of_the_whole(editor):
    boxes = editor.boxes(["read", "scans", "crop"])
    boxes[1]["inputs"] = {"run": "crop"}
    assert "loop" in editor.post("check", boxes=boxes)["problem"]
    assert 'the nearest is "peaks"' in editor.post("check", boxes=[{"name": "a", "step": "peeks"}])["problem"]


def test_the_data_are_described_and_a_folder_for_the_results_is_suggested(editor):
    answer = editor.post("check", inputs=["raw"])
    assert (answer["data"]["kind"], answer["data"]["files"], answer["out"]["path"]) == ("raw", 7, "raw-results")
    assert answer["data"]["rows"][0] == {"file": "blank_1.mzML", "type": ""}
    assert editor.post("check", inputs=["gone"])["data"]["problem"].startswith("gone: it is no longer there")


@pytest.fixture
def plugin():
    @dataclass(frozen=True)
    class CapParams:
        highest: float = param(1e9, "Where the detector saturates.", gt=0)
        how: Literal["clip", "drop"] = param("clip", "What to do.")

    def cap_intensity(params: CapParams, scans: Scans) -> Scans:
        """Clip saturated points."""
        return replace(scans, intensity=scans.intensity.clip(max=params.highest))

    step("Capping")(cap_intensity)
    yield
    del STEPS["cap_intensity"]


def test_another_package_s_step_gets_a_place_and_a_form(editor, plugin):
    palette = editor.client.get("/editor/palette").json()
    (own,) = (own for own in palette["steps"] if own["name"] == "cap_intensity")
    assert (own["about"], palette["stages"][own["stage"]]) == ("Clip saturated points.", "Raw data")
    assert [(field["control"], field["default"], field["limits"], field["options"]) for field in own["params"]] == [
        ("number", 1e9, "> 0", []),
        ("choice", "clip", "", ["clip", "drop"]),
    ]
    assert states(editor, editor.boxes(["read", "scans", "cap_intensity"]))["cap_intensity"] == "ready"


def test_all_but_the_page_needs_the_token(editor):
    stranger = client_of(editor.app)
    assert stranger.get("/editor/").status_code == 200
    posts = ("check", "status", "look", "job", "workflow/open", "workflow/save", "sheet/open", "sheet/save")
    asked = [*(("GET", own) for own in ("palette", "folder", "job")), *(("POST", own) for own in posts)]
    assert {stranger.request(how, f"/editor/{own}").status_code for how, own in [*asked, ("DELETE", "job")]} == {401}


def test_nothing_outside_the_served_folder_is_read_or_written(editor):
    (outside := editor.folder.parent / "list.csv").write_text("name,formula\nwater,H2O\n")
    boxes = editor.boxes(["compounds"], compounds={"files": [str(outside)]})
    assert "outside the served folders" in verdicts(editor, boxes)["compounds"]["fields"]["files"]
    editor.post("job", 400, boxes=boxes)
    editor.post("job", 400, boxes=editor.boxes(["compounds"], compounds={"FILES": [str(outside)]}))
    editor.post("job", 400, boxes=editor.boxes(SHORT), inputs=[".."])
    editor.post("job", 403, boxes=editor.boxes(SHORT), inputs=["raw"], out="../out")
    for route in ("workflow/open", "workflow/save", "sheet/open", "sheet/save"):
        editor.post(route, 403, path="../list.csv", inputs=["raw"], sheet={"header": ["file"], "rows": []})
    assert editor.client.get("/editor/folder", params={"path": ".."}).status_code == 403
    assert editor.client.get("/editor/job").json() is None
    assert sorted(path.name for path in editor.folder.parent.iterdir()) == ["list.csv", "served"]


def test_nor_through_a_link(editor):
    (outside := editor.folder.parent / "other.mzML").touch()
    try:
        (editor.folder / "raw" / "linked.mzML").symlink_to(outside)
    except OSError:
        pytest.skip("this account may not make links")
    assert "leads out of the served folders" in editor.post("check", inputs=["raw"])["data"]["problem"]
    assert (
        "leads out"
        in verdicts(editor, editor.boxes(["compounds"], compounds={"files": ["raw"]}))["compounds"]["fields"]["files"]
    )
    listed = editor.client.get("/editor/folder", params={"path": "raw"}).json()["entries"]
    assert len(listed) == 7
