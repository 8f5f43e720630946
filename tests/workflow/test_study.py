import hashlib
import json
import shutil

import numpy as np
import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.model.run import NEGATIVE, Run
from tests.builders import Ion, crowd, rows_at, run_study, spectra, write_file

STUDY = {"b": crowd(), "a": crowd(), "é, c": crowd(40)}


@pytest.fixture
def first(tmp_path):
    return run_study(tmp_path, STUDY)


def again(first, **options):
    return mzcensus.run(first.path.parent / "raw", first.path, until="features", **options)


def table(result):
    return (result.path / "features.csv").read_bytes()


def computed(result):
    return set(result.info["timings"]) - {"total"}


def test_the_record(first):
    info = json.loads((first.path / "run.json").read_text(encoding="utf-8"))
    assert info["format_version"] == 1
    assert info["versions"]["mzcensus"] == mzcensus.__version__
    assert [own["name"] for own in info["samples"]] == ["a", "b", "é, c"]
    assert info["samples"][0]["sha256"] == hashlib.sha256((first.path.parent / "raw/a.mzML").read_bytes()).hexdigest()
    assert info["polarities"]["positive"]["samples"]["a"]["peak_width"] == pytest.approx(4, rel=0.1)
    assert list(first.features.filter(like="area_")) == ["area_a", "area_b", "area_é, c"]


def test_file_order_and_jobs_do_not_change_a_byte(first, tmp_path):
    files = sorted((tmp_path / "raw").iterdir(), reverse=True)
    for jobs in (1, 3):
        assert table(mzcensus.run(files, tmp_path / f"out{jobs}", jobs=jobs, until="features")) == table(first)


def test_a_second_run_computes_nothing(first):
    before = table(first)
    second = again(first)
    assert (computed(second), table(second)) == (set(), before)
    assert second.samples["cached"].all()


def test_a_changed_parameter_reruns_only_what_follows(first):
    assert computed(again(first, settings={"warpgroup.min_quality": 0.5})) == {"warpgroup", "table"}
    rows, strict = len(first.features), again(first, settings={"peaks.min_height": 100})
    assert {"traces", "peaks", "align"} <= computed(strict)
    assert not {"read", "estimate"} & computed(strict)
    assert 0 < len(strict.features) < rows


def test_a_changed_or_added_file_is_the_only_one_read(first, tmp_path):
    write_file(tmp_path / "raw" / "a.mzML", [*crowd(), Ion(100, 50)])
    write_file(tmp_path / "raw" / "d.mzML", crowd(), seed=9)
    second = again(first)
    assert second.samples["cached"].tolist() == [False, True, False, True]
    assert len(rows_at(second.features, 100)) == 1


