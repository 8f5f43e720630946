"""Model-based peak detection (Mahieu 2017, 6.4.3): skew-normal curves over an iterated baseline.

Maxima above the baseline seed the curves. Those that touch are fitted together by Levenberg-Marquardt, so that each
peak's area is that of its own curve rather than what lies on its side of a vertical drop.
"""

import math
from dataclasses import replace

import numpy as np

from mzcensus.classic.baseline import iterated_baseline
from mzcensus.classic.picking import Picker, passing
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates

MOST_TOGETHER = 6
MAX_SKEW = 12.0
ROUNDS = 30


def skew_normal(
    traces: Traces,
    estimates: Estimates,
    *,
    baseline_window: float | None = None,
    min_snr: float = 8.0,
    min_fit: float = 0.6,
) -> Peaks:
    """Fit every peak, and keep those whose curves explain `min_fit` of the variance between their bounds.

    The baseline follows what is wider than about `baseline_window` seconds.
    """
    picker = Picker(traces, estimates)
    own = picker.profiles
    widths = baseline_window / estimates.peak_width if baseline_window else 12.0
    baseline = iterated_baseline(own, min(widths * own.width, len(own.rt) / 2))
    found = picker.maxima(min_snr)
    found = found.where((picker.measured(found).snr >= min_snr) & (own.smooth > baseline)[found.apex])
    apex, height, area, fit = _fit_all(own.raw - baseline, own.smooth - baseline, found.start, found.apex, found.end)
    peaks = picker.measured(found)
    spacing = (peaks.rt_end - peaks.rt_start) / (found.end - found.start)
    fitted = replace(peaks, rt=picker.times(found.trace, apex), height=height, area=area * spacing)
    return passing(fitted, min_snr, (fit >= min_fit) & (apex > found.start) & (apex < found.end))


@kernel
def _fit_all(y: FloatArray, smooth: FloatArray, start: IntArray, apex: IntArray, end: IntArray) -> FloatMatrix:
    """Rows: each curve's apex, height, area within its cluster, and the share of the variance explained."""
    out, first = np.zeros((4, len(apex)), np.float64), 0
    while first < len(apex):
        stop = first + 1
        while stop < len(apex) and stop - first < MOST_TOGETHER and start[stop] <= end[stop - 1]:
            stop += 1
        low, high = start[first], end[stop - 1]
        p = np.empty(4 * (stop - first), np.float64)  # of each curve: log amplitude, location, log scale, skew
        for k in range(first, stop):
            total, own = 0.0, 4 * (k - first)
            for i in range(start[k], end[k] + 1):
                total += min(max(y[i] / smooth[apex[k]], 0.0), 1.0)
            scale = max(total / 2.1, 0.7)
            p[own], p[own + 1], p[own + 2] = math.log(smooth[apex[k]] / 1.2), apex[k] - scale / 2, math.log(scale)
            p[own + 3] = 1.0
        _minimise(y, low, high, p)
        for k in range(first, stop):
            _describe(y, low, high, start[k], end[k], p, 4 * (k - first), out, k)
        first = stop
    return out


@kernel
def _minimise(y: FloatArray, low: int, high: int, p: FloatArray) -> None:
    n, damping = len(p), 0.01
    normal, trial, slope = np.empty((n, n + 1), np.float64), np.empty(n, np.float64), np.empty(n + 1, np.float64)
    system = np.empty((n, n + 1), np.float64)
    error = _linearise(y, low, high, p, normal, slope)
    for _ in range(ROUNDS):
        for i in range(n):
            for j in range(n + 1):
                system[i, j] = normal[i, j] * (1 + damping * (i == j)) + 1e-9 * (i == j)
        for i in range(n):  # Gauss-Jordan: the matrix is positive definite, so it needs no pivoting
            for row in range(n):
                share = (row != i) * system[row, i] / system[i, i]
                for j in range(i, n + 1):
                    system[row, j] -= share * system[i, j]
        for i in range(n):
            trial[i] = p[i] + min(max(system[i, n] / system[i, i], -2.0), 2.0)
        for i in range(0, n, 4):
            trial[i + 2], trial[i + 3] = max(trial[i + 2], -0.7), min(max(trial[i + 3], -MAX_SKEW), MAX_SKEW)
        tried = _linearise(y, low, high, trial, system, slope)
        if not tried < error:
            damping *= 8
            continue
        for i in range(n):
            p[i] = trial[i]
        if tried > 0.995 * error:
            return
        normal, system, error, damping = system, normal, tried, damping / 4


@inner
def _linearise(y: FloatArray, low: int, high: int, p: FloatArray, normal: FloatMatrix, slope: FloatArray) -> float:
    """Fill in the normal equations, with their right-hand side as the last column. Returns the squared error."""
    n, error = len(p), 0.0
    for i in range(n):
        for j in range(n + 1):
            normal[i, j] = 0.0
    for t in range(low, high + 1):
        slope[n] = y[t]
        for k in range(0, n, 4):
            scale, skew = math.exp(p[k + 2]), p[k + 3]
            z, value = (t - p[k + 1]) / scale, _curve(p, k, float(t))
            lean = math.sqrt(2 / math.pi) * math.exp(p[k] - z * z * (1 + skew * skew) / 2)
            by_z = skew * lean - z * value
            slope[k], slope[k + 1], slope[k + 2], slope[k + 3] = value, -by_z / scale, -by_z * z, lean * z
            slope[n] -= value
        error += slope[n] ** 2
        for i in range(n):
            for j in range(n + 1):
                normal[i, j] += slope[i] * slope[j]
    return error


@inner
def _describe(
    y: FloatArray, low: int, high: int, start: int, end: int, p: FloatArray, own: int, out: FloatMatrix, column: int
) -> None:
    total = squares = error = 0.0
    for t in range(low, high + 1):
        out[2, column] += _curve(p, own, float(t))
        if start <= t <= end:
            left = float(y[t])
            for k in range(0, len(p), 4):
                left -= _curve(p, k, float(t))
            total, squares, error = total + y[t], squares + float(y[t]) ** 2, error + left * left
    out[3, column] = 1 - error / (squares - total * total / (end - start + 1))
    for i in range(-30, 31):  # the mode lies within 0.55 scales of the location
        at = p[own + 1] + math.exp(p[own + 2]) * i / 50
        if _curve(p, own, at) > out[1, column]:
            out[0, column], out[1, column] = at, _curve(p, own, at)


@inner
def _curve(p: FloatArray, k: int, t: float) -> float:
    z = (t - p[k + 1]) / math.exp(p[k + 2])
    return math.exp(p[k] - z * z / 2) * (1 + math.erf(p[k + 3] * z / math.sqrt(2)))
