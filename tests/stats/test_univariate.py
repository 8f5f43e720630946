import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as formulas
from scipy import stats as oracle
from sklearn import metrics
from statsmodels.stats import anova, multitest, oneway

from mzcensus import MzcensusError, stats
from mzcensus.stats.linear import moderate
from tests.stats.studies import GROUPS, areas, changed

pytestmark = pytest.mark.filterwarnings("error")
TWO, THREE = list("a" * 9 + "b" * 9), list("abc" * 6)


def gappy(samples=18):
    values = np.random.default_rng(1).normal(size=(12, samples))
    values[1, 2] = values[2, [0, 11]] = np.nan
    return values


def each_row(test, *sides, **options):
    found = [test(*(own[i][~np.isnan(own[i])] for own in sides), **options) for i in range(len(sides[0]))]
    return np.array([(own.statistic, own.pvalue) for own in found])


@pytest.mark.parametrize(
    ("test", "expected", "options"),
    [
        ("welch", oracle.ttest_ind, {"equal_var": False}),
        ("anova", oracle.ttest_ind, {}),
        ("mann-whitney", oracle.mannwhitneyu, {"method": "exact"}),
    ],
)
def test_two_groups_agree_with_scipy(test, expected, options):
    values = gappy()
    found = stats.compare_groups(values, TWO, test=test, log=False)
    assert np.allclose(found[["statistic", "p"]], each_row(expected, values[:, 9:], values[:, :9], **options))
    assert np.allclose(found["q"], multitest.multipletests(found["p"], method="fdr_bh")[1])
    assert set(found["contrast"]) == {"b vs a"}


def test_ties_in_ranks():
    values = np.random.default_rng(0).integers(0, 4, (8, 18)).astype(float)
    found = stats.compare_groups(values, TWO, test="mann-whitney", log=False)
    assert np.allclose(found["p"], oracle.mannwhitneyu(values[:, 9:], values[:, :9], axis=1).pvalue)
    assert np.allclose(found["auc"], [metrics.roc_auc_score(TWO, row) for row in values])
    paired = stats.compare_groups(values, TWO, test="mann-whitney", pair=[*range(9)] * 2, log=False)
    expected = [oracle.wilcoxon(row[9:] - row[:9], correction=True, method="approx").pvalue for row in values]
    assert np.allclose(paired["p"], expected)


@pytest.mark.parametrize(
    ("test", "expected"), [("paired", oracle.ttest_1samp), ("anova", oracle.ttest_1samp), ("mann-whitney", None)]
)
def test_pairs_are_matched_by_subject_and_not_by_place(test, expected):
    values = gappy()
    found = stats.compare_groups(values, TWO, test=test, pair=[*range(9), *range(9)[::-1]], log=False)
    rise = values[:, :8:-1] - values[:, :9]
    p = each_row(expected, rise, popmean=0) if expected else each_row(oracle.wilcoxon, rise)
    assert np.allclose(found["p"], p[:, 1])
    assert np.allclose(found["log2_fold_change"], np.nanmean(rise, axis=1))


@pytest.mark.parametrize(
    ("test", "expected"),
    [("anova", oracle.f_oneway), ("mann-whitney", oracle.kruskal), ("welch", lambda *own: oneway.anova_oneway(own))],
)
def test_three_groups_also_get_one_test_of_all(test, expected):
    values = gappy()
    found = stats.compare_groups(values, THREE, test=test, log=False)
    assert found["contrast"].unique().tolist() == ["b vs a", "c vs a", "any level of factor"]
    assert np.allclose(found[["statistic", "p"]][-12:], each_row(expected, *(values[:, i::3] for i in range(3))))


def test_batches_and_covariates_agree_with_statsmodels():
    values, draw = gappy(), np.random.default_rng(2)
    sheet = pd.DataFrame({"group": THREE, "batch": list("x" * 7 + "y" * 11), "age": draw.uniform(20, 70, 18)})
    options = {"test": "anova", "batch": sheet["batch"], "log": False}
    found = stats.compare_groups(values, sheet["group"], covariates=sheet[["age"]], **options)
    slopes = stats.compare_groups(values, sheet["age"], covariates=sheet[["group"]], **options)
    for i in range(3):
        fit = formulas.ols("y ~ group + batch + age", sheet.assign(y=values[i])).fit()
        expected = [*fit.pvalues[["group[T.b]", "group[T.c]"]], anova.anova_lm(fit, typ=2)["PR(>F)"]["group"]]
        assert np.allclose(found["p"].loc[i], expected)
        row = slopes.loc[i, ["log2_fold_change", "standard_error", "p"]].to_numpy(float)
        assert np.allclose(row, [fit.params["age"], fit.bse["age"], fit.pvalues["age"]])


