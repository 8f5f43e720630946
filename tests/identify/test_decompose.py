from itertools import product

import numpy as np
import pytest

from mzcensus.chem.formula import Formula
from mzcensus.chem.isotopes import isotope_pattern
from mzcensus.identify.decompose import counts_of, formulae_near, masses, rdbe, texts_of
from mzcensus.identify.isotopes import expected_ratios
from mzcensus.identify.settings import SOUGHT


def near(mass, tolerance, symbols=SOUGHT):
    return formulae_near(np.array([mass]), np.array([tolerance]), frozenset(symbols))[1]


@pytest.mark.parametrize(
    "text", ["CH4N2O", "C6H12O6", "C8HF17O3S", "C12H7Cl3O2", "C15H11I4NO4", "C21H36N7O16P3S", "C69H134O6", "C6Cl6"]
)
def test_known_formulae_are_found(text):
    assert text in texts_of(near(Formula.parse(text).mass + 0.0004, 0.0005))


def test_it_finds_what_brute_force_finds():
    grid = np.array([(*own, *[0] * 9) for own in product(range(1, 17), range(40), range(9), range(9))])
    fits = (abs(grid @ masses() - 194.08) <= 0.01) & (rdbe(grid) % 1 == 0) & (rdbe(grid) >= -1)
    fits &= (grid[:, 0] >= (grid[:, 2] + grid[:, 3]) // 3) & (rdbe(grid) <= grid[:, 0] + 3)
    found = near(194.08, 0.01, "CHNO")
    assert sorted(texts_of(found[found[:, 2:4].max(axis=1) < 9])) == sorted(texts_of(grid[fits]))
    assert "C8H10N4O2" in texts_of(found)


def test_the_nitrogen_rule_holds():
    counts = near(301.14, 0.005)
    assert len(counts) > 20 and (counts[:, 2] % 2 == 1).all()


@pytest.mark.parametrize("text", ["C10H16N5O13P3", "C12H7Cl3O2", "C10H20N2O4S2"])
def test_isotope_ratios_agree_with_isospec(text):
    formula = Formula.parse(text)
    lines = isotope_pattern(formula, min_ratio=1e-7)
    sums = [sum(own.abundance for own in lines if round(own.mass - formula.mass) == step) for step in range(3)]
    assert expected_ratios(np.array([counts_of(formula)]))[1][0] == pytest.approx(np.array(sums[1:]) / sums[0], 1e-3)
