import numpy as np
import pytest

from mzcensus.analytes.rules import rule_from_text
from mzcensus.classic.annotate import annotate
from mzcensus.classic.compound_spectra import group_by_cosine, group_by_sharpness
from mzcensus.model.table import FeatureTable

GLUTAMATE = {
    "[M+H]+": (148.0604, 1e6),
    "[M+H]+ 13C": (149.0638, 5.6e4),
    "[M+H]+ 13C2": (150.0671, 1.3e3),
    "[M+Na]+": (170.0424, 2e6),
    "[M+Na]+ 13C": (171.0457, 1.1e5),
    "[M+H-H2O]+": (130.0499, 2e5),
    "[2M+H]+": (295.1136, 5e4),
}


def table_of(*rows):
    mz, area, rt = np.array(rows).T
    return FeatureTable(
        np.arange(len(mz)).astype(str), mz, rt, np.ones(len(mz), np.int8), np.array(["a"]), area[:, None]
    )


def explained(*others, **options):
    table = table_of(*((*own, 60.0) for own in GLUTAMATE.values()), *others)
    return annotate(table, group_by_cosine(table, 4.0), ppm=5, **options)


@pytest.mark.parametrize("group", [group_by_cosine, group_by_sharpness])
def test_ions_that_elute_together_make_a_compound_spectrum(group):
    table = table_of((100, 1e6, 60.0), (120, 1e4, 60.2), (140, 1e6, 63.0), (160, 1e5, 62.9), (180, 1e5, 20.0))
    assert group(table, 4.0).spectrum.tolist() == [1, 1, 2, 2, 0]


def test_only_a_chain_follows_gradual_shifts():
    table = table_of(*((100 + i, 1e6 - i, 60 + 0.5 * i) for i in range(10)))
    assert group_by_cosine(table, 4.0).spectrum.max() == 4
    assert group_by_cosine(table, 4.0, chain=True).spectrum.max() == 0


def test_the_ion_that_explains_most_is_the_molecule_though_an_adduct_is_stronger():
    found = explained()
    assert found.analytes.ion.tolist() == list(GLUTAMATE)
    assert found.analytes.role.tolist() == ["main", "isotope", "isotope", "adduct", "isotope", "fragment", "multimer"]
    assert found.analytes.isotope_of.tolist() == [0, 0, 0, 3, 3, 5, 6]
    assert found.analytes.neutral_mass == pytest.approx([147.0532], abs=2e-4)
    assert np.abs(found.relations.ppm).max() < 1


def test_what_elutes_apart_or_is_too_intense_for_an_isotope_is_another_analyte():
    found = explained((186.0163, 1e5, 70.0), (131.0533, 2e5, 60.0))
    assert found.analytes.role[-2:].tolist() == ["main", "main"]
    joined = explained((186.0163, 1e5, 70.0), (131.0533, 2e5, 60.0), join_unrelated=True)
    assert joined.analytes.ion[-2:].tolist() == ["[M+H]+", "[M+H-17.0071]+"]
    assert len(joined.analytes) == 2


def test_a_table_of_rules_replaces_the_usual_one():
    found = explained((154.0686, 1e4, 60.0), rules=[rule_from_text("[M+Li]+")], max_isotope=1).analytes
    assert found.ion[found.role != "main"].tolist() == ["[M+H]+ 13C", "[M+H]+ 13C", "[M+Li]+"]


def test_a_rule_that_holds_only_by_chance_has_a_high_q_value():
    rng = np.random.default_rng(0)
    mz, rt = rng.uniform(100, 106, 600), rng.integers(0, 80, 600) * 20.0
    table = table_of(*zip(np.r_[mz, mz + 21.98194], np.full(1200, 1e5), np.r_[rt, rt], strict=True))
    rules = [rule_from_text(text) for text in ("[M+Na]+", "+2.4321")]
    found = annotate(table, group_by_cosine(table, 4.0), ppm=50, rules=rules).relations
    assert found.q[found.change == "+Na-H"].max() < 0.05
    assert found.q[found.change == "+2.4321"].min() > 0.4