def test_a_damaged_cache_is_rebuilt(tmp_path):
    first = run_study(tmp_path / "one", STUDY)
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    for number, path in enumerate(sorted((tmp_path / "two/out/.mzcensus-cache").glob("*-*"))):
        path.write_bytes(path.read_bytes()[: [0, 20, path.stat().st_size // 2][number % 3]])
    assert table(again(mzcensus.open_result(tmp_path / "two/out"))) == table(first)


def test_the_written_workflow_repeats_the_run(tmp_path):
    first = run_study(tmp_path, STUDY, settings={"peaks.min_height": 100})
    assert table(mzcensus.run(tmp_path / "raw", tmp_path / "new", workflow=first.path / "workflow.toml")) == table(
        first
    )


def test_warnings_are_repeated_from_the_cache(tmp_path):
    first = run_study(tmp_path, {"a": crowd(), "empty": []})
    assert first.info["warnings"]
    assert again(first).info["warnings"] == first.info["warnings"]


def test_the_sheet_keeps_a_blank_from_being_the_reference(tmp_path):
    study, sheet = {"rich": crowd(), "poor": crowd(30)}, "file,type,diet\nrich,blank,\npoor,sample,fat"
    result = run_study(tmp_path, study, sheet=sheet)
    assert result.info["polarities"]["positive"]["reference"] == "poor"
    assert result.samples["diet"][0] == "fat"
    with pytest.raises(MzcensusError, match=r'blank; the nearest is "poor"'):
        run_study(tmp_path, study, sheet=sheet, settings={"align.reference": "rich"})


def test_both_polarities_in_one_file_and_in_separate_files(tmp_path):
    write_file(tmp_path / "raw" / "minus.mzML", crowd(20), polarity=NEGATIVE)
    both = [*spectra(crowd(30)), *spectra(crowd(20), times=np.arange(0.25, 200, 0.5), polarity=NEGATIVE)]
    write_mzml(tmp_path / "raw" / "both.mzML", Run.from_spectra(sorted(both, key=lambda own: own.rt)))
    features = run_study(tmp_path, {}).features
    assert features["polarity"].tolist() == ["positive"] * 30 + ["negative"] * 20
    assert features["area_minus"].isna().tolist() == [True] * 30 + [False] * 20
    assert features["area_both"].tolist() == pytest.approx([ion.area for ion in crowd(30) + crowd(20)], rel=0.05)


def test_minutes_labelled_as_seconds_are_noticed_and_can_be_mended(tmp_path):
    in_minutes = [ion._replace(rt=ion.rt / 60, width=ion.width / 60) for ion in crowd()]
    path = write_file(tmp_path / "a.mzML", in_minutes, times=np.arange(0, 200, 0.5) / 60)
    assert "time_factor=60" in mzcensus.run(path, tmp_path / "out").info["warnings"][0]
    mended = mzcensus.run(path, tmp_path / "out", settings={"scans.time_factor": 60})
    assert mended.features["rt"].tolist() == pytest.approx([ion.rt for ion in crowd()], abs=0.3)


def test_bad_files_are_all_named_before_any_work(tmp_path):
    whole = write_file(tmp_path / "raw" / "good.mzML", crowd()).read_bytes()
    (tmp_path / "raw" / "cut.mzML").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "raw" / "page.mzML").write_text("<html></html>")
    with pytest.raises(MzcensusError, match=r"cut\.mzML.*\n.*page\.mzML"):
        mzcensus.run(tmp_path / "raw", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_file_with_no_chromatogram_is_named_and_the_last_result_kept(first, tmp_path):
    before = table(first)
    write_file(tmp_path / "raw" / "single.mzML", crowd(), times=np.array([50.0]))
    with pytest.raises(MzcensusError, match=r"single\.mzML: it has fewer than 3 MS1 scans"):
        again(first)
    assert table(first) == before


def test_a_foreign_table_is_not_overwritten(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "features.csv").write_text("mine")
    with pytest.raises(MzcensusError, match="did not write"):
        run_study(tmp_path, STUDY)
    assert (tmp_path / "out" / "features.csv").read_text() == "mine"


def test_a_result_opens_elsewhere_without_raw_files_or_cache(first, tmp_path):
    shutil.copytree(first.path, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    shutil.rmtree(tmp_path / "raw")
    assert mzcensus.open_result(tmp_path / "copy").features.equals(first.features)


def test_what_is_no_result_or_a_newer_one_is_refused(first, tmp_path):
    with pytest.raises(MzcensusError, match=r"no run\.json"):
        mzcensus.open_result(tmp_path)
    (first.path / "run.json").write_text(json.dumps(first.info | {"format_version": 99}))
    with pytest.raises(MzcensusError, match="Upgrade"):
        mzcensus.open_result(first.path)


def test_ids_come_back_as_they_were_given(tmp_path):
    (tmp_path / "t.csv").write_text("feature_id,mz,rt,polarity,area_a\n=A1,100,5,positive,9\n007,200,50,positive,9\n")
    result = mzcensus.run(tmp_path / "t.csv", tmp_path / "out")
    assert result.features["feature_id"].tolist() == ["=A1", "007"]
    assert "\n'=A1," in (result.path / "features.csv").read_text()
