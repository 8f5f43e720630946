import json
import os
import shutil
import sys
import zlib

import numpy as np
import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.formats.written import read_written
from mzcensus.report import page as page_module
from mzcensus.report import shelves
from mzcensus.report.bundle import bundle
from mzcensus.report.groupings import Grouping, spread
from mzcensus.report.injections import injections
from mzcensus.report.page import Report
from mzcensus.report.privacy import warnings_of
from mzcensus.report.study import Study
from tests.builders import crowd, write_file
from tests.report.studies import HOSTILE, HOSTILE_GROUP, overview_of, page_of, parts_of, table_study


def test_the_page_states_the_funnel_without_any_script(result):
    page, kept = page_of(result), (result.analytes["status"] == "kept").sum()
    assert f"<h1>{kept} analytes from 9 injections</h1>" in page
    assert f"gave {len(result.features)} features" in page
    assert kept == len(result.analytes) - 1 and "1 is flagged with the reason" in page
    assert 'href="#status=blank">Also in the blanks' in page


def test_names_never_appear_as_markup_and_paths_not_at_all(result):
    page = page_of(result)
    assert HOSTILE not in page and HOSTILE_GROUP not in page
    assert HOSTILE_GROUP in overview_of(page)["groupings"][0]["labels"]
    everything = page.encode() + b"".join(parts_of(page).values())
    assert result.path.parent.name.encode() not in everything and b"library.msp" in everything


def test_the_page_is_made_from_the_folder_alone_and_always_the_same(result, tmp_path):
    shutil.copytree(result.path, tmp_path / "moved", ignore=shutil.ignore_patterns(".*"))
    Report(mzcensus.open_result(tmp_path / "moved")).write(tmp_path / "again.html")
    assert (tmp_path / "again.html").read_bytes() == (result.path / "report.html").read_bytes()


def test_a_skipped_file_is_named_everywhere_and_its_folder_nowhere(tmp_path):
    pages = []
    for folder in (tmp_path / "Dr Who's data", tmp_path / "elsewhere"):
        write_file(folder / "raw" / "good.mzML", crowd(12))
        (folder / "raw" / "bad.mzML").write_text("nothing")
        pages.append(page_of(result := mzcensus.run(folder / "raw", folder / "out", skip_bad=True)))
    assert pages[0] == pages[1]
    for words in ("1 file was skipped</b>", "bad was skipped. bad.mzML: ", "leaving out 1 unusable file"):
        assert words in pages[0]
    (catalog := mzcensus.Catalog(tmp_path / "lab.sqlite")).add(result)
    record = (catalog.extract("out", tmp_path / "again").path / "run.json").read_text()
    assert "bad was skipped" in record and "elsewhere" not in record


def test_warnings_lose_their_folders_and_nothing_else():
    plain = "m/z 5 and/or </mzML>, see https://example.org/a/b"
    info = {
        "samples": [{"path": "C:\\My data\\a.mzML"}],
        "warnings": ["C:\\My data\\a.mzML: x", 'in "/a/b.msp"', plain],
    }
    assert warnings_of(info) == ["a.mzML: x", 'in "b.msp"', plain]


def test_a_server_hands_out_the_parts_that_the_file_carries(result):
    report, carried = Report(result), parts_of(page_of(result))
    assert {name: zlib.decompress(report.part(name)) for name in carried} == carried
    assert not parts_of(report.page("parts/")) and "connect-src" not in page_of(result)
    for name in ("", "traces", "traces-9999", "traces--1", "nothing-0", "../run.json", "areas-" + "9" * 5000):
        with pytest.raises(KeyError):
            report.part(name)


def test_a_page_with_little_room_keeps_to_it_and_says_what_it_left_out(result, tmp_path, monkeypatch):
    monkeypatch.setattr(shelves, "PART_TRACES", 8)
    monkeypatch.setattr(page_module, "LEAST_TRACED", 4)
    report = Report(result)
    limit = page_module.FRAME_BYTES + len(report.part("study")) * 4 / 3 + 9000
    report.write(tmp_path / "small.html", max_megabytes=limit / 1e6)
    page = (tmp_path / "small.html").read_text(encoding="utf-8")
    index = json.loads(parts_of(page)["shelves"])
    assert len(page.encode()) <= limit
    assert 0 < index["held"]["traces"] < len(result.features)
    assert f"the chromatograms of {index['held']['traces']} of {len(result.features)} features" in page
    assert "the chromatograms of 4 of 9 injections" in page
    first = result.features.iloc[index["order"][: index["held"]["traces"]]]
    assert set(first["role"]) == {"main"} and set(first["status"]) == {"kept"}
    assert {report.study.samples[own]["type"] for own in index["traced"]} == {"sample", "qc", "blank"}


