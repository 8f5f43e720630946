"""Curves in time: exponentially modified Gaussian peaks, and smooth random wandering.

The peaks are tabulated by convolution, which needs no error function and so no SciPy.
"""

from functools import cache

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray

SPAN = (-3.0, 9.0)  # of a peak around its apex, in widths at half height
_GRID = np.linspace(*SPAN, 1201)
_TAILINGS = np.linspace(0.0, 3.0, 31)


def peak_shape(offset: FloatArray, tailing: FloatArray) -> FloatArray:
    """The height of a peak with apex 1, at an offset from the apex given in widths at half height."""
    position = np.clip((offset - SPAN[0]) / (_GRID[1] - _GRID[0]), 0, len(_GRID) - 1.001)
    left, row, table = position.astype(np.intp), _row(tailing), _table()
    below = table[row, left]
    return below + (position - left) * (table[row, left + 1] - below)


def peak_area(tailing: FloatArray, power: FloatArray | float = 1.0) -> FloatArray:
    """The area of a peak of height 1 and width 1, after it is raised to a power."""
    powers, which = np.unique(power, return_inverse=True)
    areas = np.array([(_table() ** own).sum(axis=1) for own in powers]) * (_GRID[1] - _GRID[0])
    return areas[which, _row(tailing)]


def wander(position: FloatArray, stream: IntArray | int, rng: np.random.Generator) -> FloatArray:
    """Smooth standard normal noise that forgets itself over one unit of position, independently for each stream."""
    knots = rng.standard_normal(1 << 16)
    position = position + rng.uniform(0, len(knots), int(np.max(stream, initial=0)) + 1)[stream]
    left = np.floor(position).astype(np.intp)
    fraction = position - left
    weight = fraction * fraction * (3 - 2 * fraction)
    mixed = (1 - weight) * knots.take(left, mode="wrap") + weight * knots.take(left + 1, mode="wrap")
    return mixed / np.sqrt(26 / 35)  # the mean variance of the mixture


def _row(tailing: FloatArray) -> IntArray:
    return np.rint(tailing / _TAILINGS[1]).astype(np.intp)


@cache
def _table() -> FloatArray:
    return np.array([_tabulate(tailing) for tailing in _TAILINGS])


def _tabulate(tailing: float) -> FloatArray:
    x = np.arange(-8, 48, 0.02)  # in the Gaussian's sigmas
    curve = np.exp(-(x**2) / 2)
    if tailing:
        curve = np.convolve(curve[:800], np.exp(-(x - x[0]) / tailing))[: len(x)]
    apex = int(curve.argmax())
    curve /= curve[apex]
    width = np.interp(-0.5, -curve[apex:], x[apex:]) - np.interp(0.5, curve[:apex], x[:apex])
    return np.interp(x[apex] + width * _GRID, x, curve, left=0, right=0)
