"""The tests as the sample sheet turns them on, from feature tables."""

import numpy as np
import pandas as pd
import pytest

import mzcensus
from mzcensus import MzcensusError
from tests.evidence.cultures import GLUTAMATE, as_table, bystanders, fed, lines, mixed

SODIUM = 21.98194


def run(folder, table, settings=None, **sheet):
    folder.mkdir(exist_ok=True)
    table.assign(polarity="positive").rename_axis("feature_id").to_csv(folder / "table.csv")
    names = [name.removeprefix("area_") for name in table.filter(like="area_")]
    pd.DataFrame({"file": names, **sheet}).to_csv(folder / "sheet.csv", index=False)
    return mzcensus.run(folder / "table.csv", folder / "out", samples=folder / "sheet.csv", settings=settings)


def apart(*areas):
    return as_table([[100.1 + 37.3 * i, 30 + 40 * i, *own] for i, own in enumerate(areas)])


def warned(result, text):
    return any(text in own for own in result.info["warnings"])


def mixes(ratios=(1, 0.5)):
    """Glutamate with its sodium adduct, a plasticiser, and bystanders that have such adducts too."""
    others = bystanders(lambda carbons: mixed(carbons, ratios))
    rows = [*lines(GLUTAMATE, 90, mixed(5, ratios)), *others]
    rows += [[mz + SODIUM, rt, *(0.2 * own for own in areas)] for mz, rt, *areas in rows]
    return as_table([*rows, *lines(391.28429, 140, mixed(24, [None] * len(ratios)))])


def test_with_no_design_nothing_fails_and_nothing_is_said(tmp_path):
    result = run(tmp_path, mixes())
    assert (result.features["status"] == "kept").all()
    assert result.features["carbons"].isna().all()
    assert result.features["contaminant"].iloc[-1] == "dioctyl phthalate [M+H]+"
    assert result.info["warnings"] == []


def test_the_status_is_the_first_test_failed(tmp_path):
    table = apart(
        [0, 800, 800, 800, 400, 200, 900],
        [500, 500, 500, 500, 500, 500, 500],
        [0, 500, 500, 500, 500, 500, 500],
        [0, 100, 800, 1900, 400, 200, 900],
        [0, 0, 0, 0, 0, 0, 900],
    )
    result = run(tmp_path, table, type=["blank", *["qc"] * 5, "sample"], dilution=[None, 1, 1, 1, 2, 4, None])
    assert result.features["status"].tolist() == ["kept", "blank", "dilution", "cv", "kept"]
    assert result.features["cv"][0] < 0.05  # the diluted QCs are no replicates
    assert sorted(result.analytes["status"]) == sorted(result.features["status"])
    left = result.funnel.set_index("step")["groups"].tail(4)
    assert left.to_dict() == {"blank": 4, "dilution": 3, "missing": 3, "cv": 2}
    assert result.info["evidence"]["dilution_confirmed"] == 1


def test_replicates_of_samples_are_named_by_a_column(tmp_path):
    table, mouse = apart([100, 100, 900, 900], [100, 900, 100, 900]), ["a", "a", "b", "b"]
    assert run(tmp_path, table, {"quality.replicates": "mouse"}, mouse=mouse).features["status"].tolist() == [
        "kept",
        "cv",
    ]
    with pytest.raises(MzcensusError, match='no column "mice"; the nearest is "mouse"'):
        run(tmp_path, table, {"quality.replicates": "mice"}, mouse=mouse)


def test_each_group_may_have_its_own_series(tmp_path):
    table = apart([800, 400, 200, 0, 0, 0], [0, 0, 0, 80, 40, 20], [900, 900, 900, 90, 90, 90])
    result = run(tmp_path, table, group=list("aaabbb"), dilution=[1, 2, 4] * 2)
    assert result.features["dilution_trend"].tolist() == ["follows", "follows", "fails"]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ({"dilution": [1, 2]}, "needs 3 or more levels"),
        ({"label": ["13C", "13C"]}, "no unlabelled"),
        ({"type": ["blank", "blank"]}, "no sample"),
        ({"type": ["qc", "sample"]}, "two or more injections"),
    ],
)
def test_a_design_that_falls_short_is_a_warning(tmp_path, sheet, message):
    result = run(tmp_path, apart([1, 2], [5, 5]), **sheet)
    assert warned(result, message)
    assert (result.features["status"] == "kept").all()


