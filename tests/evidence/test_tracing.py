import numpy as np
import pandas as pd
import pytest

from mzcensus import MzcensusError, trace_isotopes
from tests.evidence.cultures import GLUTAMATE, as_table, bystanders, columns, fed, lines


def traced(rows, label="13C", n=3, **options):
    table = as_table([*rows, *bystanders(lambda carbons: fed(carbons, [0] * (len(rows[0]) - 2)))])
    return trace_isotopes(*columns(table), [None] * 3 + [label] * n, **options)


@pytest.mark.parametrize(("label", "mz", "atoms"), [("13C", GLUTAMATE, 5), ("15N", 175.119, 4), ("2H", 166.086, 5)])
def test_the_share_of_labelled_molecules_is_found(label, mz, atoms):
    found = traced(lines(mz, 90, fed(atoms, [0, 0, 0, 0.4, 0.4, 0.4], label=label), label=label), label)
    (group,) = found.enrichment.to_dict("records")
    assert (group["atoms"], group["mz"]) == (atoms, pytest.approx(mz))
    assert [group["enrichment_s0"], group["enrichment_s3"]] == pytest.approx([0, 0.4], abs=0.015)
    assert group["p"] < 0.001


def test_natural_abundance_is_taken_out():
    """Palmitate that is built of acetyl units: M+2 and M+4 carry their own natural isotopologues."""
    plain = fed(16, [0])[0]
    labelled = 0.5 * plain + 0.3 * np.r_[0, 0, fed(14, [0])[0]] + 0.2 * np.r_[0, 0, 0, 0, fed(12, [0])[0]]
    found = traced(lines(257.2475, 90, [plain] * 3 + [labelled] * 3))
    shares = found.isotopologues.set_index("labels").filter(regex="s[345]").mean(axis=1)
    assert shares.loc[:5].tolist() == pytest.approx([0.5, 0, 0.3, 0, 0.2, 0], abs=0.012)
    assert found.enrichment["atoms"].tolist() == [16]


def test_a_fully_labelled_compound_needs_no_base_in_the_labelled_samples():
    found = traced(lines(GLUTAMATE, 90, fed(5, [0, 0, 0, 1, 1, 1])))
    assert found.enrichment["enrichment_s4"].tolist() == pytest.approx([1])


def test_a_change_in_amount_is_no_labelling():
    with pytest.warns(UserWarning, match="No compound"):
        traced(lines(GLUTAMATE, 90, np.array(fed(5, [0] * 6)) * np.c_[[1, 1, 1, 5, 5, 5]]))


def test_groups_are_compared():
    rows = lines(GLUTAMATE, 90, fed(5, [0] * 3 + [0.6] * 3 + [0.2] * 3)) + lines(
        175.119, 60, fed(6, [0] * 3 + [0.5] * 6)
    )
    found = traced(rows, n=6, groups=[None] * 3 + ["a"] * 3 + ["b"] * 3).labelling.query("measure == 'enrichment'")
    assert found["contrast"].tolist() == ["b vs a"] * 2
    assert found["difference"].tolist() == pytest.approx([-0.4, 0], abs=0.02)
    assert (found["q"] < 0.01).tolist() == [True, False]


def test_labelled_runs_that_lag_are_followed():
    table = as_table(bystanders(lambda carbons: fed(carbons, [0, 0, 1, 1])))
    table.loc[table["area_s0"] == 0, "rt"] += 25
    with pytest.warns(UserWarning, match="about 25 s later"):
        assert len(trace_isotopes(*columns(table), [None, None, "13C", "13C"]).enrichment) == 40


@pytest.mark.parametrize(
    ("labels", "message"),
    [(["13C", "13C"], "no unlabelled"), ([None, None], "no labelled"), ([None, "18O"], "no label")],
)
def test_a_design_that_cannot_serve(labels, message):
    with pytest.raises(MzcensusError, match=message):
        trace_isotopes([100], [10], [[1, 1]], 1, labels)


def test_e_coli_makes_its_amino_acids_from_the_tracer(data):
    table = pd.read_csv(data / "tables/khipu/ecoli_pos.tsv", sep="\t")
    found = trace_isotopes(table["mz"], table["rtime"], table.iloc[:, 3:], 1, [None] * 3 + ["13C"] * 3).enrichment
    for mz, carbons in {148.0604: 5, 134.0448: 4, 175.1190: 6, 308.0911: 10, 348.0704: 10}.items():
        group = found[abs(found["mz"] / mz - 1) < 1e-5].iloc[0]
        assert (group["atoms"], group["enrichment_13C_Ecoli_20220321_004"] > 0.9) == (carbons, True)