def test_moderation_recovers_the_prior_that_made_the_variances():
    draw = np.random.default_rng(0)
    variance = 0.09 * 6 / draw.chisquare(6, 20_000) * draw.chisquare(4, 20_000) / 4
    drawn, freedom = moderate(variance, np.full(20_000, 4.0), draw.normal(size=20_000), np.ones(20_000, bool))
    assert freedom[0] == pytest.approx(10, abs=0.6)
    assert np.median(np.abs(drawn / ((6 * 0.09 + 4 * variance) / 10) - 1)) < 0.02


def test_moderated_p_values_are_uniform_when_noise_depends_on_the_level():
    draw = np.random.default_rng(0)
    level = draw.uniform(10, 20, (6000, 1))
    p = stats.compare_groups(np.exp2(level + draw.normal(size=(6000, 6)) * 20 / level**2), GROUPS)["p"]
    for part in (level[:, 0] < 12, level[:, 0] > 18):
        assert oracle.kstest(p[part], "uniform").pvalue > 0.01


def test_three_against_three_finds_fourfold_changes():
    found = stats.compare_groups(changed(areas(features=1000), [3, 4, 5], rows=slice(100)), GROUPS)
    hits = (found["q"] < 0.05).to_numpy()
    assert hits[:100].mean() >= 0.9 and hits[100:].sum() <= 0.1 * hits.sum()
    assert found["log2_fold_change"][:100].mean() == pytest.approx(2, abs=0.1)


def test_a_strong_compound_of_one_group_is_found_and_one_at_the_limit_is_not():
    table = areas()
    table.iloc[0] = [0, 0, 0, 1e7, 1.1e7, 0.9e7]
    table.iloc[1] = areas().min().min() * np.array([0, 0, 0, 1, 1.01, 1.02])
    found = stats.compare_groups(table, GROUPS)
    assert found["q"].iloc[0] < 0.001 and found["log2_fold_change"].iloc[0] > 8
    assert found["p"].iloc[1] > 0.05
    assert found[["seen", "seen_reference"]].iloc[0].tolist() == [3, 0]


@pytest.mark.parametrize("test", ["moderated", "welch", "anova", "mann-whitney"])
def test_every_missing_p_has_a_reason(test):
    table = areas()
    table.iloc[:4] = [[5] * 6, [0] * 6, [1, np.nan, np.nan, 2, 3, 4], [1, 1, 1, 2, 2, 2]]
    with pytest.warns(UserWarning) as caught:
        found = stats.compare_groups(table, GROUPS, test=test)
    assert any("1 of the features are constant" in str(own.message) for own in caught)
    assert {own.category for own in caught} == {UserWarning}
    assert found["note"][:3].tolist() == ["constant", "too few seen", "too few samples"]
    assert (found["p"].isna() == (found["note"] != "")).all()


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"batch": list("xxxyyy")}, "batch is confounded"),
        ({"covariates": {"dose": [0, 0, 0, 5, 5, 5]}}, '"dose" is confounded'),
        ({"batch": list("xxyyyy"), "test": "welch"}, "batches are unbalanced"),
        ({"test": "mann-whitney"}, "p-value under 0.1"),
        ({"pair": [1, 2, 3, 1, 2, 4]}, "2 of the samples have no partner"),
    ],
)
def test_a_weak_design_is_warned_of_and_still_tested(options, text):
    with pytest.warns(UserWarning, match=text):
        assert stats.compare_groups(areas(), GROUPS, **options)["p"].notna().all()


def test_a_lone_sample_gets_a_fold_change_and_a_warning():
    with pytest.warns(UserWarning, match='Too few samples to test "a", "b"'):
        found = stats.compare_groups([[1, 4], [2, 1]], ["a", "b"])
    assert found["log2_fold_change"].tolist() == pytest.approx([2, -1])


def test_repeats_of_a_subject_are_one_sample():
    table = areas()
    with pytest.warns(UserWarning, match="averaged"):
        twice = stats.compare_groups(np.tile(table, 2), GROUPS * 2, pair=[*range(6)] * 2)
    assert np.allclose(twice["p"], stats.compare_groups(table, GROUPS)["p"])


