"""Correct isotopologue patterns for natural abundance, without knowing the formula.

The unlabelled samples show a compound's natural pattern as this instrument sees it, resolved or not. A molecule with k
atoms from the tracer has that pattern moved up by k, less the natural share of those k atoms, which are heavy already.
"""

import numpy as np

from mzcensus.evidence.numbers import quotient
from mzcensus.model.arrays import FloatMatrix


def corrected_fractions(observed: FloatMatrix, natural: FloatMatrix, heavy_ratio: float) -> FloatMatrix:
    """The share of the molecules with 0, 1, 2... labels. NaN where a sample has none of the compound.

    `observed` is compounds by isotopologues by samples, and `natural` the same without samples. `heavy_ratio` is the
    element's heavy isotope over its light one in nature.
    """
    left, width = observed.astype(float), observed.shape[1]
    pattern: FloatMatrix = natural / natural[:, :1]
    amounts = np.zeros(observed.shape)
    for k in range(width):
        height = np.maximum(left[:, k], 0)
        left[:, k:] -= pattern[:, : width - k, None] * height[:, None]
        amounts[:, k] = height * pattern.sum(axis=1)[:, None]
        pattern = _less_one_atom(pattern, heavy_ratio)
    return quotient(amounts, amounts.sum(axis=1, keepdims=True))


def _less_one_atom(pattern: FloatMatrix, heavy_ratio: float) -> FloatMatrix:
    """Divide by the polynomial of one atom."""
    pattern = pattern.copy()
    for k in range(1, pattern.shape[1]):
        pattern[:, k] = np.maximum(pattern[:, k] - heavy_ratio * pattern[:, k - 1], 0)
    return pattern
