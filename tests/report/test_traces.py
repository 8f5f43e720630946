import shutil

import numpy as np
import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.formats import traces
from mzcensus.formats.traces import CHROMATOGRAMS, StoredChromatograms, open_chromatograms
from mzcensus.report import gather
from tests.builders import FLOOR, Ion, crowd, rows_at, write_file
from tests.report.studies import GLUTAMATE, HOSTILE_FILE, glutamate

STEPS = ["read", "centroid", "scans", "estimate", "traces", "peaks", "align", "group", "extract", "warpgroup", "table"]


def stored_only(folder, out="out", **options):
    (folder / "steps.toml").write_text(f"steps = {[*STEPS, 'chromatograms']}")
    return mzcensus.run(folder / "raw", folder / out, workflow=folder / "steps.toml", **options)


def test_a_stored_chromatogram_is_the_peak_that_was_written(result):
    row, names = rows_at(result.features, GLUTAMATE).index[0], result.samples["name"].tolist()
    found = open_chromatograms(result).feature(row)
    for name, amount in (("a1", 1), (HOSTILE_FILE, 3), ("blank", 0)):
        expected = glutamate(1e6 * amount)[0].at(found.rt)
        assert found.intensity[names.index(name)] == pytest.approx(expected, abs=0.07e6 * amount)
    assert found.rt[0] < found.start[1] < 96 and 104 < found.end[1] < found.rt[-1]


def test_the_area_under_every_trace_is_the_table_s(result):
    areas = result.features[[f"area_{name}" for name in result.samples["name"]]].to_numpy()
    for row, found in enumerate(open_chromatograms(result).features(range(len(areas)))):
        inside = (found.rt >= found.start[:, None]) & (found.rt <= found.end[:, None])
        integral = (found.intensity * inside).sum(axis=1) * (found.rt[1] - found.rt[0])
        assert integral == pytest.approx(areas[row], rel=0.05, abs=FLOOR)  # a speck of noise


def test_the_totals_are_those_of_the_raw_scans(result):
    run = mzcensus.read_run(result.samples["path"][1])
    scans = mzcensus.split_polarities(run)[1]
    [stored] = open_chromatograms(result).scans("positive", [1])
    parts = np.split(scans.intensity, scans.offsets[1:-1])
    assert stored["tic"] == pytest.approx([own.sum() for own in parts], rel=1e-5)
    assert stored["base_peak"] == pytest.approx([own.max() for own in parts])


def test_drift_and_mass_error_are_shown_and_the_traces_corrected_for_them(tmp_path):
    for name, (late, ppm) in {"a": (0, 0), "b": (0, 0), "c": (6, 4)}.items():
        ions = [ion._replace(mz=ion.mz * (1 + ppm * 1e-6), rt=ion.rt + late) for ion in crowd()]
        write_file(tmp_path / "raw" / f"{name}.mzML", ions, seed=ord(name))
    stored = open_chromatograms(stored_only(tmp_path))
    found = stored.deviations("positive")
    assert np.nanmedian(found.rt_before, axis=1) == pytest.approx([0, 0, 6], abs=0.3)
    assert np.nanmedian(found.rt_after, axis=1) == pytest.approx([0, 0, 0], abs=0.3)
    assert found.ppm_before[:, 2] == pytest.approx([0, 0, 4], abs=0.4)
    assert found.ppm_after[:, 2] == pytest.approx([0, 0, 0], abs=0.4)
    one = stored.feature(5)
    assert np.ptp(one.rt[np.nanargmax(one.intensity, axis=1)]) < 1.1


def test_a_sample_has_no_points_beyond_its_scans_or_in_the_other_polarity(tmp_path):
    ions = [*crowd(20), Ion(200.1, 193.0)]
    write_file(tmp_path / "raw" / "neg.mzML", ions, polarity=-1)
    write_file(tmp_path / "raw" / "pos.mzML", ions)
    result = stored_only(tmp_path)
    rows = rows_at(result.features, 200.1)
    found = open_chromatograms(result).feature(rows.index[rows["polarity"] == "positive"][0])
    assert np.isnan(found.intensity[0]).all()
    assert (np.isnan(found.intensity[1]) == (found.rt > 199.5)).all() and found.rt[-1] > 200
    assert np.nanmax(found.intensity[1]) == pytest.approx(1e5, rel=0.06)


def test_scans_that_lie_closer_than_the_points_are_averaged(tmp_path):
    ions = crowd(20, width=8.0)
    write_file(tmp_path / "raw" / "a.mzML", ions, times=np.arange(0, 200, 0.1), cv=0.1, specks=3)
    result = stored_only(tmp_path)
    ion = max(ions, key=lambda own: own.height * (40 < own.rt < 160))
    found = open_chromatograms(result).feature(rows_at(result.features, ion.mz).index[0])
    top = ion.at(found.rt) > 0.3 * ion.height
    assert np.std(found.intensity[0, top] / ion.at(found.rt[top])) < 0.06


def test_slices_and_threads_do_not_change_the_file(tmp_path, monkeypatch):
    for seed in range(3):
        write_file(tmp_path / "raw" / f"{seed}.mzML", crowd(25), seed=seed, polarity=1 if seed else -1)
    monkeypatch.setattr(traces, "BLOCK_BYTES", 1000)
    whole = stored_only(tmp_path, "whole", jobs=1)
    monkeypatch.setattr(gather, "SLICE_BLOCKS", 2)
    sliced = stored_only(tmp_path, "sliced", jobs=3)
    assert (whole.path / CHROMATOGRAMS).read_bytes() == (sliced.path / CHROMATOGRAMS).read_bytes()
    assert "traces/9" in np.load(sliced.path / CHROMATOGRAMS)


def test_a_damaged_or_newer_file_is_named(result, tmp_path):
    path = tmp_path / CHROMATOGRAMS
    path.write_bytes((result.path / CHROMATOGRAMS).read_bytes()[:5000])
    with pytest.raises(MzcensusError, match=r"chromatograms\.npz: cannot be read"):
        StoredChromatograms(path)
    np.savez(path, format_version=2)
    with pytest.raises(MzcensusError, match="format version is 2"):
        StoredChromatograms(path)
    shutil.copy(result.path / CHROMATOGRAMS, path)
    with pytest.raises(IndexError):
        StoredChromatograms(path).feature(-1)
