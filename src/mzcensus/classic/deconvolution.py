"""MassCascade's two ways to split traces into peaks (Beisken, 2.3.2)."""

import numpy as np

from mzcensus.classic.filters import odd, polynomial_weights
from mzcensus.classic.picking import Picker, Spans, negative_lobes, parted, passing
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates
from mzcensus.peaks.candidates import REACH
from mzcensus.peaks.smoothing import smooth

RISE = 5.0  # noise units above the lowest point so far, at which the next peak has begun
FOOT = 0.02  # share of its height at which a peak ends
LEAST_HEIGHT = 4.0  # noise units above the least-squares background


def second_derivative(
    traces: Traces,
    estimates: Estimates,
    *,
    window: float | None = None,
    min_curvature: float = 3.0,
    min_snr: float = 8.0,
) -> Peaks:
    """A peak is a minimum of the second derivative of a cubic fitted over `window` seconds. Shoulders count too.

    `min_curvature` is in standard deviations of that derivative. The zero crossings hold only two thirds of a peak, so
    the bounds go on from there to the feet, or to the derivative's maximum before the next peak.
    """
    picker = Picker(traces, estimates)
    own = picker.profiles
    size = odd(own.width * (window / estimates.peak_width if window else 1.25), 5, len(own.rt))
    weights = polynomial_weights(size, 3, derivative=2)
    curvature = smooth(own.raw, own.offsets, weights)
    lobes = negative_lobes(own, curvature)
    least = min_curvature * np.linalg.norm(weights) * picker.scatter(own.smooth[lobes.apex])
    found = parted(picker.descended(lobes.where(-curvature[lobes.apex] >= least)), -curvature)
    return passing(picker.measured(found), min_snr)


def biemann(traces: Traces, estimates: Estimates, *, min_snr: float = 8.0) -> Peaks:
    """Take each trace's highest point, walk down to the minima on both sides, and do the same with what is left.

    A maximum must stand out from a least-squares line through the lower half of its points (Stein 1999).
    """
    picker = Picker(traces, estimates)
    own = picker.profiles
    rows = _split(own.raw, own.offsets, own.width, *picker.roughness, picker.floor, min_snr * picker.floor)
    return passing(picker.measured(picker.resolved(Spans(*rows.T.copy()))), min_snr)


@kernel
def _split(y: FloatArray, offsets: IntArray, width: float, a: float, b: float, floor: float, least: float) -> IntArray:
    """Rows of trace, start, apex and end."""
    found, n = np.empty((len(y) // 2 + 1, 4), np.int64), 0
    pending = np.empty((len(y) // 2 + 2, 2), np.int64)
    for trace in range(len(offsets) - 1):
        pending[0, 0], pending[0, 1], depth = offsets[trace], offsets[trace + 1] - 1, 1
        while depth:
            depth -= 1
            low, high = pending[depth, 0], pending[depth, 1]
            apex = low
            for i in range(low, high + 1):
                apex = i if y[i] > y[apex] else apex
            if y[apex] < least:
                continue
            start, end = _minimum(y, apex, low, width, a, b, floor), _minimum(y, apex, high, width, a, b, floor)
            if start < apex < end:
                background = _background(y, start, apex, end)
                if y[apex] - background >= LEAST_HEIGHT * _unit(background, a, b, floor):
                    found[n, 0], found[n, 1], found[n, 2], found[n, 3] = trace, start, apex, end
                    n += 1
            for first, last in ((low, start), (end, high)):
                if last - first >= 2:
                    pending[depth, 0], pending[depth, 1], depth = first, last, depth + 1
    return found[:n]


@inner
def _minimum(y: FloatArray, apex: int, last: int, width: float, a: float, b: float, floor: float) -> int:
    """The lowest point on the way from the apex to `last`, before the signal rises again or levels out."""
    step = 1 if last > apex else -1
    lowest = i = apex if last == apex else apex + step
    while i != last and abs(i - apex) < REACH * width and y[lowest] > FOOT * y[apex]:
        i += step
        if y[i] < y[lowest]:
            lowest = i
        elif y[i] > y[lowest] + RISE * _unit(y[lowest], a, b, floor) or (
            abs(i - lowest) > width / 2 and y[lowest] < y[apex] / 2
        ):
            break
    return lowest


@inner
def _background(y: FloatArray, start: int, apex: int, end: int) -> float:
    """At the apex, the line through the half of the points that lie lowest above the chord between the bounds."""
    slope = (y[end] - y[start]) / (end - start)
    n = sx = sy = sxx = sxy = 0.0
    for i in range(start, end + 1):
        lower = 0
        for j in range(start, end + 1):
            lower += y[j] - slope * j < y[i] - slope * i
        if 2 * lower < end - start or i in (start, end):
            n, sx, sy, sxx, sxy = n + 1, sx + (i - apex), sy + y[i], sxx + (i - apex) ** 2, sxy + (i - apex) * y[i]
    return max((sy * sxx - sx * sxy) / (n * sxx - sx * sx), 0.0)


@inner
def _unit(level: float, a: float, b: float, floor: float) -> float:
    return np.sqrt((a * level) ** 2 + b * level + floor * floor)
