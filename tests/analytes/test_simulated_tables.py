import numpy as np
import pandas as pd
import pytest

from mzcensus import find_analytes
from mzcensus.chem.changes import Change
from mzcensus.chem.formula import Formula
from mzcensus.simulate.design import Design
from mzcensus.simulate.grouping_score import false_relations, score_grouping
from mzcensus.simulate.peer_table import peer_table
from mzcensus.simulate.rich_ions import UNLISTED
from mzcensus.simulate.study import simulate_study


@pytest.fixture(scope="module")
def study():
    return simulate_study(Design(chemistry="rich", polarity="alternating", compounds=300, minutes=4))


@pytest.fixture(scope="module")
def table(study):
    return peer_table(study, rt_error=0.1)


@pytest.fixture(scope="module")
def found(table):
    return grouped(table)


def grouped(table, **options):
    return find_analytes(table["mz"], table["rt"], table.filter(regex="^area_"), table["polarity"], **options)


def scored(table, found):
    return score_grouping(table.assign(**found.features[["analyte_id", "role"]]))


def test_ions_of_both_polarities_are_grouped_by_compound(table, found):
    scores = scored(table, found)
    assert scores["f1"] > 0.95
    assert 0.9 < scores["analytes_per_compound"] < 1.15
    assert scores["heterodimers_explained"] > 0.8


def test_every_analyte_has_one_main_ion_and_every_other_feature_one_relation(table, found):
    main = found.features[found.features["role"] == "main"]
    assert sorted(main["analyte_id"]) == sorted(found.analytes["analyte_id"])
    assert sorted([*main["feature_id"], *found.relations["feature"]]) == list(range(len(table)))
    assert found.funnel["groups"].iloc[[0, -1]].tolist() == [len(table), len(main)]
    assert found.funnel["singlets"].iloc[-1] == (found.analytes["features"] == 1).sum()


def test_neutral_masses_are_the_true_ones(study, table, found):
    true = table["compound"][found.analytes["main_feature"]].map(
        {own.name: own.formula.mass for own in study.compounds}
    )
    right = np.abs(true.to_numpy() - found.analytes["neutral_mass"]) < 0.005
    assert right[found.analytes["features"] > 3].mean() > 0.93


def test_unlisted_adduct_is_learned_with_its_formula(found):
    learned = found.differences.query("use == 'learned' and polarity == 'positive'")
    assert Formula.parse(learned["formula"].iloc[0]) == Formula.parse(UNLISTED[0])
    assert f"[M+H+{UNLISTED[0]}]+" in set(found.features["ion"])


def test_learning_and_joining_can_be_turned_off(table):
    kinds = set(grouped(table, learn_rules=False, join_unrelated=False).relations["kind"])
    assert kinds.isdisjoint({"frequent difference", "co-elution"})


def test_q_values_hold_for_a_rough_table(study):
    table = peer_table(study, rt_error=1.5, ppm=10)
    table = table.drop(columns=table.filter(regex="^area_(?!qc_1)").columns)
    relations = grouped(table).relations
    assert len(relations) > 0.5 * len(table)
    assert false_relations(table, relations[relations["q"] <= 0.05]).mean() < 0.05


@pytest.mark.parametrize(("ppm", "rt_error"), [(2, 0.5), (6, 0.5), (150, 2)])
def test_tolerances_follow_the_errors(study, ppm, rt_error):
    precision = grouped(peer_table(study, rt_error=rt_error, ppm=ppm).query("polarity == 'positive'")).precision
    assert 4 < max(precision["mz_ppm"], precision["mz_abs"] / 300e-6) / ppm < 20
    assert 4 < precision["rt_tolerance"] / rt_error < 20


def test_separate_runs_of_each_polarity_merge_despite_an_offset(table):
    areas, negative = table.filter(regex="^area_"), table["polarity"] == "negative"
    split = pd.concat(
        [areas.mask(negative, axis=0).add_suffix("_pos"), areas.mask(~negative, axis=0).add_suffix("_NEG")], axis=1
    )
    moved = table.drop(columns=areas.columns).join(split).assign(rt=table["rt"] * (1 + 0.005 * negative) + 7 * negative)
    found = grouped(moved)
    assert found.precision["polarity_offset"] == pytest.approx(7.6, abs=0.5)
    assert scored(moved, found)["f1"] > 0.95
    both = found.analytes[found.analytes["polarity"] == "both"]
    assert both[["area_qc_1_pos", "area_qc_1_NEG"]].notna().all(axis=None)


def test_row_order_changes_nothing(table, found):
    order = np.random.default_rng(0).permutation(len(table))
    again = grouped(table.iloc[order])
    columns = ["analyte_id", "role", "ion", "ambiguous"]
    assert again.features[columns].equals(found.features[columns].iloc[order].reset_index(drop=True))
    assert again.relations[["equation", "score", "q"]].equals(found.relations[["equation", "score", "q"]])


def test_unrelated_ions_are_left_alone():
    rng = np.random.default_rng(0)
    nominal = rng.integers(80, 600, 4000)
    mz, areas = (
        nominal * rng.normal(1.0005, 0.0002, 4000),
        rng.lognormal(10, 2, (4000, 1)) * rng.lognormal(0, 0.3, (4000, 6)),
    )
    assert len(find_analytes(mz, rng.uniform(0, 600, 4000), areas, 1).analytes) > 0.99 * 4000


def test_co_eluting_homologues_are_listed_and_not_merged():
    rng = np.random.default_rng(0)
    first, rt, area = rng.uniform(300, 800, 150), rng.uniform(0, 900, 150), rng.lognormal(12, 1, (150, 6))
    steps = {0: 1, 1.0033548: 0.25, 28.0313: 0.3, 2.01565: 0.2}
    mz = np.concatenate([first + step for step in steps]) + rng.normal(0, 2e-4, 600)
    areas = np.concatenate([area * share for share in steps.values()]) * rng.lognormal(0, 0.05, (600, 6))
    found = find_analytes(mz, np.tile(rt, 4) + rng.normal(0, 0.2, 600), areas, 1)
    assert len(found.analytes) >= 0.98 * 450
    assert found.differences.set_index("formula").loc["C2H4", "use"] == "homologous"


def test_every_label_gives_back_its_mz(found):
    features = found.features.merge(found.analytes[["analyte_id", "neutral_mass"]])
    parts = features["ion"].str.extract(r"^\[(\d?)M(.*)\]\d?([+-])$").dropna()
    for row, (molecules, change, sign) in zip(features.loc[parts.index].itertuples(), parts.values, strict=True):
        mass = int(molecules or 1) * row.neutral_mass + Change.parse(change).mass
        assert mass / row.charge - int(f"{sign}1") * 0.000549 == pytest.approx(row.mz, rel=1e-4)