def test_descriptions_are_matched_by_name():
    table = changed(areas(), [3, 4, 5])
    groups = pd.Series(GROUPS, table.columns)[::-1]
    found = stats.compare_groups(table.add_prefix("area_").assign(feature_id=table.index, mz=1), groups)
    assert found.loc["f0", "log2_fold_change"] > 1
    assert stats.compare_groups(table, groups.to_dict(), reference="Treated").loc["f0", "log2_fold_change"] < -1


@pytest.mark.parametrize(
    ("table", "factor", "options", "text"),
    [
        (areas().T, pd.Series(GROUPS, areas().columns), {}, "Transpose"),
        (areas().T.to_numpy(), GROUPS, {}, "transpose"),
        (areas().assign(**{"row m/z": 90.0, "rtmed": 5.0}), [*GROUPS, "", ""], {}, '"row m/z", "rtmed" are no samples'),
        (areas(), GROUPS, {"covariates": ["age"]}, "must hold the values"),
        (areas(), GROUPS[1:], {}, "each of the table's 6 columns"),
        (areas(), ["a"] * 6, {}, "two or more values"),
        (areas(), GROUPS, {"reference": "WT"}, 'Choose from "control", "treated"'),
        (areas(), GROUPS, {"test": "paired"}, "needs a pair"),
        (areas(), GROUPS, {"test": "t"}, "one of"),
        (areas(), range(6), {"test": "welch"}, "is a number"),
        (-areas(), GROUPS, {}, "not negative"),
        (areas().assign(s00="x"), GROUPS, {}, '"s00" are not all numbers'),
        (areas()[:0], GROUPS, {}, "empty"),
    ],
)
def test_bad_input(table, factor, options, text):
    with pytest.raises(MzcensusError, match=text):
        stats.compare_groups(table, factor, **options)


def test_roc_curve_agrees_with_scikit_learn():
    values = np.random.default_rng(0).integers(0, 9, 18)
    curve = stats.roc_curve(values, TWO)
    false, true, _ = metrics.roc_curve(TWO, values, pos_label="b", drop_intermediate=False)
    assert np.allclose(curve.iloc[:, 1:], np.c_[false, true])
    assert curve.attrs["auc"] == pytest.approx(metrics.roc_auc_score(TWO, values))


def test_q_values_pass_over_nan():
    assert np.allclose(stats.q_values([0.01, np.nan, 0.04]), [0.02, np.nan, 0.04], equal_nan=True)


def test_too_many_levels_leave_the_test_of_all(monkeypatch):
    expected = stats.compare_groups(gappy(), THREE, log=False)[-12:]
    monkeypatch.setattr("mzcensus.stats.univariate.MOST_ROWS", 20)
    with pytest.warns(UserWarning, match="too many levels"):
        assert stats.compare_groups(gappy(), THREE, log=False).equals(expected)


def test_slices_change_nothing(monkeypatch):
    expected = stats.compare_groups(gappy(), THREE, log=False)
    monkeypatch.setattr("mzcensus.stats.matrices.SLICE_CELLS", 90)
    monkeypatch.setattr("mzcensus.stats.linear.SLICE_CELLS", 1)
    pd.testing.assert_frame_equal(stats.compare_groups(gappy(), THREE, log=False), expected)


def test_numbered_groups_are_levels_in_an_anova_and_never_silently_a_slope():
    table, numbers = areas(18), np.tile([1, 2, 3], 6)
    found = stats.compare_groups(table, numbers, test="anova").query("contrast == 'any level of factor'")
    expected = oracle.f_oneway(*(np.log2(table.loc[:, numbers == own]) for own in (1, 2, 3)), axis=1)
    assert np.allclose(found["p"], expected.pvalue)
    for function in (stats.compare_groups, stats.pls):
        with pytest.warns(UserWarning, match="If 1 to 3 stand for groups"):
            function(table, numbers)


def test_one_column_of_a_sheet_serves_as_a_series_or_a_frame():
    sheet = pd.DataFrame({"group": TWO, "age": np.arange(18) % 7 * 1.5}, areas(18).columns)[::-1]
    one = stats.compare_groups(areas(18), sheet["group"], covariates=sheet[["age"]])
    assert one.equals(stats.compare_groups(areas(18), sheet[["group"]], covariates=sheet["age"]))
