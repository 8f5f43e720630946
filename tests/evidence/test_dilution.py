import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mzcensus import MzcensusError, dilution_test

STEPS = np.array([1, 2, 5, 10, 20, 50, 100, 200])


def trend(areas, dilutions=STEPS, **options):
    return dilution_test([areas], dilutions, **options).iloc[0]


def test_a_proportional_signal_over_uneven_steps():
    found = trend(1e6 / STEPS)
    assert found.drop(["trend", "passed"]).tolist() == pytest.approx([-1, 0, -1, 8, 1, 200], abs=1e-9)


def test_the_statistics_agree_with_scipy():
    dilutions = np.repeat([1, 3, 4, 16], 3)
    areas = 1e5 * dilutions**-0.7 * np.random.default_rng(0).lognormal(0, 0.3, 12)
    medians = stats.linregress(np.log([1, 3, 4, 16]), np.log(np.median(areas.reshape(4, 3), axis=1)))
    found = trend(areas[::-1], dilutions[::-1])
    assert (found["r"], found["slope"]) == pytest.approx((medians.rvalue, medians.slope))
    assert found["p"] == pytest.approx(stats.pearsonr(np.log(dilutions), np.log(areas), alternative="less").pvalue)


@pytest.mark.parametrize(
    ("areas", "verdict"),
    [
        ([100] * 8, "fails"),
        (STEPS, "fails"),
        (np.linspace(110, 100, 8), "fails"),  # r is -0.99, but it hardly falls
        ([1000, 500, 200, 0, 0, 0, 0, 0], "follows"),
        ([1000, 500, 200, 0, 0, 0, 0, 900], "follows"),
        ([1000, 0, 200, 0, 50, 0, 10, 0], "fails"),
        ([1000, np.nan, 200, np.nan, 50, 0, 0, 0], "follows"),
        ([1000, 400, 90, 70, 110, 80, 120, 100], "follows"),  # down to a floor of noise
        ([1000, 500, 0, 0, 0, 0, 0, 0], "faint"),
        ([500, 1000, 0, 0, 0, 0, 0, 0], "fails"),
        ([0, 0, 0, 0, 700, 0, 0, 0], "fails"),
        ([np.nan] * 8, "absent"),
    ],
)
def test_verdicts(areas, verdict):
    assert trend(areas)["trend"] == verdict


def test_a_strong_ion_may_not_just_vanish():
    found = dilution_test([[1e6, 5e5, 0, 0], *[[800, 400, 200, 100]] * 20], [1, 2, 4, 8])
    assert found["trend"][0] == "fails"


def test_a_compound_that_the_pool_lacks_is_not_judged():
    assert dilution_test([[5, 6, 5, 900], [5, 6, 5, 7]], [1, 2, 4, None])["trend"].tolist() == ["absent", "fails"]


def test_saturation_shows_in_the_slope_and_the_linear_range():
    found = trend(np.minimum(1e6 / STEPS, 1e5))
    assert (found["trend"], found["linear_from"], found["linear_to"]) == ("follows", 10, 200)
    assert -0.7 < found["slope"] < -0.5


def test_a_p_value_can_take_the_place_of_r():
    areas, dilutions = [1000, 400, 260], [1, 2, 4]
    assert [trend(areas, dilutions, max_p=own)["passed"] for own in (None, 0.2, 0.01)] == [True, True, False]


@pytest.mark.parametrize("levels", [3, 4, 6])
def test_few_constant_signals_pass_by_chance(levels):
    areas = np.random.default_rng(0).lognormal(10, 0.15, (5000, levels))
    assert dilution_test(areas, 2.0 ** np.arange(levels))["passed"].mean() < 0.005


@pytest.mark.parametrize(
    ("dilutions", "message"),
    [([1, 2, 2], r"3 or more levels .* has 2 \(1 and 2\)"), ([4, 2, 1], "concentrations"), ([1, 0, 4], "above 0")],
)
def test_a_series_that_cannot_serve(dilutions, message):
    with pytest.raises(MzcensusError, match=message):
        dilution_test([[400, 200, 100]] * 30, dilutions)


def test_real_signals_are_proportional_to_the_loading(data):
    table = pd.read_csv(data / "tables/dilution-series/maffin_TestingData.csv").iloc[:, 2:]
    loadings = table.iloc[0][table.iloc[0].str.startswith("SQC_")].str[4:].astype(float)
    found = dilution_test(table.iloc[1:][loadings.index].astype(float), 9.6 / loadings).query("trend == 'follows'")
    assert len(found) > 1000
    assert -1.5 < found["slope"].median() < -0.8
