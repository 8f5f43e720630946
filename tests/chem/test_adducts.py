import pytest

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError

GLUTAMATE, PROTON, SODIUM_ION, WATER = 147.053158, 1.007276, 22.989221, 18.010565


@pytest.mark.parametrize(
    ("label", "mz"),
    [
        ("[M+H]+", GLUTAMATE + PROTON),
        ("[M-H]-", GLUTAMATE - PROTON),
        ("[M-2H]2-", GLUTAMATE / 2 - PROTON),
        ("[2M+Na]+", 2 * GLUTAMATE + SODIUM_ION),
        ("[M+H-2H2O]+", GLUTAMATE + PROTON - 2 * WATER),
    ],
)
def test_mz_counts_the_electron(label, mz):
    assert Adduct.parse(label).mz(Formula.parse("C5H9NO4")) == pytest.approx(mz, abs=2e-6)


@pytest.mark.parametrize("label", ["M+H", "[M+H]", "[M+H]0+", "[M+Q]+"])
def test_bad_label_is_refused(label):
    with pytest.raises(MzcensusError):
        Adduct.parse(label)
