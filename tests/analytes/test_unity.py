from itertools import combinations_with_replacement

import numpy as np
import pytest
from pyteomics.mass import calculate_mass

from mzcensus import MzcensusError, mass_relations

GLUTAMATE, NAD = "C5H9NO4", "C21H27N7O14P2"


def mz(formula, charge):
    return abs(calculate_mass(formula=formula, charge=charge))


def pairs(found):
    return list(zip(found["ion"], found["parts"], found["formulae"], strict=True))


def test_heteromer_balances_with_one_proton():
    found = mass_relations([mz(GLUTAMATE, -1), mz(NAD, -1), mz(GLUTAMATE + NAD, -1)], -1, ["H+"], parts=2, ppm=0.01)
    assert pairs(found) == [(2, (0, 1), ("+H+",))]


def test_polarities_are_two_protons_apart_with_the_electron_counted():
    found = mass_relations([mz(GLUTAMATE, -1), mz(GLUTAMATE, 1)], [-1, 1], ["H+"], depth=2, ppm=0.01)
    assert pairs(found) == [(1, (0,), ("+H+", "+H+"))]


def test_distal_fragments_add_up_across_polarities():
    ions = [mz(NAD, -1), mz("C6H6N2O", 1), mz("C15H21N5O13P2", -1)]
    assert (0, (1, 2), ("-H+",)) in pairs(mass_relations(ions, [-1, 1, -1], ["H+"], parts=2, ppm=0.01))


def test_neutral_mass_seeds_its_ions():
    found = mass_relations([147.05316, 170.04238, 146.04588, 200.0], [0, 1, -1, 1], ["H+", "Na+"])
    assert set(found["equation"]) == {"[170.0424]+ = [147.0532] + Na+", "[147.0532] = [146.0459]- + H+"}


@pytest.mark.parametrize(
    ("isotope", "step"),
    [
        ("13C", 1.003355),
        ("15N", 0.997035),
        ("18O", 2.004245),
        ("33S", 0.999387),
        ("34S", 1.995796),
        ("37Cl", 1.99705),
        ("81Br", 1.997953),
        ("29Si", 0.999568),
        ("30Si", 1.996843),
        ("41K", 1.998119),
    ],
)
def test_isotope_steps_are_the_published_ones(isotope, step):
    assert pairs(mass_relations([200, 200 + step], 1, [isotope], ppm=0.02)) == [(1, (0,), (f"+{isotope}",))]


def test_one_mz_holds_two_charge_states():
    ions, charges = [662.1018, 662.1018, 662.6035, 663.1052], [-1, -2, -2, -1]
    assert {(ion, parts) for ion, parts, _ in pairs(mass_relations(ions, charges, ["13C"]))} == {(2, (1,)), (3, (0,))}


def test_a_sign_allows_one_direction_only():
    assert pairs(mass_relations([148.06043, 130.04987], 1, ["-H2O"])) == [(1, (0,), ("-H2O",))]


def test_three_parts_agree_with_enumeration():
    masses, water = np.random.default_rng(1).uniform(50, 400, 30), calculate_mass(formula="H2O")
    expected = {
        (ion, parts)
        for parts in combinations_with_replacement(range(30), 3)
        for ion in set(range(30)) - set(parts)
        if abs(masses[ion] - (total := masses[list(parts)].sum()) + water) <= 2e-4 * (masses[ion] + total)
    }
    found = mass_relations(masses, 0, ["-H2O"], parts=[3], depth=[1], ppm=200)
    assert len(expected) > 5
    assert sorted(zip(found["ion"], found["parts"], strict=True)) == sorted(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parts": 4}, "would not finish. Lower the parts"),
        ({"depth": 400}, "would not finish"),
        ({"parts": 0}, "1 or more parts"),
        ({"formulae": ["water"]}, 'cannot read the formula "water"'),
        ({"formulae": ["14C"]}, "no rare stable isotope"),
        ({"charge": [1, 1]}, "2 values for 3000 ions"),
    ],
)
def test_bad_search_is_refused(options, message):
    with pytest.raises(MzcensusError, match=message):
        mass_relations(np.linspace(100, 900, 3000), **{"charge": 1, "formulae": ["H+", "Na+"], **options})


def test_published_relations_are_reproduced_one_for_one(data, monkeypatch):
    monkeypatch.syspath_prepend("benchmarks")
    from mzunity import published, searched

    ours, theirs = searched(data / "methods" / "mzunity"), published(data / "methods" / "mzunity")
    counts = {"z": 52, "pol": 52, "nl": 284, "mer": 283, "frag": 137, "bg": 474}
    assert {name: len(own) for name, own in ours.items()} == counts
    assert all(own == theirs[name] for name, own in ours.items())
