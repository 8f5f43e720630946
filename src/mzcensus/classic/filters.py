"""MassCascade's operations on traces (Beisken, 2.3.1): baseline, smoothing, and the filters for noise and masses."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mzcensus.classic.masses import with_ppm
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of, owners
from mzcensus.model.peaks import Traces
from mzcensus.model.scans import Estimates
from mzcensus.peaks.smoothing import smooth

VANISHING = 1e-3  # noise levels left of a point that a baseline takes away, since a trace's points are positive


class Dense(NamedTuple):
    """Traces with an entry for every scan, and a margin of zeros on either side."""

    offsets: IntArray
    position: IntArray  # of each of the traces' points
    y: FloatArray

    def sums(self, values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, self.offsets[:-1], dtype=np.float64)


def tophat(traces: Traces, estimates: Estimates, *, window: float | None = None) -> Traces:
    """Subtract each trace's morphological opening: all that is wider than `window` seconds counts as baseline."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    size = odd((window or 12 * estimates.peak_width) / estimates.scan_interval, 3, len(traces.rt))
    long = traces.scan[traces.offsets[1:] - 1] - traces.scan[traces.offsets[:-1]] + 1 >= size
    dense, intensity = _dense(traces_where(traces, long), 1, bridged=True), np.array(traces.intensity)
    opened = maximum_filter1d(minimum_filter1d(dense.y, size, mode="constant"), size, mode="constant")
    intensity[long[owners(traces.offsets)]] -= opened[dense.position]
    return _with_intensity(traces, intensity, estimates)


def savitzky_golay(traces: Traces, estimates: Estimates, *, window: float | None = None, order: int = 2) -> Traces:
    """Replace each point by a polynomial fitted over `window` seconds. Every trace keeps its total intensity."""
    size = odd((window or estimates.peak_width) / estimates.scan_interval, order + 1, len(traces.rt))
    dense = _dense(traces, 1, bridged=True)
    smoothed = np.maximum(smooth(dense.y, dense.offsets, polynomial_weights(size, order))[dense.position], 1e-30)
    trace = owners(traces.offsets)
    gain = np.bincount(trace, traces.intensity) / np.bincount(trace, smoothed)
    return _with_intensity(traces, smoothed * gain[trace], estimates)


def coda_scores(traces: Traces, estimates: Estimates, *, window: float | None = None) -> FloatArray:
    """The mass chromatographic quality, from 0 to 1: how like a trace is to its smoothed and mean-centred self.

    The trace counts as zero in the rest of the run. So spikes score low, and so do ions that are always there.
    """
    size = odd((window or estimates.peak_width / 2) / estimates.scan_interval, 3, len(traces.rt))
    dense = _dense(traces, size // 2)
    y, mean = dense.y.astype(np.float64), _moving_mean(dense, size)
    n = np.maximum(len(traces.rt), np.diff(dense.offsets))
    level = dense.sums(y) / n
    spread = np.sqrt(dense.sums(y * y) * np.maximum(dense.sums(mean * mean) - n * level**2, 1e-30))
    return np.clip((dense.sums(y * mean) - n * level**2) / spread, 0, 1)


def durbin_watson_scores(traces: Traces, estimates: Estimates, *, window: float | None = None) -> FloatArray:
    """The Durbin-Watson statistic of each trace's first derivative: near 0 for a smooth peak, 3 for white noise.

    Scans are first averaged over `window` seconds, so that neither the scan rate nor a gain that alternates matters.
    """
    lag = min(max(1, round((window or estimates.peak_width / 3) / estimates.scan_interval)), len(traces.rt))
    dense = _dense(traces, 3 * lag)
    mean = _moving_mean(dense, lag)
    slope = mean - np.roll(mean, lag)
    bend = slope - np.roll(slope, lag)
    # Where the run's start or end cuts a trace off, the step down to zero is not the ion's.
    scan = np.arange(len(mean)) - (dense.position - traces.scan)[traces.offsets[:-1]][owners(dense.offsets)]
    seen = (scan >= 2 * lag + lag // 2) & (scan < len(traces.rt) - lag // 2)
    return dense.sums(bend**2 * seen) / np.maximum(dense.sums(slope**2 * seen), 1e-30)


def exclude_masses(traces: Traces, estimates: Estimates, mz: Sequence[float], *, ppm: float | None = None) -> Traces:
    """Drop the traces whose mean m/z is one of `mz`."""
    trace, listed = owners(traces.offsets), np.sort(np.asarray(mz, float))
    centre = np.bincount(trace, traces.mz * traces.intensity) / np.bincount(trace, traces.intensity)
    tolerance = with_ppm(estimates, ppm).tolerance(centre)
    low, high = np.searchsorted(listed, centre - tolerance), np.searchsorted(listed, centre + tolerance, "right")
    return traces_where(traces, low == high)


def traces_where(traces: Traces, keep: BoolArray) -> Traces:
    counts = np.diff(traces.offsets)
    own = np.repeat(keep, counts)
    points = (traces.scan[own], traces.mz[own], traces.intensity[own])
    return Traces(traces.rt, traces.floor, offsets_of(counts[keep]), *points)


def polynomial_weights(size: int, order: int, derivative: int = 0) -> FloatArray:
    """Savitzky and Golay's coefficients for an odd number of points."""
    half = max(size // 2, 1)
    fit = np.linalg.pinv(np.vander((np.arange(size) - size // 2) / half, order + 1, increasing=True))
    return (fit[derivative] * math.factorial(derivative) / half**derivative).astype(np.float32)


def odd(points: float, least: int, most: int) -> int:
    """The odd number nearest to `points`, within about the limits."""
    return 2 * int(max(min(points, most), least) / 2) + 1


def _dense(traces: Traces, margin: int, *, bridged: bool = False) -> Dense:
    """Scans that a trace has no point in are zero, unless they are `bridged` by a line."""
    first, last = traces.scan[traces.offsets[:-1]], traces.scan[traces.offsets[1:] - 1]
    offsets = offsets_of(last - first + 1 + 2 * margin)
    position = np.repeat(offsets[:-1] + margin - first, np.diff(traces.offsets)) + traces.scan
    y = np.zeros(offsets[-1], np.float32)
    y[position] = traces.intensity
    if bridged and len(y):
        gap = y == 0
        for i in range(margin):
            gap[offsets[:-1] + i] = gap[offsets[1:] - 1 - i] = False
        y[gap] = np.interp(np.flatnonzero(gap), position, traces.intensity)
    return Dense(offsets, position, y)


def _moving_mean(dense: Dense, size: int) -> FloatArray:
    return smooth(dense.y, dense.offsets, np.full(size, 1 / size, np.float32)).astype(np.float64)


def _with_intensity(traces: Traces, intensity: FloatArray, estimates: Estimates) -> Traces:
    return replace(traces, intensity=np.maximum(intensity, VANISHING * estimates.noise).astype(np.float32))
