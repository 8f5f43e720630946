import warnings

import numpy as np
import pandas as pd
import pytest

from mzcensus import MzcensusError, stats
from mzcensus.stats.drift import fit_correction
from tests.stats.studies import GROUPS, areas, changed

pytestmark = pytest.mark.filterwarnings("error")
ORDER = np.arange(42)
QC, BATCH = ORDER % 21 % 5 == 0, ORDER // 21


def divisors(table):
    return np.array(list(table.attrs["divisors"].values()))


def scatter(table):
    return np.log(table).std(axis=1).median()


def drifting():
    slope, offset = np.random.default_rng(5).normal(0, 0.4, (2, 200, 2))[:, :, BATCH]
    return np.exp(offset + slope * (ORDER % 21) / 20)


@pytest.mark.parametrize("options", [{}, {"method": "total"}, {"standards": ["f0", "f1"]}])
def test_normalisation_finds_the_dilutions(options):
    table, amounts = areas(5, spread=0.01), np.array([0.25, 0.5, 1, 2, 3])
    given = table * amounts
    found = stats.normalise(given, **options)
    assert divisors(found) == pytest.approx(amounts, rel=0.03)
    assert np.allclose(found, table, rtol=0.03) and given.equals(table * amounts)


@pytest.mark.parametrize("n", [3, 40])
def test_pqn_is_not_drawn_after_many_changes(n):
    table = changed(areas(2 * n, 500), slice(n, None), rows=slice(200))
    plain, robust = (np.log2(divisors(stats.normalise(table, groups=own))) for own in (None, ["a"] * n + ["b"] * n))
    assert plain[n:].mean() - plain[:n].mean() > 0.2
    assert abs(robust[n:].mean() - robust[:n].mean()) < 0.04


def test_drift_and_batches_are_removed_from_the_samples():
    table = areas(42, spread=0.05) * drifting()
    found = stats.correct_drift(table, QC, order=ORDER, batch=BATCH)
    assert scatter(table.loc[:, ~QC]) > 0.2 and scatter(found.loc[:, ~QC]) < 0.065
    assert scatter(found.loc[:, QC]) > scatter(found.loc[:, ~QC])  # they were left out of their own fits


@pytest.mark.parametrize("gap", [None, 2])
def test_a_qc_has_no_say_in_its_own_correction(gap):
    logs = np.log2(areas(42, spread=0.05) * drifting()).to_numpy(copy=True)
    correction = fit_correction(logs, QC, BATCH, ORDER, [])
    correction.models[:] = [correction.models[-1]] * len(correction.models)  # a gap's stand-in has a say in the weights
    if gap:
        logs[:, np.flatnonzero(QC)[gap]] = np.nan
    moved = logs + 3 * (ORDER == 5)
    assert np.allclose(correction.shifts(moved)[:, 5], correction.shifts(logs)[:, 5])
    assert not np.allclose(correction.shifts(moved)[:, 6], correction.shifts(logs)[:, 6])


def test_a_qc_has_no_say_in_the_choice_of_its_model():
    logs = np.log2(areas(42, spread=0.05) * drifting()).to_numpy()
    correction = fit_correction(logs, QC, BATCH, ORDER, [])
    assert np.allclose(correction.shifts(logs + (ORDER == 5))[:, 5], correction.shifts(logs)[:, 5])


@pytest.mark.parametrize("qcs", [2, 4, 5, 8])
def test_noise_in_few_qcs_is_not_copied_into_the_samples(qcs):
    qc = np.isin(ORDER, np.linspace(0, 41, qcs).astype(int))
    for seed in range(5):
        table = areas(42, seed=seed)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found = stats.correct_drift(table, qc, order=ORDER)
        assert scatter(found.loc[:, ~qc]) < 1.01 * scatter(table.loc[:, ~qc])
        assert scatter(found.loc[:, qc]) > 0.95 * scatter(table.loc[:, qc])


def test_drift_that_only_the_qcs_have_is_not_applied():
    table = areas(42, spread=0.05) * np.where(QC, drifting(), 1)
    with pytest.warns(UserWarning, match="do not drift as the QCs do"):
        found = stats.correct_drift(table, QC, order=ORDER, batch=BATCH)
    assert scatter(found.loc[:, ~QC]) < 0.051


