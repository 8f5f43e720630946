import shutil

import pandas as pd
import pytest
import tomli_w

import mzcensus
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.scoring import score
from mzcensus.simulate.tandem_design import Tandem
from mzcensus.workflow.plan import make_plan
from tests.builders import Ion, crowd, rows_at, run_study, steady, write_file

SCANS = ["read", "centroid", "scans", "estimate"]
WARPGROUP, DENSITY = ["group", "extract", "warpgroup", "table"], ["density", "fill_peaks", "filled", "table"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(folder, Design(compounds=60, minutes=2.5, samples=4, ms2=Tandem(scheme="dda"), seed=11))
    return folder


def run(study, out, **options):
    mzcensus.run(study / "raw", out, samples=study / "samples.csv", **options)
    return pd.read_csv(out / "features.csv")


def workflow(folder, steps):
    (folder / "mixed.toml").write_text(tomli_w.dumps({"steps": [*SCANS, *steps]}))
    return folder / "mixed.toml"


@pytest.mark.parametrize("preset", ["xcms", "masscascade"])
def test_a_preset_finds_the_ions_and_feeds_every_later_stage(study, tmp_path, preset):
    features = run(study, tmp_path / "out", workflow=preset)
    found = score(features, pd.read_csv(study / "truth.csv"))
    assert found["f1"] > 0.95 and found["quantified"] > 0.9
    assert {"isotope", "adduct", "main"} <= set(features["role"])
    assert {"kept", "blank"} <= set(features["status"])
    assert (tmp_path / "out" / "spectra.mgf").read_text().count("BEGIN IONS") > 20
    assert (tmp_path / "out" / "report.html").exists()

    files = sorted((study / "raw").iterdir(), reverse=True)
    options = {"samples": study / "samples.csv", "workflow": tmp_path / "out" / "workflow.toml", "jobs": 1}
    mzcensus.run(files, tmp_path / "again", **options)
    assert (tmp_path / "again" / "features.csv").read_bytes() == (tmp_path / "out" / "features.csv").read_bytes()


@pytest.mark.parametrize(
    "steps",
    [
        ["centwave", "align", *WARPGROUP],
        ["traces", "peaks", "obiwarp", *WARPGROUP],
        ["traces", "peaks", "peak_groups", *DENSITY],
        ["matched_filter", "align", "density", "table"],
        ["crop", "adaptive_traces", "exclude_masses", "skew_normal", "no_alignment", *WARPGROUP],
        ["traces", "tophat", "coda", "savitzky_golay", "second_derivative", "align", *WARPGROUP, "biemann_spectra"],
        ["denoise", "adaptive_traces", "tophat", "peaks", "align", *WARPGROUP[:3], *DENSITY[1:]],
    ],
    ids=" ".join,
)
def test_classic_and_default_steps_mix(study, steps):
    features = run(study, study / "out", workflow=workflow(study, steps))
    assert score(features, pd.read_csv(study / "truth.csv"))["f1"] > 0.9


def test_blank_subtraction_comes_before_the_usual_steps(tmp_path):
    dirt = [steady(120, 5e4), Ion(130, 60)]
    samples = {"a": [*crowd(), *dirt], "b": [*crowd(), *dirt], "solvent": dirt}
    path = workflow(tmp_path, ["blank_points", "subtract_blanks", "traces", "peaks", "align", *WARPGROUP])
    sheet = "file,type\na,sample\nb,sample\nsolvent,blank\n"
    features = run_study(tmp_path, samples, sheet=sheet, workflow=path).features
    assert rows_at(features, 130).filter(like="area_").to_numpy().astype(bool).tolist() == [[False, False, True]]
    assert len(features) == 61

    (tmp_path / "raw" / "solvent.mzML").unlink()
    again = mzcensus.run(tmp_path / "raw", tmp_path / "out", workflow=path)
    assert any("Nothing was subtracted" in text for text in again.info["warnings"])
    assert rows_at(again.features, 130)["area_a"].item() > 0


@pytest.mark.parametrize("preset", ["xcms", "masscascade"])
@pytest.mark.parametrize("samples", [{"a": crowd()}, {"a": [], "b": []}, {"a": crowd(), "b": []}])
def test_a_preset_copes_with_one_file_and_with_empty_ones(tmp_path, preset, samples):
    for seed, (name, ions) in enumerate(samples.items()):
        write_file(tmp_path / "raw" / f"{name}.mzML", ions, seed=seed)
    found = mzcensus.run(tmp_path / "raw", tmp_path / "out", workflow=preset, until="analytes")
    assert len(found.features) == len(samples["a"])


def test_masscascade_annotates_a_feature_table_by_time_alone(study, tmp_path):
    run(study, tmp_path / "raw", workflow="xcms", until="features")
    shutil.copy(tmp_path / "raw" / "features.csv", tmp_path / "table.csv")
    found = mzcensus.run(tmp_path / "table.csv", tmp_path / "out", workflow="masscascade", until="analytes")
    assert (found.features["role"] == "isotope").mean() > 0.2
    assert any("retention times alone" in text for text in found.info["warnings"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"crop.rt_min": 90, "crop.rt_max": 30}, "rt_min is 90 and rt_max is 30"),
        ({"centwave.peakwidth_min": 30, "centwave.peakwidth_max": 7}, "Swap them"),
        ({"centwave.sn_thresh": 5}, 'the nearest is "snthresh"'),
        ({"exclude_masses.mz": "149,0233"}, "is no m/z"),
    ],
)
def test_bad_settings_are_refused_before_the_run(tmp_path, settings, message):
    path = workflow(tmp_path, ["crop", "traces", "exclude_masses", "centwave", "align", *DENSITY])
    with pytest.raises(mzcensus.MzcensusError, match=message):
        make_plan(path, settings)


@pytest.mark.parametrize(
    "given", ["149.0233 391.2843", "149.0233,391.2843", "149.0233, 391.2843;", "149.0233;391.2843"]
)
def test_masses_to_exclude_may_be_separated_in_any_usual_way(tmp_path, given):
    path = workflow(tmp_path, ["traces", "exclude_masses", "peaks", "align", *DENSITY])
    assert make_plan(path, {"exclude_masses.mz": given})["exclude_masses"].params.values() == [149.0233, 391.2843]


def test_an_unknown_centre_sample_is_named_with_the_nearest(study):
    with pytest.raises(mzcensus.MzcensusError, match='the nearest is "qc_1"'):
        run(study, study / "out", workflow="xcms", settings={"obiwarp.center_sample": "QC1"})
