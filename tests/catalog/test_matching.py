import numpy as np
import pandas as pd
import pytest

from mzcensus.catalog.contents import Tolerances
from mzcensus.catalog.inherit import take_names
from mzcensus.catalog.match import Match
from mzcensus.catalog.matching import join_matches, match_data_set
from mzcensus.consensus.timemap import map_times
from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import Column
from tests.catalog.studies import NAMES, compounds, contents, drifted, ions, run_table

CURVES = {
    "shifted": lambda t: t + 200,
    "bent": lambda t: 30 + 0.4 * t + 1e-3 * t**2,
    "with a hold": lambda t: t + 150 / (1 + np.exp((500 - t) / 40)),
    "three times as fast": lambda t: t / 3,
}


def matched(known, run, max_q=0.05):
    return Match(run, join_matches(list(match_data_set("ref", known, run, Tolerances(), max_q))))


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_a_curve_is_found_among_mostly_wrong_anchors(curve):
    rng = np.random.default_rng(0)
    known = rng.uniform(0, 1000, 900)
    seen = curve(np.where(np.arange(900) < 300, known, rng.uniform(0, 1000, 900))) + rng.normal(0, 1, 900)
    times, at = map_times(known, seen, 1.0), np.linspace(20, 980, 200)
    assert not times.refusal and 270 <= times.agreeing <= 330
    assert np.abs(times.at(at) - curve(at)).max() < times.tolerance < 8
    assert np.isnan(times.at(np.array([1200.0]))).all()


def test_twenty_compounds_are_enough():
    rng = np.random.default_rng(0)
    for known in rng.uniform(30, 900, (10, 20)):
        assert not map_times(known, 1.05 * known + 8 * np.sin(known / 200) + rng.normal(0, 1, 20), 1.0).refusal


@pytest.mark.parametrize("n", [3, 12, 40, 600])
@pytest.mark.parametrize("kind", ["unrelated", "reversed", "a shared void volume", "one time"])
def test_anchors_that_support_no_map_are_refused(kind, n):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        known, seen = rng.uniform(0, 1000, (2, n))
        if kind == "reversed":
            seen = 1000 - known
        elif kind == "one time":
            known, seen = np.full((2, n), 60.0)
        elif kind != "unrelated":
            known[: n // 2], seen[: n // 2] = rng.normal(60, 1, (2, n // 2))
        assert map_times(known, seen, 1.0).refusal


def test_the_decoys_tell_the_share_of_false_matches_among_isomers():
    rng = np.random.default_rng(1)
    mz, rt, area = rng.choice(rng.uniform(80, 900, 700), 8000), rng.uniform(0, 600, 8000), rng.lognormal(10, 2, 8000)
    known, own = ions(mz[:5500], rt[:5500], area=area[:5500]), slice(2500, None)
    noise = rng.normal(0, 1, (2, 5500))
    run = ions(mz[own] * (1 - 8e-6 + 1e-6 * noise[0]), CURVES["bent"](rt[own]) + 0.7 * noise[1], area=area[own])
    match = matched(known, run, max_q=1)
    wrong = match.features["feature_id"].astype(int) + 2500 != match.features["catalog_feature"].astype(int)
    assert (~wrong).sum() > 2700 and wrong.mean() > 0.03
    assert match.coverage["decoy_rate"][0] == pytest.approx(wrong.mean(), rel=0.4)
    assert match.coverage["ppm_shift"][0] == pytest.approx(-8, abs=0.3)
    assert match.features["feature_id"].is_unique and match.features["catalog_feature"].is_unique


def test_an_ion_of_another_compound_does_not_take_its_name():
    table = compounds(40)
    roles, analytes = ["main", "fragment", *["main"] * 38], ["A", "A", *map(str, range(38))]
    known = ions(table["mz"], table["rt"], role=roles, analyte_id=analytes, name=["parent"] * 2 + [""] * 38)
    found = matched(known, ions(table["mz"], table["rt"])).analytes
    assert found[["name", "ion_of"]][:2].to_numpy().tolist() == [["parent", ""], ["", "parent"]]


def test_nothing_is_matched_in_the_other_polarity_or_in_an_empty_run():
    table = compounds(40)
    known = ions(table["mz"], table["rt"])
    for run in (ions(table["mz"], table["rt"], polarity=[-1] * 40), ions([], [])):
        match = matched(known, run)
        assert match.analytes.empty and match.missing.empty and "no features of that polarity" in match.warnings[0]
    assert matched(ions([], []), known).features.empty


def test_a_finished_result_inherits_and_is_not_changed(catalog, other, tmp_path):
    catalog.add(other)
    result = run_table(tmp_path / "new", drifted(compounds()[:90]))
    before = contents(result.path)
    match = catalog.match(result, out=tmp_path / "match")
    assert contents(result.path) == before
    row = match.coverage.set_index("data_set").loc["reference"]
    assert (row["found"], row["analytes"], row["credentialed_found"], row["named_found"]) == (90, 120, 30, 7)
    assert (match.features["feature_id"] == match.features["catalog_feature"]).all()
    assert set(match.analytes["name"]) == {*NAMES, "Mere guess", ""} and not match.warnings
    assert match.missing["expected_rt"].tolist() == pytest.approx(
        drifted(match.missing.assign(rt=match.missing["catalog_rt"]))["rt"].tolist(), abs=row["rt_tolerance"]
    )
    assert "'=1+1" in pd.read_csv(tmp_path / "match" / "catalog_analytes.csv")["name"].tolist()
    catalog.match(result, out=tmp_path / "match")
    with pytest.raises(MzcensusError, match="holds a result"):
        catalog.match(result, out=result.path)


def test_the_step_gives_a_run_the_same_and_fills_its_tables(catalog, tmp_path):
    result = run_table(tmp_path / "new", drifted(compounds()[:90]), file=catalog.path)
    assert (
        result.table("catalog_features.csv")["feature_id"].tolist()
        == catalog.match(result).features["feature_id"].tolist()
    )
    assert result.analytes["name"].dropna().str.lstrip("'").tolist() == NAMES
    assert set(result.analytes["level"].dropna()) == {3} and result.analytes["catalog_name"][7] == "Mere guess"
    assert (result.features["carbons"] == 9).sum() == 30 and (result.features["credential_q"] > 0.01).sum() == 30
    assert result.info["catalog"][0]["coverage"] == 0.75


def test_the_step_warns_of_another_method_and_is_idle_without_a_catalogue(catalog, reference, tmp_path):
    table = compounds().assign(rt=compounds(seed=5)["rt"])
    result = run_table(tmp_path / "new", table, file=catalog.path)
    assert any("do not correspond" in own for own in result.info["warnings"])
    assert result.table("catalog_features.csv").empty and result.features["carbons"].isna().all()
    assert not any("catalog" in name for name in (*reference.info["files"], *reference.analytes))
    with pytest.raises(MzcensusError, match='no data set is named "absent"'):
        run_table(tmp_path / "new", table, file=catalog.path, data_set="absent")


def test_a_name_replaces_only_a_weaker_one():
    own, theirs = np.array([[1, 2, 3, 3, 4, 5, 5], [1, 1, 2, 3, 3, np.nan, 4]])
    columns = {"name": Column(np.full(7, "own")), "level": Column(own)}
    take_names(
        columns, {**dict.fromkeys(("name", "formula", "inchikey", "smiles"), np.full(7, "theirs")), "level": theirs}
    )
    assert columns["name"].values.tolist() == ["own", "own", "theirs", "own", "theirs", "theirs", "own"]
    assert columns["level"].values.tolist() == [1, 2, 3, 3, 3, 3, 5]
