import numpy as np
import pandas as pd
import pytest

import mzcensus
from mzcensus.formats.simulated import write_study
from mzcensus.model.table import FeatureTable
from mzcensus.simulate.design import Design
from mzcensus.simulate.grouping_score import score_grouping, with_truth
from mzcensus.simulate.rich_ions import UNLISTED
from mzcensus.workflow.step import Context
from mzcensus.workflow.steps.analytes import RelationParams, relations


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analytes")
    write_study(folder / "study", Design(chemistry="rich", compounds=120, minutes=2, samples=4, qcs=0, blanks=0))
    return folder


def run(folder, **options):
    return mzcensus.run(folder / "study" / "raw", folder / "out", **options)


def test_run_groups_raw_files_and_its_tables_agree(folder):
    result = run(folder, until="analytes")
    features, analytes = result.features.set_index("feature_id"), result.analytes
    assert score_grouping(with_truth(result.features, pd.read_csv(folder / "study" / "truth.csv")))["f1"] > 0.95
    assert {"background adduct", "heteromer", "co-elution", "charge state"} <= set(result.relations["kind"])
    main = features.loc[analytes["main_feature"]]
    assert set(main["role"]) == {"main"}
    assert np.array_equal(
        main[["analyte_id", "rt", "area_control_1"]], analytes[["analyte_id", "rt", "area_control_1"]]
    )
    assert np.array_equal(*(features.loc[result.relations[name], "analyte_id"] for name in ("feature", "parent")))
    assert result.funnel.to_dict("records") == result.info["funnel"]
    assert f"-> {len(analytes)} analytes" in result.info["summary"][0]
    assert 2 < result.info["relations"]["mz_ppm"] < 20


def test_editing_the_rule_table_is_not_hidden_by_the_cache(folder):
    rules = folder / "rules.csv"
    for rule, expected in (("[M+Cs]+", False), (f"+{UNLISTED[0]}", True)):
        rules.write_text(f"rule\n{rule}\n")
        result = run(folder, settings={"relations.rules": str(rules), "relations.learn_rules": False})
        assert (f"[M+H+{UNLISTED[0]}]+" in set(result.features["ion"])) == expected
    again = run(folder, workflow=folder / "out" / "workflow.toml")
    assert again.features.equals(result.features)


def test_bad_rule_table_stops_the_run_before_any_work(folder, tmp_path):
    (tmp_path / "rules.csv").write_text("rule\nsodium\n")
    with pytest.raises(mzcensus.MzcensusError, match=r"rules\.csv, row 2"):
        mzcensus.run(
            folder / "study" / "raw", tmp_path / "out", settings={"relations.rules": str(tmp_path / "rules.csv")}
        )
    assert not (tmp_path / "out").exists()


def test_result_says_which_table_a_run_did_not_write(folder):
    with pytest.raises(mzcensus.MzcensusError, match=r"wrote no analytes\.csv"):
        _ = run(folder, until="features").analytes


def test_unknown_polarity_and_unmeasured_tolerances_are_warned_of():
    table = FeatureTable(
        np.array(["a"]), np.array([100.0]), np.ones(1), np.zeros(1, np.int8), np.array(["s"]), np.ones((1, 1))
    )
    relations(RelationParams(), table, context := Context([]))
    assert "--polarity" in context.warnings[0]
    assert "relations.mz_ppm" in context.warnings[1]


def test_standards_get_their_masses(data, tmp_path):
    analytes = mzcensus.run(data / "studies" / "standards" / "cliquems_standards.mzXML", tmp_path).analytes
    for mass in (126.0429, 112.0273):  # thymine and uracil
        assert (analytes["features"][np.abs(analytes["neutral_mass"] - mass) < 0.002] > 1).any()
