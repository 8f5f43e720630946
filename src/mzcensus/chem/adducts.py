"""The ions that a molecule forms, written as [M+Na]+ or [2M-H]-, and their m/z with the electron's mass."""

import re
from dataclasses import dataclass

from mzcensus.chem.elements import ELECTRON_MASS
from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError

_LABEL = re.compile(r"\[([1-9][0-9]*)?M((?:[+-][^][+-]+)*)\]([1-9][0-9]*)?([+-])")
_TERM = re.compile(r"([+-])([0-9]*)([^+-]+)")


@dataclass(frozen=True, slots=True)
class Adduct:
    """Some copies of a molecule, with atoms gained or lost and a charge.

    >>> round(Adduct.parse("[M+H]+").mz(Formula.parse("C5H9NO4")), 4)
    148.0604
    """

    label: str
    molecules: int
    change: Formula
    charge: int

    @classmethod
    def parse(cls, label: str) -> "Adduct":
        """Read a label such as [M+H-H2O]+, [2M+Na]+ or [M-2H]2-."""
        parts = _LABEL.fullmatch(label.strip())
        if parts is None:
            raise MzcensusError(f'cannot read the ion "{label}". Write it like [M+H]+, [2M+Na]+ or [M-2H]2-.')
        change = Formula()
        for sign, times, formula in _TERM.findall(parts[2]):
            change += Formula.parse(formula) * int(sign + (times or "1"))
        return cls(parts[0], int(parts[1] or 1), change, int(parts[4] + (parts[3] or "1")))

    def formula(self, molecule: Formula) -> Formula:
        """The atoms of the ion."""
        return molecule * self.molecules + self.change

    def mz(self, molecule: Formula) -> float:
        """The monoisotopic m/z of the ion."""
        return ion_mz(self.formula(molecule).mass, self.charge)


def ion_mz(mass: float, charge: int) -> float:
    """The m/z of an ion whose atoms, if neutral, would have this mass."""
    return (mass - charge * ELECTRON_MASS) / abs(charge)
