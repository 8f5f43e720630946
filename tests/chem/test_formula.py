import pytest
from pyteomics import mass

from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError


@pytest.mark.parametrize("text", ["C5H9NO4", "C21H36N7O16P3S", "C12H7Cl3O2", "C8H24O4Si4", "KBr", "C34H32FeN4O4"])
def test_mass_agrees_with_pyteomics(text):
    assert Formula.parse(text).mass == pytest.approx(mass.calculate_mass(formula=text), abs=5e-6)


@pytest.mark.parametrize(("text", "hill"), [("HOOCCH3", "C2H4O2"), ("((CH3)3C)2O", "C8H18O"), ("HCl", "ClH")])
def test_written_in_hill_order(text, hill):
    assert str(Formula.parse(text)) == hill


def test_arithmetic():
    glucose, water = Formula.parse("C6H12O6"), Formula.parse("H2O")
    assert glucose * 2 - water == Formula.parse("C12H22O11")
    assert not (glucose - Formula.parse("NH3")).is_whole


@pytest.mark.parametrize("text", ["", "c6h6", "C6Xx", "C(H2", "CH2)", "C-1", "MeOH"])
def test_bad_formula_is_refused(text):
    with pytest.raises(MzcensusError, match="cannot read the formula"):
        Formula.parse(text)
