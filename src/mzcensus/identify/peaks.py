"""A fragment spectrum as the scores see it."""

from typing import NamedTuple

import numpy as np

from mzcensus.chem.elements import CARBON_STEP, ELECTRON_MASS
from mzcensus.model.arrays import FloatArray, IntArray

MAX_PEAKS = 80
MIN_SHARE = 1e-3  # of the highest fragment
SCAN_START = 50.0  # lighter fragments are not expected, unless the spectrum has some


class Fragments(NamedTuple):
    """Sorted by mass."""

    row: IntArray  # in the spectrum as it was given
    mass: FloatArray  # of the atoms of a singly charged ion
    intensity: FloatArray  # the highest is 1
    precursor: float  # the same for the precursor

    def weights(self, power: float = 0.35) -> FloatArray:
        """They add up to the root of the number of peaks, because a molecule's fragments are far from independent."""
        weights = self.intensity**power
        return weights * np.sqrt(len(weights)) / max(weights.sum(), 1e-30)

    @property
    def lightest(self) -> float:
        return min(SCAN_START, float(self.mass.min(initial=np.inf)) - 0.5)

    def energy(self, levels: int) -> int:
        """How far the molecule fell apart: 0 if the fragments are light."""
        return min(int(levels * np.average(self.mass, weights=self.weights()) / self.precursor), levels - 1)


def fragments_of(
    mz: FloatArray, intensity: FloatArray, precursor_mz: float, polarity: int, charge: int = 1
) -> Fragments:
    """The strongest peaks below the precursor, less 13C isotopes and the ripples beside strong peaks."""
    precursor = precursor_mz * charge
    row = np.lexsort((mz, -intensity))
    row = row[(intensity[row] > 0) & (mz[row] > 0) & (mz[row] < precursor - 1.5) & (abs(mz[row] - precursor_mz) > 1.5)]
    row = row[: 3 * MAX_PEAKS]
    gap, ratio = mz[row, None] - mz[row], intensity[row, None] / intensity[row]
    isotope = (abs(gap - CARBON_STEP) < 0.0015) & (ratio < mz[row] / 700)
    ripple = (abs(gap) < 0.002) & np.tri(len(row), k=-1, dtype=bool) | (abs(gap) < 0.2) & (ratio < 0.01)
    row = row[~(isotope | ripple).any(axis=1)][:MAX_PEAKS]
    highest = intensity[row].max(initial=0)
    row = row[intensity[row] >= MIN_SHARE * highest]
    row = row[np.argsort(mz[row], kind="stable")]
    return Fragments(row, mz[row] + polarity * ELECTRON_MASS, intensity[row] / (highest or 1.0), precursor)
