import shutil
from dataclasses import replace

import pandas as pd
import pytest
from pyteomics import mgf

import mzcensus
from mzcensus.formats.folder import CACHE
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.model.run import NEGATIVE
from tests.builders import rows_at
from tests.tandem.builders import A, B, Window, acquire, cosine, cysteine_run, height, picked

DIA = [Window(180, 230, 20), Window(180, 230, 40)]
FILES = ("spectra.mgf", "spectra.csv", "fragments.csv")


def write(folder, **runs):
    folder.mkdir(exist_ok=True)
    for name, run in runs.items():
        write_mzml(folder / f"{name}.mzML", run)
    return sorted(folder.iterdir())


def spectrum(result, precursor, energy=20, polarity="positive"):
    features, spectra = rows_at(result.features, precursor.ion.mz, ppm=20), result.spectra
    ids = features.loc[features["polarity"] == polarity, "feature_id"]
    (found,) = spectra[spectra["feature_id"].isin(ids) & (spectra["energy"] == energy)].itertuples()
    return found


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two positive DIA files, one of them late and heavy; a positive one without MS2; a negative DDA one."""
    folder, late = tmp_path_factory.mktemp("ms2"), acquire([A, B], DIA, seed=1)
    files = write(
        folder / "raw",
        a_negative=acquire([A, B], [picked(B)], polarity=NEGATIVE),
        dia=acquire([A, B], DIA),
        late=replace(late, rt=late.rt + 7, mz=late.mz * (1 + 6e-6)),
        ms1=acquire([A, B], [], seed=2),
    )
    return files, mzcensus.run(files, folder / "out", jobs=2)


def test_spectra_span_files_that_drift_and_keep_to_their_polarity(study):
    result = study[1]
    for own in (A, B):
        assert cosine(spectrum(result, own, 40), own.products(40)) > 0.995 and spectrum(result, own).samples == 2
    assert len(spectrum(result, A).mz) == len(A.fragments) and spectrum(result, B, polarity="negative").method == "dda"
    assert result.info["spectra"]["methods"] == {"dda": 1, "dia": 2}


def test_the_mgf_has_one_spectrum_per_feature(study):
    features = study[1].features.set_index("feature_id")
    with mgf.MGF(str(study[1].path / "spectra.mgf")) as reader:
        read = [own["params"] for own in reader]
    assert [(own["charge"], own["method"]) for own in read] == [([1], "dia"), ([1], "dia"), ([-1], "dda")]
    for own in read:
        assert (own["pepmass"][0], own["rtinseconds"]) == tuple(features.loc[own["feature_id"], ["mz", "rt"]])
    assert float(read[2]["purity"]) > 0.99


def test_same_bytes_for_any_order_and_workers_and_a_moved_result_opens(study, tmp_path):
    again = mzcensus.run(study[0][::-1], tmp_path / "out", jobs=1)
    assert all((again.path / name).read_bytes() == (study[1].path / name).read_bytes() for name in FILES)
    shutil.rmtree(again.path / CACHE)
    pd.testing.assert_frame_equal(mzcensus.open_result(again.path.rename(tmp_path / "moved")).spectra, study[1].spectra)


def test_stopping_early_stores_no_fragment_scans_and_removes_stale_spectra(study, tmp_path):
    mzcensus.run(study[0][1], tmp_path, until="analytes")
    assert not list((tmp_path / CACHE).glob("msn-*"))
    assert len(mzcensus.run(study[0][1], tmp_path).spectra)
    mzcensus.run(study[0][1], tmp_path, until="analytes")
    assert not any((tmp_path / name).exists() for name in FILES)


def test_a_file_is_read_once_and_not_again_for_other_settings(study, tmp_path, monkeypatch):
    read = []
    monkeypatch.setattr(
        "mzcensus.workflow.steps.files.read_run", lambda path: read.append(path) or mzcensus.read_run(path)
    )
    clean = mzcensus.run(study[0][1], tmp_path).spectra
    mixed = mzcensus.run(study[0][1], tmp_path, settings={"unmix.deconvolution": "none"}).spectra
    assert len(read) == 1 and set(clean["flags"]) == {""} and set(mixed["flags"]) == {"unresolved"}


def test_a_study_without_ms2_has_no_spectra_and_no_word_of_them(study, tmp_path):
    result = mzcensus.run(study[0][3], tmp_path)
    assert "spectra.mgf" not in result.info["files"] and not any("MS2" in text for text in result.info["warnings"])


def test_the_settings_of_the_scans_apply_to_fragment_scans(tmp_path):
    run = acquire([A, B], DIA, polarity=0)
    files = write(tmp_path / "raw", minutes=replace(run, rt=run.rt / 60))
    mzcensus.run(files, tmp_path / "out")  # whose cache must not serve
    result = mzcensus.run(files, tmp_path / "out", polarity="negative", settings={"scans.time_factor": 60})
    assert cosine(spectrum(result, A, polarity="negative"), A.fragments) > 0.995


def test_a_result_with_spectra_goes_round_as_a_table_without_them(study, tmp_path):
    assert "spectra.mgf" not in mzcensus.run(study[1].path, tmp_path).info["files"]


def test_zero_volt_scans_stand_in_for_ms1(tmp_path):
    windows = [Window(low, low + 9, energy) for low in (192.1, 199.1) for energy in (20, 0)]
    result = mzcensus.run(write(tmp_path / "raw", gentle=acquire([A, B], windows, ms1=False)), tmp_path / "out")
    assert all(cosine(spectrum(result, own), own.fragments) > 0.995 for own in (A, B))


def test_scans_that_isolate_no_feature_are_reported(tmp_path):
    result = mzcensus.run(write(tmp_path / "raw", off=acquire([A], [Window(100, 120)])), tmp_path / "out")
    assert any("None of the 125 fragment scans gave a spectrum" in text for text in result.info["warnings"])


def test_fragment_scans_of_a_polarity_without_ms1_are_reported(tmp_path):
    run = acquire([A], DIA)
    run.polarity[run.collision_energy == 40] = NEGATIVE
    result = mzcensus.run(write(tmp_path / "raw", mixed=run), tmp_path / "out")
    assert any("125 of its fragment scans have no MS1 scans" in text for text in result.info["warnings"])


def test_a_file_of_fragment_scans_alone_is_told_what_can_read_it(data, tmp_path):
    with pytest.raises(mzcensus.MzcensusError, match=r"no MS1 spectra.*clean_spectra"):
        mzcensus.run(data / "studies" / "ms2" / "Asp-Mal_1uM_5Da.mzML", tmp_path)


def test_the_decoms2_example_as_a_raw_file(data, tmp_path):
    spectra = mzcensus.run(write(tmp_path / "raw", cysteine=cysteine_run(data)), tmp_path / "out").spectra
    (cysteine,), (proline,) = (
        spectra[(spectra["precursor_mz"] - mz).abs() < 0.003].itertuples() for mz in (122.027, 116.071)
    )
    assert height(cysteine, 58.995) == 1 and height(cysteine, 76.021) > 0.3 and height(cysteine, 70.065) < 0.01
    assert height(proline, 70.065) == 1 and height(proline, 58.995) < 0.01


def test_adenosine_in_beer_gives_adenine(data, tmp_path):
    result = mzcensus.run(data / "studies" / "ms2" / "dda_beer.mzML", tmp_path)
    (found,) = result.spectra.query("abs(precursor_mz - 268.1040) < 0.001").itertuples()
    assert height(found, 136.0618) == 1 and height(found, 119.0352) > 0.03 and found.purity > 0.95
    assert any("331 of its 331 MS2 scans state no isolation window" in text for text in result.info["warnings"])


def test_precursors_that_are_picked_again_and_again_are_dda(data, tmp_path):
    spectra = mzcensus.run(data / "studies" / "ms2" / "dda_agilent.mzML", tmp_path).spectra
    assert set(spectra["method"]) == {"dda"} and len(spectra) >= 11  # of 13 precursors