@pytest.mark.parametrize("ratios", [(1, 0.5), (4, 2), (0.4, 0.2)])
def test_the_partner_and_its_adducts_join_the_light_ion(tmp_path, ratios):
    result = run(tmp_path, mixes(ratios), mix_ratio=ratios)
    ions = result.features.query("rt < 100").set_index("ion")
    assert ions["analyte_id"].nunique() == 1
    assert ions.loc[["[M+H]+", "[M+H]+ 13C5", "[M+Na]+", "[M+Na]+ 13C5"], "role"].tolist() == [
        "main",
        "isotope",
        "adduct",
        "isotope",
    ]
    (analyte,) = result.analytes.query("rt < 100").to_dict("records")
    assert (analyte["neutral_mass"], analyte["carbons"]) == (pytest.approx(147.0532, abs=5e-4), 5)
    assert result.analytes["status"].value_counts().to_dict() == {"kept": 41, "credential": 1}
    assert len(result.credentials) == 82


def test_the_order_of_the_rows_does_not_matter(tmp_path):
    table = mixes()
    one, other = (run(tmp_path / name, own, mix_ratio=[1, 0.5]) for name, own in (("a", table), ("b", table[::-1])))
    for name in ("analytes.csv", "credentials.csv", "funnel.csv"):
        assert (one.path / name).read_bytes() == (other.path / name).read_bytes()


def test_credentials_are_carried_to_a_run_that_has_drifted(tmp_path):
    reference = {"credential.reference": run(tmp_path / "a", mixes(), mix_ratio=[1, 0.5]).path / "credentials.csv"}
    table = mixes([None])
    result = run(tmp_path / "b", table.assign(mz=table["mz"] * (1 + 6e-6), rt=1.03 * table["rt"] + 8), reference)
    assert result.analytes["status"].value_counts().to_dict() == {"kept": 41, "credential": 1}
    assert (result.features.query("rt < 110")["carbons"] == 5).all()

    result = run(tmp_path / "c", table.assign(rt=np.random.default_rng(0).permutation(table["rt"])), reference)
    assert warned(result, "do not correspond")
    with pytest.raises(MzcensusError, match='no column "carbons"'):
        run(tmp_path / "c", table, {"credential.reference": tmp_path / "a" / "table.csv"})


def test_credentials_are_carried_where_most_masses_have_isomers(tmp_path):
    rng = np.random.default_rng(0)
    mz, rt = rng.uniform(100, 500, 150), rng.uniform(30, 600, 150)
    reference = pd.DataFrame({"mz": mz, "rt": rt, "polarity": "positive", "carbons": 6})
    reference.to_csv(tmp_path / "credentials.csv", index=False)
    isomers = np.c_[np.tile(mz[5:], 2), rng.uniform(30, 600, 290)]
    places = np.r_[np.c_[mz, rt + 12 + rng.normal(0, 0.5, 150)], isomers]
    table = as_table(np.c_[places, rng.uniform(1e4, 1e5, 440)])
    result = run(tmp_path, table, {"credential.reference": tmp_path / "credentials.csv"})
    carried = result.features.dropna(subset="carbons")["feature_id"].astype(int)
    assert (carried < 150).sum() >= 145


def test_labelled_isotopologues_are_no_further_analytes(tmp_path):
    table = as_table(bystanders(lambda carbons: fed(carbons, [0, 0, 0.9, 0.9, 0.5, 0.5], chance=0.8), n=12))
    result = run(tmp_path, table, label=[None, None, *["13C"] * 4], group=list("uuaabb"))
    assert len(result.analytes) == len(result.enrichment) == 12
    assert result.analytes["main_feature"].isin(result.enrichment["feature"]).all()
    assert result.enrichment["labelled_s2"].tolist() == pytest.approx([0.9] * 12, abs=0.02)
    assert set(result.labelling["contrast"]) == {"b vs a"}
    assert len(result.isotopologues) == len(table)


def test_a_real_mix_from_its_raw_files(data, tmp_path):
    folder = data / "studies/c13-mix"
    (tmp_path / "sheet.csv").write_text("file,mix_ratio\nexample1,1:1.2\nexample2,1:1.8\nexample3,1:2.1\n")
    result = mzcensus.run(folder, tmp_path / "out", samples=tmp_path / "sheet.csv")
    both = pd.read_csv(folder / "model_labelled_pairs.csv").merge(
        result.credentials, left_on="n_carbon", right_on="carbons"
    )
    assert both.query("abs(mz / mz_12C - 1) < 1e-5 and abs(rt - rt_s_example1) < 20")["putative_name"].nunique() >= 19
