"""Mass differences between distinct compounds of one family, which often elute together."""

import numpy as np

from mzcensus.chem.changes import simple_masses
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray

METHYLENE, HYDROGEN, OXYGEN, CARBON = 14.01565006, 2.01565006, 15.99491462, 12.0
# CH2 and H2 in any small combination, an oxygen, and the repeat units of PEG, PPG and siloxanes
HOMOLOGOUS = np.sort(
    [abs(n * METHYLENE + k * HYDROGEN) for n in range(7) for k in range(-3, 3) if n + k >= 0 and (n or k)]
    + [n * unit for unit in (44.02621475, 58.04186481, 74.01879178) for n in (1, 2)]
    + [OXYGEN]
)
# The small steps from one formula to another, nearest first
_STEPS = (METHYLENE, HYDROGEN, CARBON, OXYGEN, METHYLENE + CARBON, 2 * METHYLENE, OXYGEN - METHYLENE, 3 * METHYLENE)
KIN_STEPS = np.array([side * step for step in _STEPS for side in (1, -1)])


def could_be_one_compound(difference: FloatArray, tolerance: FloatArray) -> BoolArray:
    """Not if two ions are homologues, nor if they differ by a mass that no piece of a molecule has."""
    size = np.abs(difference)
    impossible = (size < 14.5) | ((size > 20.5) & (size < 25.5))
    return ~impossible & ~(is_among(size, HOMOLOGOUS, tolerance) & (tolerance < 0.05))


def strangeness(difference: FloatArray, tolerance: FloatArray) -> IntArray:
    """How unlike a piece of a molecule a mass is: 0 with a simple formula, 1 with a usual mass defect, or else 2."""
    size = np.abs(difference)
    defect = (size - np.rint(size / 1.0004)) / size
    usual = (defect > -3e-4 - tolerance / size) & (defect < 1.3e-3 + tolerance / size)
    return np.where(is_among(size, simple_masses(), tolerance), 0, 2 - usual)


def is_among(values: FloatArray, ordered: FloatArray, tolerance: FloatArray | float) -> BoolArray:
    return np.searchsorted(ordered, values + tolerance) > np.searchsorted(ordered, values - tolerance)
