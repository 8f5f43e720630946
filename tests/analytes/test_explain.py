"""Small spectra whose masses come from pyteomics, and real ones with known compounds."""

import numpy as np
import pandas as pd
import pytest
from pyteomics.mass import calculate_mass

from mzcensus import MzcensusError, find_analytes

ELECTRON, CARBON = 0.00054858, 1.0033548


def ion(atoms, charge=1):
    return (calculate_mass(formula=atoms) - charge * ELECTRON) / abs(charge)


def group(rows, polarity=1, **options):
    """Rows are m/z, area and perhaps a time."""
    mz, area, rt = zip(*((*row, 60.0)[:3] for row in rows), strict=True)
    return find_analytes(mz, rt, area, polarity, **options)


GLUTAMATE = [
    (ion("C5H10NO4"), 1e6),
    (ion("C5H10NO4") + CARBON, 5.5e4),
    (ion("C5H9NO4Na"), 3e6),
    (ion("C5H8NO3"), 1e5),
    (ion("C10H19N2O8"), 3e4),
]
TRYPTOPHAN = [(ion("C11H13N2O2"), 2e6), (ion("C11H10NO2"), 5e5), (ion("C11H12N2O2Na"), 1e5)]


def test_two_compounds_at_one_time_get_their_own_ions_and_masses():
    found = group(GLUTAMATE + TRYPTOPHAN)
    labels = ["[M+H]+", "[M+H]+ 13C", "[M+Na]+", "[M+H-H2O]+", "[2M+H]+", "[M+H]+", "[M+H-NH3]+", "[M+Na]+"]
    assert list(found.features["ion"]) == labels
    assert list(found.features["role"][:5]) == ["main", "isotope", "adduct", "fragment", "multimer"]
    assert list(found.features["analyte_id"]) == ["A1"] * 5 + ["A2"] * 3
    assert list(found.analytes["neutral_mass"]) == pytest.approx([147.05316, 204.08988], abs=1e-5)
    assert "[295.1136]+ = 2 [148.0604]+ - H+" in set(found.relations["equation"])


def test_other_adducts_tell_an_ammonium_adduct_from_a_loss_of_ammonia():
    found = group([(ion("C6H13O6"), 2e5), (ion("C6H16NO6"), 1e6), (ion("C6H12O6Na"), 3e5), (ion("C6H12O6K"), 1e5)])
    assert list(found.features["ion"]) == ["[M+H]+", "[M+NH4]+", "[M+Na]+", "[M+K]+"]


def test_with_no_other_adduct_that_call_is_ambiguous():
    found = group([(ion("C9H12NO3"), 1e6), (ion("C9H9O3"), 8e5)])
    assert len(found.analytes) == 1
    assert found.features["ambiguous"].sum() == 1


def test_mass_is_found_without_the_protonated_molecule():
    found = group([(ion("C6H16NO6"), 1e6), (ion("C6H12O6Na"), 3e5), (ion("C6H12O6K"), 1e5)])
    assert found.analytes[["ion", "neutral_mass"]].values.tolist() == [["[M+NH4]+", pytest.approx(180.06339, abs=1e-5)]]


def test_heterodimer_does_not_merge_its_parents():
    found = group(
        [(ion("C5H8NO4", -1), 1e7, 60), (ion("C9H10NO2", -1), 5e6, 63), (ion("C14H19N2O6", -1), 1e5, 61.5)], -1
    )
    assert list(found.features["analyte_id"]) == ["A1", "A2", "A1"]
    assert found.relations[["kind", "feature", "parent", "partner"]].values.tolist() == [["heteromer", 2, 0, 1]]


def test_a_strong_sum_of_two_weak_ions_is_their_source():
    found = group([(ion("C21H28N7O14P2"), 1e7), (ion("C6H7N2O"), 1e6), (ion("C15H22N5O13P2"), 5e5)])
    assert list(found.features["role"]) == ["main", "fragment", "fragment"]
    assert set(found.relations["kind"]) == {"distal fragment"}


def test_a_sum_whose_adduct_outweighs_its_parts_is_the_molecule():
    whole = [(ion("C33H55N4O9"), 4e7), (ion("C33H58N5O9"), 1e9), (ion("C33H54N4O9Na"), 1e8)]
    found = group([*whole, (ion("C19H39N2O4"), 9e7), (ion("C14H17N2O5"), 2e7)])
    assert list(found.features["ion"][:3]) == ["[M+H]+", "[M+NH4]+", "[M+Na]+"]


def test_text_among_the_areas_is_refused():
    with pytest.raises(MzcensusError, match="areas holds something other than numbers"):
        find_analytes([100.0], [60.0], [["positive", 5]], 1)


def test_isotopes_give_the_charge():
    nad = ion("C21H29N7O14P2", 2)
    found = group([(nad, 5e5), (nad + CARBON / 2, 1.2e5), (nad + CARBON, 1.4e4)])
    assert list(found.features["ion"]) == ["[M+2H]2+", "[M+2H]2+ 13C", "[M+2H]2+ 13C2"]
    assert found.analytes["neutral_mass"][0] == pytest.approx(663.10912, abs=1e-5)


