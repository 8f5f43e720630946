import pytest

from mzcensus.chem.formula import Formula
from mzcensus.chem.isotopes import isotope_pattern
from mzcensus.errors import MzcensusError


def test_fine_structure_of_methionine():
    formula = Formula.parse("C5H11NO2S")
    lines = {line.label: line for line in isotope_pattern(formula)}
    assert lines[""].mass == pytest.approx(formula.mass)
    for label, shift, ratio in [("13C", 1.003355, 0.0545), ("15N", 0.997035, 0.00366), ("34S", 1.995796, 0.0447)]:
        assert lines[label].mass - formula.mass == pytest.approx(shift, abs=2e-6)
        assert lines[label].abundance / lines[""].abundance == pytest.approx(ratio, rel=0.02)
    assert {"13C2", "13C 34S"} < lines.keys()
    assert sum(line.abundance for line in lines.values()) == pytest.approx(1, abs=1e-3)


def test_negative_counts_are_refused():
    with pytest.raises(MzcensusError):
        isotope_pattern(Formula.of({"C": 1, "H": -1}))
