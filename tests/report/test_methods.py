import re

import pytest

import mzcensus
from mzcensus.catalog.store import Catalog
from mzcensus.report.methods import SENTENCES, SILENT, methods
from mzcensus.report.methods.references import REFERENCES
from mzcensus.report.study import Study
from mzcensus.web.app import create_app
from mzcensus.workflow.presets import PRESETS
from tests.report.studies import HOSTILE, page_of, table_study
from tests.web.servers import client_of


def test_it_tells_what_ran_with_the_values_used(result):
    found = methods(Study(result))
    assert found.text.startswith("LC-MS data of 6 samples, 2 QC injections and 1 blank (positive ions)")
    for words in ("at least 2 times as abundant as in the blanks", "against library.msp", "Benjamini", "OPLS"):
        assert words in found.text
    for words in ("dilution", "13C", "also ran", "[@"):
        assert words not in found.text
    numbers = list(dict.fromkeys(map(int, re.findall(r"\[(\d+)\]", found.text))))
    assert numbers == list(range(1, len(found.references) + 1))
    assert found.references[0] == REFERENCES["adap"]


@pytest.mark.parametrize("preset", [name for name, own in PRESETS.items() if "report" in own["steps"]])
def test_every_step_of_a_preset_is_accounted_for(preset):
    assert set(PRESETS[preset]["steps"]) <= {*SENTENCES, *SILENT}


def test_classic_repeated_and_unknown_steps(result):
    study = Study(result)
    study.workflow = {
        "steps": ["centwave", "again", "density", "polish", "peaks"],
        "centwave": {"ppm": "auto", "snthresh": 10.0},
        "again": {"step": "centwave", "snthresh": 3.5, "inputs": {"scans": "scans"}},
        "polish": {"rounds": 2, "file": "C:\\Users\\someone\\list.csv"},
    }
    found = methods(study)
    assert "centWave [1] (snthresh = 10)." in found.text and "centWave [1] (snthresh = 3.5)." in found.text
    assert found.text.endswith('also ran the steps "polish" (rounds = 2, file = list.csv) and "peaks".')
    assert found.references == [REFERENCES["centwave"], REFERENCES["xcms"]]


def test_a_renamed_test_is_told_with_its_own_limit(result):
    study = Study(result)
    study.workflow |= {"steps": ["harsh", "quality", "census"], "harsh": {"step": "blank", "min_ratio": 7}}
    assert "at least 7 times as abundant" in methods(study).text


def test_each_branch_tells_only_its_own_steps_and_the_server_links_them(tmp_path):
    (workflow := tmp_path / "branched.toml").write_text(
        'steps = ["import", "relations", "analytes", "report", "loose", "loose_analytes"]\n'
        '[loose]\nstep = "relations"\nmax_q = 0.77\n[loose_analytes]\nstep = "analytes"\n'
    )
    main = table_study(tmp_path, "id,mz,rt,s1\na,148.0604,100,5000\n", workflow=workflow)
    assert "0.77" not in page_of(main).partition('id="paragraph"')[2].partition("</p>")[0]
    assert "This is the main branch" in page_of(main)
    with client_of(create_app([tmp_path])) as client:
        ids = {own["name"]: own["id"] for own in client.get("/api/v1/data-sets").json()["items"]}
        assert client.get(f"/api/v1/data-sets/{ids['out']}").json()["branches"] == {"loose": ids["out/loose"]}
        page = client.get(f"/data/{ids['out/loose']}/report").text
    assert "This is the branch" in page and "q-value of 0.77" in page


def test_a_match_against_a_catalogue_is_told_with_its_coverage(result, tmp_path):
    Catalog(tmp_path / "reference.sqlite").add(result, name=HOSTILE)
    settings = {"catalog.file": str(tmp_path / "reference.sqlite")}
    again = mzcensus.run(result.path / "features.csv", tmp_path / "out", settings=settings)
    found, page = again.table("catalog_coverage.csv").iloc[0], page_of(again)
    assert found["found"] > 30
    assert f"This run has {found['found']} of the {found['analytes']} kept analytes" in page and HOSTILE not in page
    assert f'reference data set "{HOSTILE}" after mapping' in methods(Study(again)).text
