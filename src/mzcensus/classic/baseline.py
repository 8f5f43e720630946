"""The iterative restricted least squares baseline that Mahieu (2017, 6.4.3) fits peaks over."""

import numpy as np

from mzcensus.model.arrays import FloatArray, offsets_of, spans
from mzcensus.peaks.profiles import Profiles

ROUNDS = 12
TRUST = 0.02  # the weight of a point above the baseline


def iterated_baseline(profiles: Profiles, window: float) -> FloatArray:
    """A smoother under every trace that is longer than `window` slots, which is about the finest detail it follows.

    Each round fits a Whittaker smoother, lowers the points above it onto it, and gives those little weight.
    """
    from scipy.linalg import solveh_banded

    sizes, baseline = np.diff(profiles.offsets), np.zeros(len(profiles.raw), np.float32)
    long = sizes > max(window, 3)
    if not long.any():
        return baseline
    at, ends = spans(profiles.offsets[:-1][long], sizes[long]), offsets_of(sizes[long])[1:]
    stiffness = np.full(len(at), (window / (2 * np.pi)) ** 4)  # of the second difference that starts at each point
    stiffness[ends - 1] = stiffness[ends - 2] = 0
    once, twice = np.roll(stiffness, 1), np.roll(stiffness, 2)
    penalty = np.stack([stiffness + 4 * once + twice, -2 * (stiffness + once), stiffness])
    signal = profiles.smooth[at].astype(np.float64)
    fitted, weight = signal, np.ones(len(at))
    for _ in range(ROUNDS):
        bands = penalty.copy()
        bands[0] += weight
        fitted = solveh_banded(bands, weight * np.minimum(signal, fitted), True, True, True, False).clip(0)
        weight = np.where(signal > fitted, TRUST, 1.0)
    baseline[at] = fitted
    return baseline