def test_qcs_separate_a_batch_from_the_group_that_fills_it():
    table = changed(areas(42, spread=0.05), np.flatnonzero(~QC & (BATCH == 1))) * drifting()
    logs = np.log2(stats.correct_drift(table, QC, order=ORDER, batch=BATCH, groups=BATCH)).loc[:, ~QC]
    rise = logs.iloc[:, 16:].mean(axis=1) - logs.iloc[:, :16].mean(axis=1)
    assert np.abs(rise - 2 * (np.arange(200) < 20)).max() < 0.25


def test_what_cannot_be_corrected_is_said():
    table = areas(42, spread=0.05) * drifting()
    with pytest.warns(UserWarning, match="takes 4 QCs"):
        assert stats.correct_drift(table, ORDER < 3, order=ORDER).equals(table)
    with pytest.warns(UserWarning, match='no sound QC: "s21"'):
        stats.correct_drift(table, QC & (BATCH == 0), order=ORDER, batch=BATCH)


def test_the_filter_keeps_a_compound_of_one_group():
    table = pd.DataFrame([[0, 0, 0, 5, 5, 0], [5, 0, 0, np.nan, 0, 5], [0] * 6])
    assert stats.filter_missing(table, groups=GROUPS).index.tolist() == [0]
    assert stats.filter_missing(table, max_missing=1).index.tolist() == [0, 1]


def test_nipals_predicts_gaps_better_than_the_mean_and_zeros_go_low():
    draw = np.random.default_rng(0)
    true = np.exp2(20 + draw.normal(size=(100, 2)) @ draw.normal(size=(2, 30)) + draw.normal(0, 0.1, (100, 30)))
    gaps = draw.random(true.shape) < 0.05
    given = np.where(gaps, np.nan, true)
    given[0, 0], gaps[0] = 0, False
    found = stats.impute(given, components=2).to_numpy()
    assert np.abs(np.log2(found / true))[gaps].mean() < 0.2
    assert found[0, 0] == pytest.approx(np.nanmin(given[0, 1:]) / 2)
    assert (found[given > 0] == given[given > 0]).all()
    assert stats.impute([[0, np.nan, 80, 90]], method="low", limit=10).to_numpy()[0] == pytest.approx([5, 5, 80, 90])


def test_scaling():
    table = areas(features=5)
    assert np.allclose(stats.scale(table, method="unit").std(axis=1), 1)
    assert np.allclose(stats.scale(table).std(axis=1), np.sqrt(table.std(axis=1)))
    assert np.allclose(stats.scale(table, method=None, log=True), np.log2(table))
    with pytest.warns(UserWarning, match="constant"):
        assert (stats.scale([[0.1, 0.1, 0.1]]) == 0).all(axis=None)


def test_injections_are_flagged_by_name():
    table = areas(12)
    table.iloc[20:, 1] = 0
    table[["s02", "s03"]] *= [0.2, 5]
    table["s04"] *= np.random.default_rng(0).lognormal(0, 1, 200)
    flags = stats.flag_injections(table)["flag"]
    assert flags[flags != ""].to_dict() == {"s01": "failed", "s02": "weak", "s03": "strong", "s04": "outlier"}


def test_a_weak_group_is_no_failure_but_most_of_a_group_can_fail():
    table = areas(9)
    groups = [*GROUPS, "third", "third", "third"]
    assert (stats.flag_injections(table * np.repeat([1, 0.01, 1], 3), groups=groups)["flag"] == "").all()
    flags = stats.flag_injections(table * np.array([1, 1, 1, 1e-3, 1e-3, 1, 1, 1, 1]), groups=groups)["flag"]
    assert flags.index[flags == "failed"].tolist() == ["s03", "s04"]


def test_dilute_urine_is_no_failed_injection_and_a_blank_is(data):
    table = pd.read_csv(data / "studies/sacurine/xcms_features.csv").fillna(0).filter(regex="HU|Blanc04$")
    flags = stats.flag_injections(table)["flag"]
    assert flags.index[flags == "failed"].tolist() == ["Blanc04"]


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: stats.normalise(areas().assign(s01=0.0)), '"s01": no signal'),
        (lambda: stats.normalise(areas(), standards="x"), 'no row is named "x"'),
        (lambda: stats.normalise(areas(), method="standard"), "go together"),
        (lambda: stats.correct_drift(areas(), GROUPS, order=range(6)), "True or False"),
        (lambda: stats.correct_drift(areas(), [1] * 6), "needs the order"),
        (lambda: stats.impute([[0, 0], [1, 2]]), "never seen"),
        (lambda: stats.scale([[0, 1]], log=True), "impute first"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises(MzcensusError, match=text):
        call()