@pytest.mark.parametrize("until", ["features", "analytes"])
def test_a_run_that_stops_early_writes_no_page_and_removes_an_old_one(tmp_path, until):
    table = "id,mz,rt,s1\na,148.0604,100,5000\n"
    assert "<h1>1 analyte from 1 injection</h1>" in page_of(table_study(tmp_path, table))
    assert not (table_study(tmp_path, table, until=until).path / "report.html").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_file_name_that_is_no_utf_8_keeps_its_areas(tmp_path):
    for seed, name in enumerate(("a", "b", os.fsdecode(b"caf\xe9"))):
        write_file(tmp_path / "raw" / f"{name}.mzML", crowd(12), seed=seed)
    samples = overview_of(page_of(mzcensus.run(tmp_path / "raw", tmp_path / "out")))["samples"]
    assert samples[2]["signal"] == pytest.approx(samples[0]["signal"], rel=0.05) and samples[2]["peaks"]


def test_tables_are_read_back_as_they_were_typed(tmp_path):
    result = table_study(tmp_path, 'id,mz,rt,"=s,1",s2\n=a,148.0604,100,5000,\n"b""",200.1,50,7,8\n', until="features")
    table = read_written(result, "features.csv", numeric=["area_=s,1", "area_s2", "area_none"])
    assert table.text("feature_id") == result.features["feature_id"].tolist() == ["=a", 'b"']
    expected = result.features.reindex(columns=["area_=s,1", "area_s2", "area_none"]).to_numpy(float)
    np.testing.assert_array_equal(table.matrix, expected)


def test_tables_that_no_longer_fit_together_are_refused(result, tmp_path):
    shutil.copytree(result.path, tmp_path / "out", ignore=shutil.ignore_patterns(".*"))
    path = tmp_path / "out" / "features.csv"
    lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
    for text in (lines[:-1], [*lines[:-1], lines[-1][:20]], [lines[0], *reversed(lines[1:])], []):
        path.write_text("".join(text), encoding="utf-8")
        with pytest.raises(MzcensusError, match="Run the study again"):
            Report(mzcensus.open_result(tmp_path / "out")).write(tmp_path / "page.html")


def test_failed_injections_and_full_blanks_are_flagged(tmp_path):
    rng = np.random.default_rng(0)
    levels = np.array([1, 1, 1, 1, 1, 1e-4, 0.001, 0.001, 0.001, 0.8])
    names = [f"s{i}" for i in range(6)] + [f"b{i}" for i in range(4)]
    areas = 10 ** rng.uniform(4, 7, (60, 1)) * levels * rng.lognormal(0, 0.05, (60, 10))
    rows = [f"{i},{100.1 + 7.31 * i},{20 + 9 * i}," + ",".join(map(str, own)) for i, own in enumerate(areas)]
    sheet = "file,type\n" + "".join(f"{name},{'blank' if name[0] == 'b' else 'sample'}\n" for name in names)
    result = table_study(tmp_path, "\n".join(["id,mz,rt," + ",".join(names), *rows]), sheet)
    flags = {own["name"]: " ".join(own["flags"]) for own in injections(Study(result)) if own["flags"]}
    assert set(flags) == {"s5", "b3"}
    assert "failed" in flags["s5"] and "carry-over" in flags["b3"]
    assert "2 injections are flagged</a>: b3, s5." in page_of(result)


def test_a_few_samples_are_taken_from_every_group_and_all_over_the_study():
    chosen = spread(Grouping("group", [], [], [0] * 96 + [1] * 4), 8, first=[50])
    assert len(chosen) == 8 and 50 in chosen and sum(own >= 96 for own in chosen) >= 3
    assert {own // 32 for own in chosen} == {0, 1, 2, 3}


def test_a_module_is_bundled_once_and_before_those_that_import_it(tmp_path):
    (tmp_path / "a.js").write_text('import { b } from "./b.js";\nimport {\n  c,\n} from "./c.js";\nb(c);\n')
    (tmp_path / "b.js").write_text('import { c } from "./c.js";\nexport async function b() {}\n')
    (tmp_path / "c.js").write_text("export const c = 1;\n")
    script = bundle(tmp_path / "a.js")
    assert script.count("const c = 1") == 1 and "import" not in script and "export" not in script
    assert script.index("const c = 1") < script.index("async function b") < script.index("b(c)")
