"""The statistics as the sample sheet turns them on."""

import json

import numpy as np
import pandas as pd
import pytest

import mzcensus
from mzcensus import MzcensusError, stats
from tests.builders import Ion, write_file
from tests.stats.studies import GROUPS, areas, changed, run, warned, with_places

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TABLE = changed(areas(), [3, 4, 5])


def hits(result, contrast="treated vs control"):
    tests = result.statistics
    return set(tests["feature_id"][(tests["q"] < 0.01) & (tests["contrast"] == contrast)])


def first(n=20):
    return {f"f{i}" for i in range(n)}


def said(result, text):
    return any(text in line for line in result.info["summary"])


def test_groups_are_compared_and_the_areas_stay_raw(tmp_path):
    table = (TABLE * [1, 2, 0.7, 1, 1.5, 0.6]).assign(blank=np.where(np.arange(200) < 150, 0, TABLE["s00"]))
    result = run(tmp_path, table, group=[*GROUPS, ""], type=["sample"] * 6 + ["blank"])
    assert result.statistics.columns[:5].tolist() == ["feature_id", "contrast", "log2_fold_change", "p", "q"]
    assert hits(result) == first() and len(result.statistics) == 200 and result.info["warnings"] == []
    assert said(result, "treated vs control (3 against 3): of 150 analytes") and said(result, "lower in treated")
    assert np.allclose(result.features.set_index("feature_id").loc[table.index, "area_s01"], table["s01"])
    analytes = result.table("analyte_statistics.csv")
    kept = analytes["status"] == "kept"
    assert np.allclose(analytes["q"][kept], stats.q_values(analytes["p"][kept]), rtol=0.002)
    assert analytes["q"][~kept].isna().all() and set(analytes["note"][~kept]) == {"not kept"}
    normalised = result.table("normalised.csv").set_index("main_feature").filter(like="area_")
    assert np.allclose(normalised, TABLE.loc[normalised.index], rtol=0.1)
    assert set(result.table("roc.csv")["auc"]) == {1} and len(result.table("opls_permutations.csv")) == 199
    order = [name[-1] in "345" for name in result.table("heatmap.csv").columns[1:]]
    assert order[:3] in ([True] * 3, [False] * 3)
    json.dumps(result.info, allow_nan=False)


def test_without_groups_there_are_flags_and_a_pca(tmp_path):
    result = run(tmp_path, areas(8) * np.array([1, 1, 0.001, 1, 1, 6, 1, 1]))
    assert warned(result, "Failed", '"s02"') and said(result, 'Unusual injections, kept: "s05"')
    assert "statistics.csv" not in result.info["files"]
    assert len(result.table("pca_scores.csv")) == 7
    kept = run(tmp_path, areas(8) * np.array([1, 1, 0.001, 1, 1, 6, 1, 1]), {"prepare.keep_failed": True})
    assert len(kept.table("pca_scores.csv")) == 8


def test_the_user_picks_factor_reference_test_and_pairing(tmp_path):
    table = changed(areas(12, spread=0.05) * np.tile(areas(6, spread=1.5, seed=1), 2), slice(6, None), 2)
    sheet = {"group": list("xy" * 6), "Factor Value[Visit]": [1] * 6 + [2] * 6, "Mouse": list("abcdef" * 2)}
    settings = {"statistics.factor": "visit", "statistics.reference": "2", "statistics.test": "paired"}
    result = run(tmp_path, table, settings | {"statistics.pair": "mouse", "prepare.normalise": "none"}, **sheet)
    assert hits(result, "1 vs 2") >= first() and result.statistics["log2_fold_change"][0] == pytest.approx(-1, abs=0.2)
    assert said(result, 'paired t test, paired by "Mouse"') and result.info["opls"][0]["q2"] > 0.9
    crossed = run(tmp_path, table, {"statistics.factor": "group, visit"}, **sheet)
    assert crossed.info["statistics"]["levels"] == ["x/1", "x/2", "y/1", "y/2"]


def test_subjects_pair_by_default_and_replicates_are_averaged(tmp_path):
    assert run(tmp_path, TABLE, group=GROUPS, patient=list("abccba")).info["statistics"]["pair"] == "patient"
    twice = TABLE.join(TABLE.add_suffix("b"))
    result = run(tmp_path, twice, {"quality.replicates": "extract"}, group=GROUPS * 2, extract=list("uvwxyz" * 2))
    assert said(result, "(3 against 3)") and said(result, "averaged")


