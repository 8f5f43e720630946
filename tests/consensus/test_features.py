"""From raw files to the feature table, on Gaussians with known areas."""

import numpy as np
import pytest

import mzcensus
from mzcensus.consensus import features as consensus
from tests.builders import Ion, areas, crowd, rows_at, run_study, steady, write_file

N = 6
CASES = {
    "plain": lambda i: [Ion(100, 60, 1e5 * (1 + i))],
    "isomers that swap heights": lambda i: [Ion(110, 60, [1e6, 1e5][i % 2]), Ion(110, 69, [1e5, 1e6][i % 2])],
    "isomers in different samples": lambda i: [Ion(120, 60 + 14 * (i % 2))],
    "drifting alone": lambda i: [Ion(130, 60 + [0, 0.5, -1, 9, 1, -7][i])],
    "on a baseline": lambda i: [Ion(140, 60), steady(140, 2e4 * (1 + i))],
    "too weak to detect in one": lambda i: [Ion(150, 60, 1900 if i == 2 else 1e5)],
    "in one sample": lambda i: [Ion(160, 60)] * (i == 4),
    "close masses": lambda i: [Ion(170, 60, 1e5 * (1 + i)), Ion(170.003, 60, 1e5 * (N - i))],
    "background": lambda i: [steady(180, 5e4)],
}


def ions_of(i):
    """Each file also runs late by its own amount, and has its own mass error."""
    ions = [*crowd(), *(ion for case in CASES.values() for ion in case(i))]
    return [ion._replace(rt=ion.rt + 2 * (i - 2.5), mz=ion.mz * (1 + 3e-6 * (i - 2.5))) for ion in ions]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("study"), {f"s{i}": ions_of(i) for i in range(N)})


def true_areas(case, which=0):
    return [CASES[case](i)[which].area for i in range(N)]


def test_there_is_one_row_per_signal(result):
    assert len(result.features) == len(crowd()) + 11
    assert result.features["feature_id"].is_unique
    assert set(result.features["polarity"]) == {"positive"}


def test_mass_time_and_areas(result):
    row = rows_at(result.features, 100)
    assert row["mz"].tolist() == pytest.approx([100], rel=1e-6)
    assert row["rt"].tolist() == pytest.approx([60], abs=0.3)
    assert areas(row)[0] == pytest.approx(true_areas("plain"), rel=0.03)
    assert row["n"].item() == N
    assert row["quality"].item() > 0.95
    assert row["warp_consistency"].item() < 0.5


@pytest.mark.parametrize(
    ("case", "mz"), [("isomers that swap heights", 110), ("drifting alone", 130), ("on a baseline", 140)]
)
def test_hard_cases_are_quantified(result, case, mz):
    expected = [true_areas(case, which) for which, ion in enumerate(CASES[case](0)) if np.isfinite(ion.width)]
    assert areas(rows_at(result.features, mz)) == pytest.approx(np.array(expected), rel=0.08)


def test_isomers_in_different_samples_are_not_warped_onto_each_other(result):
    assert (areas(rows_at(result.features, 120)) > 1e5).tolist() == [[True, False] * 3, [False, True] * 3]


def test_close_masses_keep_their_own_areas(result):
    for which, mz in enumerate((170, 170.003)):
        assert areas(rows_at(result.features, mz, 5))[0] == pytest.approx(true_areas("close masses", which), rel=0.03)


def test_an_undetected_peak_is_integrated_and_marked(result):
    row = rows_at(result.features, 150)
    assert result.filled.iloc[row.index[0], 1:].tolist() == [0, 0, 1, 0, 0, 0]
    assert 0.6 < row["area_s2"].item() / Ion(150, 60, 1900).area < 1  # its feet are under the floor
    assert row["n"].item() == N - 1


def test_a_strong_peak_in_one_sample_is_a_row(result):
    assert (areas(rows_at(result.features, 160))[0] > 0).tolist() == [i == 4 for i in range(N)]


def test_background_ions_are_listed_and_are_no_features(result):
    assert rows_at(result.features, 180).empty
    assert result.background["mz"].tolist() == pytest.approx([140, 180], rel=2e-6)
    assert result.background["n"].tolist() == [N, N]


def test_the_size_of_the_slices_changes_nothing(result, tmp_path, monkeypatch):
    monkeypatch.setattr(consensus, "SLICE_CELLS", 700)
    mzcensus.run(result.path.parent / "raw", tmp_path, until="features")
    assert (tmp_path / "features.csv").read_bytes() == (result.path / "features.csv").read_bytes()


def test_a_single_file_is_a_study(tmp_path):
    features = run_study(tmp_path, {"only": crowd()}).features
    assert features["area_only"].tolist() == pytest.approx([ion.area for ion in crowd()], rel=0.05)


def test_a_short_run_has_empty_cells_and_a_file_with_no_peaks_zeros(tmp_path):
    write_file(tmp_path / "raw" / "short.mzML", crowd(), times=np.arange(0, 100, 0.5))
    result = run_study(tmp_path, {"a": crowd(), "b": crowd(), "nothing": []})
    features = result.features
    assert len(features) == len(crowd())
    assert features["area_short"][features["rt"] > 105].isna().all()
    assert (features["area_short"][features["rt"] < 95] > 0).all()
    assert features["area_nothing"].max() < 2000
    assert any(text.startswith("nothing: no peaks") for text in result.info["warnings"])
    assert any(text.startswith("nothing:") and "anchor" in text for text in result.info["warnings"])


def test_a_study_with_no_peaks_gives_an_empty_table(tmp_path):
    result = run_study(tmp_path, {"a": [], "b": []})
    assert result.features.empty
    assert {"feature_id", "mz", "area_a"} <= set(result.features)


def test_isomers_that_drift_apart_from_each_other_keep_one_row_each(tmp_path):
    rng = np.random.default_rng(3)
    pair = [Ion(100, 60, 1e6, 10), Ion(100, 105, 1e5, 10)]
    study = {
        f"s{i}": [ion._replace(rt=ion.rt + rng.normal(0, 4)) for ion in [*pair, *crowd(60, 40, 160, 10)]]
        for i in range(8)
    }
    rows = rows_at(run_study(tmp_path, study).features, 100)
    assert areas(rows) == pytest.approx(np.array([[ion.area] * 8 for ion in pair]), rel=0.1)


def test_a_rare_strong_isomer_beside_a_common_one_keeps_its_own_row(tmp_path):
    study = {f"s{i}": [*crowd(), Ion(100, 60, 1e5, 10)] for i in range(5)} | {
        "rare": [*crowd(), Ion(100, 71, 3e6, 2.5)]
    }
    assert rows_at(run_study(tmp_path, study).features, 100)["n"].tolist() == [5, 1]
