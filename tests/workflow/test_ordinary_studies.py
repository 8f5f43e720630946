"""Studies that are untidy in everyday ways go through the whole default workflow."""

import shutil

import numpy as np
import pytest

import mzcensus
from mzcensus.consensus import features, ranges
from mzcensus.formats import spill
from mzcensus.formats.simulated import write_study
from mzcensus.model.run import NEGATIVE
from mzcensus.simulate.design import Design
from mzcensus.workflow import cache
from mzcensus.workflow.study import Study
from tests.builders import crowd, write_file


def run(tmp_path, sheet=None, out="out", **options):
    if sheet:
        (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
    result = mzcensus.run(tmp_path / "raw", tmp_path / out, samples=sheet and tmp_path / "sheet.csv", **options)
    assert "report.html" in result.info["files"]
    return result


def write(tmp_path, names, ions=None, **options):
    for name in names:
        write_file(
            tmp_path / "raw" / f"{name}.mzML", crowd() if ions is None else ions, seed=sum(name.encode()), **options
        )


def test_a_file_with_no_peaks_and_a_run_much_shorter_than_the_others(tmp_path):
    write(tmp_path, "abcdef")
    write(tmp_path, ["empty"], [])
    write(tmp_path, ["short"], times=np.arange(0, 40, 0.5))
    sheet = "file,group\n" + "\n".join(f"{name},{'xy'[i % 2]}" for i, name in enumerate([*"abcdef", "empty", "short"]))
    table = run(tmp_path, sheet).features
    assert len(table) == 60 and (table["area_empty"] < 0.05 * table["area_a"]).all()
    assert table["area_short"][table["rt"] > 50].isna().all() and (table["area_short"][table["rt"] < 30] > 0).all()


def test_no_file_has_a_peak(tmp_path):
    write(tmp_path, "ab", [])
    assert run(tmp_path).analytes.empty


def test_a_study_that_is_mostly_blanks(tmp_path):
    write(tmp_path, ["s"])
    write(tmp_path, "abcdef", crowd(10))
    table = run(tmp_path, "file,type\ns,sample\n" + "\n".join(f"{name},blank" for name in "abcdef")).features
    assert table["status"].tolist() == ["blank"] * 10 + ["kept"] * 50


def test_namesakes_of_both_polarities_under_paths_with_spaces_and_accents(tmp_path):
    home = tmp_path / "Études de Zoë"
    write(home, ["jour 1/é 1", "jour 1/é 2"])
    write(home, ["négatif/é 1", "négatif/é 2"], crowd(30), polarity=NEGATIVE)
    result = run(home, out="résultat (2)")
    assert result.features["polarity"].value_counts().to_dict() == {"positive": 60, "negative": 30}
    assert result.samples["name"].tolist() == ["jour 1_é 1", "jour 1_é 2", "négatif_é 1", "négatif_é 2"]
    shutil.rmtree(home / "raw")
    moved = mzcensus.open_result(shutil.move(result.path, tmp_path / "moved"))
    assert len(moved.analytes) and moved.features.equals(result.features)


@pytest.mark.parametrize("jobs", [1, 3])
def test_small_slices_on_disk_change_no_byte(tmp_path, monkeypatch, jobs):
    write(tmp_path, "abcd")
    whole = run(tmp_path, jobs=2)
    limits = {ranges: {"RANGE_PEAKS": 30}, spill: {"IN_MEMORY": 500}, cache: {"FEW": 0}}
    for module, values in (limits | {features: {"SLICE_CELLS": 1, "MIN_CELLS": 500, "SORTED_CELLS": 50}}).items():
        for name, value in values.items():
            monkeypatch.setattr(module, name, value)
    sliced = run(tmp_path, out="sliced", jobs=jobs)
    for name in set(whole.info["files"]) - {"report.html"}:
        assert (sliced.path / name).read_bytes() == (whole.path / name).read_bytes(), name


def test_a_chosen_reference_serves_its_own_polarity_and_the_other_finds_one(tmp_path):
    write(tmp_path, "ab")
    write(tmp_path, "cd", polarity=NEGATIVE)
    info = run(tmp_path, settings={"align.reference": "b"}).info
    assert info["polarities"]["positive"]["reference"] == "b"
    assert info["polarities"]["negative"]["reference"] in ("c", "d")
    assert any("another sample is the reference. (negative ions)" in own for own in info["warnings"])


def test_obiwarp_does_not_send_a_nearly_empty_blank_far_astray(tmp_path):
    write_study(tmp_path, Design(experiment="tracing", compounds=50, minutes=3, seed=3))
    study = Study([tmp_path / "raw"], tmp_path / "out", workflow="masscascade", until="features")
    with study.computing() as runner:
        (alignment,) = runner.result(study.plan["obiwarp"]).values()
    assert 2 < np.abs(alignment.rt_shift).max() < 15