def test_a_number_is_regressed_on_and_loadings_are_compared_within_levels(tmp_path):
    day, table = np.tile([0, 1.5, 3, 4.5, 6, 7.5], 2), areas(12, spread=0.1)
    table.iloc[:10] *= np.exp2(0.5 * day)
    table.iloc[10:20] *= np.exp2(0.5 * day * np.repeat([1, -1], 6))
    sheet = {"day": [f"{own}".replace(".", ",") for own in day], "line": ["WT"] * 6 + ["cnr"] * 6}
    result = run(tmp_path, table, {"statistics.factor": "day", "opls.within": "line"}, **sheet)
    assert result.statistics["log2_fold_change"][:10].to_numpy() == pytest.approx(0.5, abs=0.06)
    assert set(result.statistics["contrast"]) == {"day, per unit"}
    compared = result.table("opls_comparison.csv").merge(result.analytes, on="analyte_id")
    assert set(compared["reference"]) == {"day in WT"}
    assert set(compared["main_feature"][compared["opposed"] == 1]) & first() == first() - first(10)


def test_drift_is_corrected_and_shown(tmp_path):
    order = np.arange(21)
    qc, treated = order % 4 == 0, order % 2 == 1
    slope = np.random.default_rng(3).normal(0, 0.02, (200, 1))
    table = changed(areas(21, spread=0.04), np.flatnonzero(treated), 1.3) * np.exp(slope * order)
    group = np.where(qc, "QC", np.where(treated, "treated", "control"))
    result = run(tmp_path, table, group=group, order=order)
    (record,), drift = result.info["preparation"], result.table("drift.csv")
    assert record["correction"] == "drift" and 0.04 < record["qc_cv_after"] < record["qc_cv_before"] * 0.7
    assert drift["after"].std() < drift["before"].std() / 2 and hits(result) >= first()
    assert "drift.csv" not in run(tmp_path, table, {"prepare.correct": False}, group=group, order=order).info["files"]


def test_a_batch_far_from_the_others_is_corrected_and_not_flagged(tmp_path):
    batch, qc = np.arange(32) // 8, np.isin(np.arange(32) % 8, [0, 3, 7])
    shift = np.random.default_rng(3).lognormal(-2, 0.6, (200, 1))
    table = areas(32, spread=0.05) * np.where(batch == 2, shift, 1)
    result = run(tmp_path, table, type=np.where(qc, "qc", "sample"), batch=batch, order=[*range(31), ""])
    assert result.table("injections.csv")["flag"].isna().all() and warned(result, 'no order for "s31"')
    assert np.log(result.table("normalised.csv").filter(like="area_")).std(axis=1).max() < 0.1


def test_what_a_dilute_sample_lacks_is_not_taken_as_scarce(tmp_path):
    true = areas(8)
    table = true * np.array([0.25, 1, 1, 1, 1, 1, 1, 1])
    result = run(tmp_path, table.where(table > 20_000, 0), {"prepare.normalise": "pqn"})
    found = result.table("normalised.csv").set_index("main_feature")["area_s00"]
    lost = true.index[(table["s00"] <= 20_000) & (true.min(axis=1) > 20_000)]
    assert len(lost) > 20 and np.log2(found[lost] / true["s00"][lost]).median() > -0.5


def test_standards_and_amounts(tmp_path):
    amounts, table = np.array([1, 2, 3, 4, 5, 6.0]), TABLE.copy()
    table.iloc[100] = 1e6
    for settings in ({"prepare.standards": "f100"}, {"prepare.standards": "271.361@3025"}, {"prepare.amount": "mg"}):
        result = run(tmp_path, table * amounts, settings, group=GROUPS, mg=amounts)
        divisor = result.table("injections.csv")["divisor"]
        assert (divisor / divisor[0]).tolist() == pytest.approx(amounts, rel=0.002) and hits(result) >= first()
    table.iloc[100, 0] = 0
    assert warned(run(tmp_path, table, {"prepare.standards": "f100"}, group=GROUPS), "No internal standard", '"s00"')


def test_a_sample_may_lack_a_polarity(tmp_path):
    table = changed(areas(8), slice(4, None), rows=slice(90, 110))
    table.iloc[100:] *= [1, 2, 1, np.nan, 0.5, 1, 1, 1]
    result = run(
        tmp_path, with_places(table, np.repeat(["positive", "negative"], 100)), group=np.repeat(GROUPS[2:4], 4)
    )
    assert hits(result) == first(110) - first(90) and result.info["warnings"] == []
    assert result.statistics.set_index("feature_id").loc[["f0", "f199"], "n_reference"].tolist() == [4, 3]
    assert [own["model"] for own in result.info["pca"]] == ["all"]