def test_a_doubly_charged_dimer_under_the_monomer_leaves_its_charge_alone():
    nad = ion("C21H26N7O14P2", -1)
    found = group([(nad, 1e6), (nad + CARBON / 2, 6e4), (nad + CARBON, 2.3e5)], -1)
    assert list(found.analytes["neutral_mass"]) == pytest.approx([663.10912], abs=1e-5)


def test_fine_structure_is_named():
    steps = {"13C": (CARBON, 0.054), "15N": (0.997035, 0.0037), "34S": (1.995796, 0.045), "18O": (2.004245, 0.004)}
    methionine = ion("C5H12NO2S")
    found = group([(methionine, 1e7), *((methionine + step, 1e7 * share) for step, share in steps.values())], mz_ppm=3)
    assert list(found.features["ion"][1:]) == [f"[M+H]+ {name}" for name in steps]


@pytest.mark.parametrize(
    "other",
    [(ion("C5H10NO4") + CARBON, 9e5), (ion("C6H12NO4"), 1e5), (ion("C5H8NO4"), 1e5), (ion("C5H8NO3"), 1e5, 90)],
    ids=["too tall for 13C", "CH2 homologue", "H2 homologue", "a water less, but later"],
)
def test_another_compound_stays_apart(other):
    assert len(group([GLUTAMATE[0], other]).analytes) == 2


def test_side_lobes_are_no_analytes():
    lobes = [(178.0510 + offset, 1e9 * share) for offset, share in ((-0.0084, 0.01), (0.0078, 0.008), (0.25, 0.0007))]
    found = group([(178.0510, 1e9), *lobes, (178.0870, 3e8)], -1)
    assert list(found.features["analyte_id"]) == ["A1"] * 4 + ["A2"]
    assert set(found.relations["kind"]) == {"side lobe"}


def test_unknown_polarity_gives_no_mass_and_no_multimer():
    found = group(GLUTAMATE, 0)
    assert list(found.features["ion"]) == ["[M]?", "[M]? 13C", "[M+Na-H]?", "[M-H2O]?", "[M]?"]
    assert found.analytes["neutral_mass"].isna().all()


def test_rounded_masses_widen_the_tolerance():
    assert len(group([(round(mz, 2), area) for mz, area in GLUTAMATE + TRYPTOPHAN]).analytes) == 2


def test_users_rule_is_applied():
    rows = [GLUTAMATE[0], (ion("C5H9NO4Cs"), 1e5)]
    assert len(group(rows).analytes) == 2
    assert group(rows, rules=["[M+Cs]+"]).features["ion"][1] == "[M+Cs]+"


def test_given_tolerances_are_kept_to():
    rows = [GLUTAMATE[0], (ion("C5H9NO4Na") + 0.001, 1e5, 62)]
    assert [len(group(rows, **own).analytes) for own in ({}, {"mz_ppm": 2}, {"rt_tolerance": 1})] == [1, 2, 2]


@pytest.mark.parametrize("areas", [[], [5.0], [0.0, 0.0], [np.nan, np.nan, -1.0]])
def test_degenerate_tables_leave_every_feature_alone(areas):
    found = find_analytes([100.0] * len(areas), [5.0] * len(areas), areas, "positive")
    assert len(found.analytes) == len(areas)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([100, np.nan], [1, 2], [1, 1], 1), r"mz\[1\] is nan"),
        (([100, 101], [1], [1, 1], 1), "2 m/z, 1 times"),
        (([100], [1], [1], "plus"), "'plus' is no polarity"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(MzcensusError, match=message):
        find_analytes(*arguments)


def test_glutamate_and_nad_are_two_analytes_with_a_dimer(data):
    peaks = pd.read_csv(data / "methods" / "mzunity" / "glunad_spec.csv").dropna(subset="rt")
    found = find_analytes(peaks["mz"], peaks["rt"], peaks["into"], np.sign(peaks["mz.cont"]))
    ours = found.features.set_axis(peaks["id"])
    masses = found.analytes.set_index("analyte_id")["neutral_mass"][ours["analyte_id"][[1, 887, 5, 890]]]
    assert list(masses) == pytest.approx([147.0532, 147.0532, 663.1091, 663.1091], abs=1e-3)
    dimer = found.relations.set_index("feature").loc[ours["feature_id"][9]]
    assert [dimer["kind"], dimer["parent"], dimer["partner"]] == ["heteromer", *ours["feature_id"][[1, 5]]]


def test_pave_metabolites_are_told_from_their_other_ions(data, monkeypatch):
    monkeypatch.syspath_prepend("benchmarks")
    from analytes import pave_scores, pave_table

    assert pave_scores(pave_table(data / "tables"))["balanced accuracy"] >= 0.8
