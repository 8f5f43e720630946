"""Mass differences between distinct compounds of one family, which often elute together."""

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray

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


def is_homologous(difference: FloatArray, tolerance: FloatArray | float) -> BoolArray:
    return is_among(np.abs(difference), HOMOLOGOUS, tolerance)


def is_among(values: FloatArray, ordered: FloatArray, tolerance: FloatArray | float) -> BoolArray:
    return np.searchsorted(ordered, values + tolerance) > np.searchsorted(ordered, values - tolerance)
