"""Electronic interference: a line that runs through every spectrum of a Fourier-transform instrument, and is no ion.

Its m/z wanders by hundreds of ppm, and each time that it crosses a trace it leaves what looks like a weak peak. So one
narrow band of m/z holds lone, ragged features at many masses and many times. Isomers have many times but one mass, and
side lobes many masses but one time. Compounds may crowd a band too, but then also those a few whole daltons away.
"""

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.analytes.precision import mass_tolerance
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.table import FeatureTable

BAND_PPM = 150.0  # on either side
RAGGED = 0.7  # the `quality` that a feature must be under
FEWEST, FOLD = 6, 4.0  # masses and times in a band: at least, and over what is usual nearby
DECOY_OFFSETS = 2.001 * np.r_[-6:0, 1:7]  # even, since odd and even masses are not equally common
APART = 3.0  # peak widths between two times that count as different


def find_interference(table: FeatureTable, quality: FloatArray, analyte: IntArray, precision: Precision) -> BoolArray:
    """`quality` is each feature's shape score. At unit resolution a band holds one mass, so nothing is found."""
    found, suspect = np.zeros(len(table), bool), (np.bincount(analyte)[analyte] == 1) & (quality < RAGGED)
    for sign in np.unique(table.polarity):
        rows = np.flatnonzero(suspect & (table.polarity == sign))
        rows = rows[np.argsort(table.mz[rows], kind="stable")]
        mz, tolerance = table.mz[rows], mass_tolerance(precision, table.mz[rows])
        cells = _cells(mz, tolerance), (table.rt[rows] // (APART * precision.peak_width)).astype(np.int64)
        usual = np.median([_variety(mz, offset, cells) for offset in DECOY_OFFSETS], axis=0)
        found[rows] = _variety(mz, 0.0, cells) >= np.maximum(FEWEST, FOLD * usual)
    return found


def _cells(mz: FloatArray, tolerance: FloatArray) -> IntArray:
    """Number the rising masses. One within the tolerance of the first of a number shares it."""
    cells, end = np.zeros(len(mz), np.int64), -np.inf
    for i, (own, width) in enumerate(zip(mz.tolist(), tolerance.tolist(), strict=True)):
        if own > end:
            cells[i], end = 1, own + width
    return np.cumsum(cells)


def _variety(mz: FloatArray, offset: float, cells: tuple[IntArray, IntArray]) -> IntArray:
    """In the band at this offset from each feature: the number of different masses or of times, whichever is less."""
    width = 1e-6 * BAND_PPM * mz
    band, row = ranges_between(mz, mz + offset - width, mz + offset + width)
    distinct = (np.unique(own[row] * len(mz) + band) % max(len(mz), 1) for own in cells)
    return np.minimum(*(np.bincount(own, minlength=len(mz)) for own in distinct))
