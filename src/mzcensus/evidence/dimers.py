"""Dimers in a 12C/13C mix. They form in the source, from molecules of both cultures.

[2M+H]+ shows as three evenly spaced ions, 1:2:1 in an even mix, and a heterodimer as four. Each step looks like a pair
of its own, with too few carbons, while the outer ions follow the square of the mix ratio and would fail the tests.
"""

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.evidence.spacings import DECOYS, Spaced
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray

LIGHTEST = 12.0  # daltons per carbon
HEIGHT_TOLERANCE = np.log(2.2)
MOST_ATOMS = 4096


def find_dimers(
    found: Spaced, good: BoolArray, level: FloatArray, mz: FloatArray
) -> tuple[IntArray, IntArray, IntArray]:
    """Rows of `found`: the first step, the second, and the other first step, which in a homodimer is the same."""
    rows = np.flatnonzero(good & (found.atoms >= 2))

    def key(ion: IntArray, row: IntArray) -> FloatArray:
        return (((ion * (DECOYS + 1) + found.copy[row]) * 8 + found.charge[row]) * MOST_ATOMS).astype(float)

    keys = key(found.light[rows], rows) + found.atoms[rows]
    order = np.argsort(keys, kind="stable")
    keys, rows = keys[order], rows[order]
    start = key(found.heavy[rows], rows)
    first, second = (rows[own] for own in ranges_between(keys, start, start + MOST_ATOMS - 1))
    sought = key(found.light[first], first) + found.atoms[second]
    chain, other = ranges_between(keys, sought, sought)
    first, second, other = first[chain], second[chain], rows[other]

    middles = level[found.heavy[first]] * level[found.heavy[other]] / np.where(first == other, 4, 1)
    balanced = np.abs(np.log(middles / (level[found.light[first]] * level[found.heavy[second]]))) < HEIGHT_TOLERANCE
    roomy = mz[found.light[first]] * found.charge[first] > LIGHTEST * (found.atoms[first] + found.atoms[second])
    kept = balanced & roomy & (found.atoms[first] <= found.atoms[second])
    return first[kept], second[kept], other[kept]
