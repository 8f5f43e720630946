"""Robust local regression that is only as flexible as cross-validation allows."""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray

SPANS = (1.0, 0.4, 0.15, 0.06)  # shares of the points in each local fit, stiffest first
MIN_POINTS = 3  # for a constant
MIN_LOCAL = 10  # points in a local fit
GAIN = 0.97  # a more flexible curve must cut the error to this share


def helpful_curve(x: FloatArray, y: FloatArray, knots: FloatArray) -> FloatArray:
    """The values at `knots` of whichever of zero, a constant and a LOESS curve best predicts points held out of it."""
    best = np.zeros(len(knots))
    if len(x) < MIN_POINTS:
        return best
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    cap = 4 * np.median(np.abs(y)) + 1e-12  # a wrong match costs every curve the same
    least = np.minimum(np.abs(y), cap).mean()
    for span in (0.0, *(span for span in SPANS if span * len(x) >= 2 * MIN_LOCAL)):
        halves = [local_fit(x[half::2].copy(), y[half::2].copy(), knots, span) for half in (0, 1)]
        missed = np.concatenate([y[half::2] - np.interp(x[half::2], knots, halves[1 - half]) for half in (0, 1)])
        error = np.minimum(np.abs(missed), cap).mean()
        if error < GAIN * least:
            best, least = (halves[0] + halves[1]) / 2, error
    return best


def local_fit(x: FloatArray, y: FloatArray, knots: FloatArray, span: float) -> FloatArray:
    if not span:
        return np.full(len(knots), np.sort(y)[(len(y) - 1) // 2 : len(y) // 2 + 1].mean())
    return _loess(x, y, knots, int(span * len(x)))


@kernel
def _loess(x: FloatArray, y: FloatArray, knots: FloatArray, size: int) -> FloatArray:
    """Tricube-weighted lines through the `size` nearest points, reweighted against outliers. Flat beyond the data."""
    curve, trust = np.zeros(len(knots), np.float64), np.ones(len(x), np.float64)
    for _ in range(4):
        low = 0
        for k in range(len(knots)):
            at = min(max(knots[k], x[0]), x[-1])
            while low + size < len(x) and x[low + size] - at < at - x[low]:
                low += 1
            radius = 1.05 * max(at - x[low], x[low + size - 1] - at) + 1e-9
            w = wx = wy = wxx = wxy = 0.0
            for i in range(low, low + size):
                u = (x[i] - at) / radius
                weight = trust[i] * (1 - abs(u) ** 3) ** 3
                w, wx, wy = w + weight, wx + weight * u, wy + weight * y[i]
                wxx, wxy = wxx + weight * u * u, wxy + weight * u * y[i]
            slope = (wxy - wx * wy / w) / (wxx - wx * wx / w + 1e-3 * w)  # damped, for points that share one time
            curve[k] = (wy - slope * wx) / w
        k, logs = 0, 0.0
        for i in range(len(x)):
            while k + 2 < len(knots) and knots[k + 1] < x[i]:
                k += 1
            share = min(max((x[i] - knots[k]) / (knots[k + 1] - knots[k]), 0.0), 1.0)
            trust[i] = abs(y[i] - curve[k] - share * (curve[k + 1] - curve[k])) + 1e-9
            logs += np.log(trust[i])
        scale = 4.5 * np.exp(logs / len(x))  # 2.4 standard deviations, from a mean that outliers barely move
        for i in range(len(x)):
            trust[i] = 1 / (1 + (trust[i] / scale) ** 2)
    return curve
