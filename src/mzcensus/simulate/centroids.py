"""Finite resolving power: ions closer than the width of a spectral peak are reported as one centroid."""

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.simulate.design import Instrument


def merge_unresolved(
    spectrum: IntArray, mz: FloatArray, intensity: FloatArray, instrument: Instrument
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Merge lines sorted by spectrum and m/z. Gives each centroid's first line, weighted m/z and summed intensity."""
    apart = np.ones(len(mz), dtype=bool)
    apart[1:] = (np.diff(spectrum) != 0) | (np.diff(mz) > instrument.width_at(mz[1:]))
    starts = np.flatnonzero(apart)
    total = np.add.reduceat(intensity, starts)
    return starts, np.add.reduceat(mz * intensity, starts) / total, total
