import pytest

from mzcensus import MzcensusError
from mzcensus.identify import isomers


@pytest.mark.parametrize("formula", ["C9H9NO3", "C6H14O", "C10H11ClN2O2S", "C6H13O9P"])
def test_isomers_have_the_formula_and_are_distinct(formula):
    found = isomers.generate_isomers(formula, limit=8)
    assert len({own.inchikey for own in found}) == len(found) >= 5
    assert {own.formula for own in found} == {formula} and len(found) <= 8


def test_the_same_formula_gives_the_same_isomers():
    first = isomers.generate_isomers("C7H9NO2", limit=5)
    isomers._generated.cache_clear()
    assert [own.smiles for own in isomers.generate_isomers("H9C7O2N", limit=5)] == [own.smiles for own in first]


@pytest.mark.parametrize("formula", ["C2H8", "C2H5", "C5H5Fe", "C900H1802"])
def test_a_formula_that_cannot_be_built_gets_none(formula):
    assert isomers.generate_isomers(formula, limit=2) == []


def test_the_number_is_bounded():
    with pytest.raises(MzcensusError, match="1 to 1,000"):
        isomers.generate_isomers("C6H6", limit=10**6)
