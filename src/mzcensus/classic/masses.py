"""Mass tolerances that a step's own parameter may override, and an axis on which the tolerance is constant."""

from collections.abc import Iterable
from dataclasses import astuple, replace

import numpy as np

from mzcensus.model.arrays import FloatArray
from mzcensus.model.scans import Estimates


def with_ppm(estimates: Estimates, ppm: float | None) -> Estimates:
    """A tolerance that is given stands alone, or the estimated absolute one could silently outweigh it."""
    return estimates if ppm is None else replace(estimates, mz_ppm=ppm, mz_abs=0.0)


def in_tolerances(mz: FloatArray, estimates: Estimates) -> FloatArray:
    """The masses on an axis whose unit is the tolerance at each."""
    relative = estimates.mz_ppm * 1e-6
    if not relative:
        return mz / estimates.mz_abs
    pivot = max(estimates.mz_abs / relative, 1e-3)  # above it, the relative tolerance is the larger
    return (np.minimum(mz / pivot, 1.0) + np.log(np.maximum(mz / pivot, 1.0))) / relative


def median_estimates(estimates: Iterable[Estimates]) -> Estimates:
    return Estimates(*np.median([astuple(own) for own in estimates], axis=0).tolist())
