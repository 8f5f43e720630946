"""Isotope evidence, from the first two isotope peaks over the monoisotopic one."""

from functools import cache

import numpy as np

from mzcensus.chem.elements import CARBON_STEP, elements
from mzcensus.identify.decompose import SYMBOLS, C
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

STEPS = ((0.995, 1.012), (1.99, 2.016))  # the masses that M+1 and M+2 may add
RELATIVE_ERROR, ABSOLUTE_ERROR = 0.15, 0.003


def in_step(gain: FloatArray, step: int, slack: float | FloatArray = 0.0) -> BoolArray:
    return (gain > STEPS[step][0] - slack) & (gain < STEPS[step][1] + slack)


def is_carbon(gain: FloatArray, slack: float | FloatArray = 0.0) -> BoolArray:
    return abs(gain - CARBON_STEP) < 0.003 + slack


def expected_ratios(atoms: IntArray) -> tuple[FloatMatrix, FloatMatrix]:
    """The strongest line of each isotope peak, and all its lines together. Resolving power decides which is seen."""
    first, second = _ratios()
    atoms = atoms.astype(float)
    one, carbon = atoms @ first, atoms[:, C] * first[C]
    two = atoms @ second + (one**2 - atoms @ first**2) / 2
    strongest = carbon * (carbon - first[C]) / 2
    for element in np.flatnonzero(second):
        strongest = np.maximum(strongest, atoms[:, element] * second[element])
    return np.stack((carbon, strongest), axis=1), np.stack((one, two), axis=1)


def isotope_scores(atoms: IntArray, seen: FloatMatrix, error: FloatMatrix, floor: FloatArray) -> FloatArray:
    """0 for a perfect fit. The tails are heavy, since one ion of another compound can spoil a ratio."""
    low, high = expected_ratios(atoms)
    miss = np.where(seen == 0, low - floor[:, None], np.maximum(low - seen, seen - high)).clip(0)
    spread = np.sqrt((RELATIVE_ERROR * np.maximum(low, seen)) ** 2 + error**2 + ABSOLUTE_ERROR**2)
    scores = -2.5 * np.log1p((miss / spread) ** 2 / 4)
    return np.where(np.isnan(scores).all(axis=1), np.nan, np.nansum(scores, axis=1))


@cache
def _ratios() -> FloatMatrix:
    """For one and two daltons more: each element's heavier isotope over its commonest."""
    ratios = np.zeros((2, len(SYMBOLS)))
    for column, symbol in enumerate(SYMBOLS):
        element = elements()[symbol]
        for mass, share in zip(element.masses, element.abundances, strict=True):
            if (step := round(mass - element.monoisotopic_mass)) in (1, 2):
                ratios[step - 1, column] = share / max(element.abundances)
    return ratios
