"""Columns of ion labels, as numbers."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.elements import ELECTRON_MASS
from mzcensus.errors import MzcensusError
from mzcensus.identify.decompose import SYMBOLS, counts_of
from mzcensus.model.arrays import FloatArray, IntArray, TextArray


class Ions(NamedTuple):
    molecules: IntArray
    charge: IntArray
    gain: FloatArray  # in mass, with the electrons
    change: IntArray  # in atoms

    @classmethod
    def of(cls, labels: TextArray) -> "Ions":
        distinct, row = np.unique(labels, return_inverse=True)
        ions = [Adduct.parse(label) for label in distinct.tolist()]
        whole = np.array([[ion.molecules, ion.charge, *counts_of(ion.change)] for ion in ions], np.int16)
        whole = whole.reshape(-1, 2 + len(SYMBOLS))[row]
        gain = np.array([ion.change.mass - ion.charge * ELECTRON_MASS for ion in ions])
        return cls(whole[:, 0], whole[:, 1], gain[row], whole[:, 2:])

    def take(self, rows: IntArray | slice) -> "Ions":
        return Ions._make(column[rows] for column in self)

    def neutral(self, mz: FloatArray) -> FloatArray:
        return (mz * abs(self.charge) - self.gain) / self.molecules

    def mz(self, neutral: FloatArray) -> FloatArray:
        return (neutral * self.molecules + self.gain) / abs(self.charge)

    def atoms(self, counts: IntArray) -> IntArray:
        return counts * self.molecules[:, None] + self.change


@lru_cache(maxsize=4096)
def adduct_of(label: str) -> Adduct | None:
    """None for a label that names no formula, such as that of an isotope or of an unexplained loss."""
    try:
        ion = Adduct.parse(label)
    except MzcensusError:
        return None
    return ion if max(ion.molecules, abs(ion.charge), *(abs(n) for _, n in ion.change.atoms)) < 100 else None


def usual_ion(polarity: int, charge: int = 1) -> str:
    times, sign = str(charge) if 1 < charge < 100 else "", "-" if polarity < 0 else "+"
    return f"[M{sign}{times}H]{times}{sign}"