def test_polarities_in_separate_injections_get_separate_models(tmp_path):
    table = pd.concat([TABLE[:100], changed(areas(seed=1)[100:], [3, 4, 5]).add_suffix("n")])
    result = run(
        tmp_path,
        with_places(table, np.repeat(["positive", "negative"], 100)),
        group=GROUPS * 2,
        batch=np.repeat([1, 2], 6),
    )
    assert len(hits(result)) == 40 and result.info["warnings"] == [] and said(result, "(3 against 3)")
    assert {own["model"] for own in result.info["pca"]} == {"positive", "negative"}


@pytest.mark.parametrize(
    ("table", "sheet", "text"),
    [
        (TABLE, {"group": GROUPS, "batch": list("111222")}, "batch is confounded"),
        (areas(8), {"group": list("aaaabbbb"), "order": range(8)}, "order is confounded"),
        (TABLE, {"group": list("aaaaab")}, 'Too few samples to test "b"'),
        (TABLE, {"group": list("abcdef")}, "Too few samples"),
        (TABLE, {"group": [*GROUPS[:5], ""]}, 'no value of "group": "s05"'),
        (TABLE * [1, 1, 1, 0, 0, 0], {"group": GROUPS}, 'Too few samples to test "treated"'),
        (TABLE * [1, 1, 1, 3, 3, 3], {"group": GROUPS}, "times the signal"),
        (TABLE.T.assign(f50=7.0).T * 1, {"group": GROUPS}, "1 of the features are constant"),
        (TABLE[:1].iloc[:, 2:4], {"group": ["a", "b"]}, "Too few samples"),
    ],
)
def test_trouble_is_said_and_no_nan_is_silent(tmp_path, table, sheet, text):
    result = run(tmp_path, table, **sheet)
    assert warned(result, text)
    for tests in (result.statistics, result.table("analyte_statistics.csv")):
        assert (tests["q"].isna() == tests["note"].notna()).all()


@pytest.mark.parametrize("kinds", [["qc"] * 6, ["blank"] * 6, ["sample"] + ["blank"] * 5, ["sample"] + ["qc"] * 5])
@pytest.mark.parametrize("rows", [1, 200])
def test_a_study_with_nothing_to_compare_still_runs(tmp_path, kinds, rows):
    result = run(tmp_path, areas(spread=0.05)[:rows], type=kinds, order=range(6))
    assert len(result.features) == rows and "statistics" not in result.info


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"statistics.factor": "gruop"}, 'the nearest is "group"'),
        ({"statistics.reference": "WT"}, "no level"),
        ({"statistics.test": "paired"}, "needs a pair"),
        ({"statistics.exclude": "s1"}, 'the nearest is "s01"'),
        ({"prepare.standards": "nothing"}, "no feature"),
        ({"prepare.normalise": "standard"}, "needs prepare.standards"),
        ({"prepare.amount": "group"}, "no number"),
        ({"pca.components": 9}, "pca.components"),
    ],
)
def test_a_setting_that_cannot_be_met_is_an_error(tmp_path, settings, text):
    with pytest.raises(MzcensusError, match=text):
        run(tmp_path, TABLE, settings, group=GROUPS)


def test_samples_can_be_excluded_and_the_tests_turned_off(tmp_path):
    assert said(run(tmp_path, TABLE, {"statistics.exclude": "s00, s05"}, group=GROUPS), "(2 against 2)")
    assert warned(run(tmp_path, TABLE, {"statistics.exclude": "s00,s01,s02"}, group=GROUPS), "No groups are compared")
    assert "statistics.csv" not in run(tmp_path, TABLE, {"statistics.factor": "none"}, group=GROUPS).info["files"]


def test_the_same_bytes_in_any_order_of_the_columns(tmp_path):
    one, other = run(tmp_path / "a", TABLE, group=GROUPS), run(tmp_path / "b", TABLE.iloc[:, ::-1], group=GROUPS[::-1])
    for name in one.info["files"]:
        assert (one.path / name).read_bytes() == (other.path / name).read_bytes()


def test_pls_da_models_all_levels_at_once_as_the_plain_function_does(tmp_path):
    table = changed(changed(areas(14), slice(4, 8)), slice(8, 12), rows=slice(20, 40))
    result = run(tmp_path, table, group=list("aaaabbbbccccdd"))
    (record,), scores = result.info["pls"], result.table("pls_scores.csv").set_index("sample")
    assert warned(result, 'PLS-DA leaves out "d"') and said(result, "PLS-DA of group")
    assert record["components"] == 2 and record["q2"] > 0.8 and record["p"] < 0.02
    logs = stats.scale(result.table("normalised.csv"), method=None, log=True)[scores.index]
    model = stats.pls(logs, scores["group"], scaling="pareto", permutations=199)
    assert np.allclose(model.scores.abs(), scores[["p1", "p2"]].abs(), atol=0.01)
    assert np.allclose(model.permutations["q2"], result.table("pls_permutations.csv")["q2"], atol=0.01)
    loadings = result.table("pls_loadings.csv").merge(result.analytes, on="analyte_id")
    assert set(loadings.nlargest(40, "vip")["main_feature"]) == first(40)


