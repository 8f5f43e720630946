import pytest
from pyteomics.mass import calculate_mass

from mzcensus.chem.changes import Change, propose_change
from mzcensus.errors import MzcensusError


@pytest.mark.parametrize(
    ("text", "molecules", "charge", "label"),
    [
        ("+Na-H", 1, 1, "[M+Na]+"),
        ("+Na-H", 2, -1, "[2M+Na-2H]-"),
        ("+Cl+H", 1, -1, "[M+Cl]-"),
        ("-H2O -H2O", 1, 2, "[M+2H-2H2O]2+"),
        ("+87.1048", 1, 1, "[M+H+87.1048]+"),
    ],
)
def test_labels_are_the_usual_ones(text, molecules, charge, label):
    assert Change.parse(text).label(molecules, charge) == label


def test_mass_agrees_with_pyteomics():
    expected = calculate_mass(formula="CH3CNNa") - calculate_mass(formula="H5O2")
    assert Change.parse("+CH3CN+Na-H-2H2O").mass == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("mass", "formula"), [(45.0580, "+C2H7N"), (87.1046, "+C5H13N"), (21.9820, "+Na-H"), (57.9586, "+ClNa")]
)
def test_formula_is_proposed_for_a_measured_difference(mass, formula):
    assert str(propose_change(mass, 5e-4)) == formula


def test_no_formula_is_made_up():
    assert propose_change(50.5, 1e-3) is None


@pytest.mark.parametrize("text", ["H2O", "+", "+Xx", "+H2O?"])
def test_bad_change_is_refused(text):
    with pytest.raises(MzcensusError, match="cannot read"):
        Change.parse(text)