def test_pls_da_takes_paired_samples_about_their_subject(tmp_path):
    table = changed(areas(12, spread=0.05) * np.tile(areas(4, spread=1.5, seed=1), 3), slice(4, 8), 2)
    table = changed(table, slice(8, 12), 2, slice(20, 40))
    result = run(tmp_path, table, group=list("aaaabbbbcccc"), subject=list("wxyz" * 3))
    assert result.info["pls"][0]["q2"] > 0.9


def test_anova_takes_repeated_numbers_as_levels(tmp_path):
    result = run(tmp_path, areas(9), {"statistics.test": "anova"}, dose=np.repeat([0, 5, 50], 3))
    assert set(result.statistics["contrast"]) == {"5 vs 0", "50 vs 0", "any level of dose"}


def test_a_constant_feature_tells_no_groups_apart_after_normalisation(tmp_path):
    table = (TABLE * [1, 1, 1, 1.3, 1.3, 1.3]).T.assign(f50=7.0).T
    row = run(tmp_path, table, group=GROUPS).statistics.set_index("feature_id").loc["f50"]
    assert row[["log2_fold_change", "auc", "note"]].tolist() == [0, 0.5, "constant"]


def test_names_in_a_setting_may_hold_commas(tmp_path):
    result = run(tmp_path, TABLE.rename(columns={"s00": "1,2"}), {"statistics.exclude": "s05, 1,2"}, group=GROUPS)
    assert said(result, "(2 against 2)")


def test_targets_are_normalised_only_on_request_and_a_standard_is_found_by_name(tmp_path):
    ions = [Ion(100.05 + 7.7131 * i, 40 + 3 * i) for i in range(35)]
    for seed, amount in enumerate((1, 2)):
        write_file(tmp_path / f"{seed}.mzML", [own._replace(height=2e5 * amount) for own in ions], seed=seed)
    names = ["1,3-diol", *(f"t{i}" for i in range(34))]
    listed = pd.DataFrame({"name": names, "mz": [own.mz for own in ions], "rt (s)": [own.rt for own in ions]})
    listed.to_csv(tmp_path / "list.csv", index=False)
    for settings, ratio in (({}, 1), ({"prepare.standards": "1,3-diol, t7"}, 2)):
        settings = settings | {"targets.file": tmp_path / "list.csv"}
        result = mzcensus.run(sorted(tmp_path.glob("*.mzML")), tmp_path / "out", workflow="targeted", settings=settings)
        divisor = result.table("injections.csv")["divisor"]
        assert len(result.table("normalised.csv")) == 35 and divisor[1] / divisor[0] == pytest.approx(ratio, rel=0.05)


def test_empty_cells_that_cost_an_injection_or_a_level_are_pointed_out(tmp_path):
    table = changed(areas(8), slice(4, None))
    table.iloc[50:, 1] = table.iloc[30:33, :4] = np.nan
    result = run(tmp_path, table, group=np.repeat(GROUPS[2:4], 4))
    assert said(result, 'Unusual injections, kept: "s01";') and warned(result, "3 of the features are empty")
    assert hits(result) == first()


def test_the_exports_follow_what_the_run_compared_and_flagged(tmp_path):
    sheet = {"group": list("ab" * 7), "sex": list("fffmmmfffmmmmm"), "diet": ["fat"] * 6 + ["lean"] * 8}
    table = areas(14) * np.r_[np.ones(13), 0.001]
    result = run(tmp_path, table, {"statistics.factor": "sex,diet"}, **sheet, mg=np.arange(14) + 0.5)
    with pytest.warns(UserWarning) as caught:
        mzcensus.export(result, tmp_path / "to", formats=["metaboanalyst", "xlsx"])
    assert any('failed injection(s) "s13"' in str(own.message) for own in caught)
    labels = pd.read_csv(tmp_path / "to" / "metaboanalyst.csv", index_col=0).loc["Label"]
    assert labels.tolist() == [f"{sex}_{diet}" for sex, diet in zip(sheet["sex"], sheet["diet"], strict=True)]
    assert pd.read_excel(tmp_path / "to" / "study.xlsx", "samples", dtype=object)["mg"][1] == 1.5
