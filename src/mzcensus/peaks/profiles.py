"""Traces laid on an even time axis, where a typical peak has a handful of points whatever the scan rate.

Fast scans are averaged in bins. Where scans are missing, or spaced unevenly as under data-dependent acquisition,
the axis has slots without a scan, and those are interpolated.
"""

from dataclasses import dataclass

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, offsets_of
from mzcensus.model.peaks import Traces
from mzcensus.model.scans import Estimates
from mzcensus.peaks.smoothing import smooth, smoothing_weights

SLOTS_PER_WIDTH = 6  # binning starts at twice this
USUAL_ROUGHNESS = (0.1, 0.0)  # for a file with too little signal to measure


@dataclass(frozen=True)
class Profiles:
    """Trace `i` owns `offsets[i]:offsets[i + 1]`, which starts at slot `first[i]` and has zeros at either end."""

    rt: FloatArray  # of every slot
    slot: IntArray  # of every scan
    width: float  # of a typical peak at half height, in slots
    first: IntArray
    offsets: IntArray
    raw: FloatArray
    smooth: FloatArray
    gain: float  # the share of white noise that the smoothing leaves


def lay_out(traces: Traces, estimates: Estimates) -> Profiles:
    """Bin, fill in and smooth every trace."""
    binning = max(1, int(estimates.scans_per_width / SLOTS_PER_WIDTH))
    width = estimates.scans_per_width / binning
    steps = np.clip(np.rint(np.diff(traces.rt) / estimates.scan_interval), 1, np.ceil(4 * estimates.scans_per_width))
    slot = offsets_of(steps.astype(np.int64)) // binning
    counts = np.bincount(slot)
    scanned = np.flatnonzero(counts)
    rt = np.interp(np.arange(len(counts)), scanned, np.bincount(slot, traces.rt)[scanned] / counts[scanned])

    weights = smoothing_weights(width)
    reach = len(weights) // 2
    # The zeros start at the neighbouring scans, which may lie several slots away.
    before = slot[np.maximum(traces.scan[traces.offsets[:-1]] - 1, 0)]
    after = slot[np.minimum(traces.scan[traces.offsets[1:] - 1] + 1, len(slot) - 1)]
    first, last = np.maximum(before - reach, 0), np.minimum(after + reach, len(rt) - 1)
    offsets = offsets_of(last - first + 1)
    raw = _bin(traces.offsets, traces.scan, traces.intensity, slot, counts, first, offsets)
    return Profiles(rt, slot, width, first, offsets, raw, smooth(raw, offsets, weights), float(np.linalg.norm(weights)))


def roughness(profiles: Profiles, noise: float) -> tuple[float, float]:
    """How a signal of intensity I scatters between slots: `(a, b)` such that its variance is `(a I)^2 + b I`.

    Some instruments alternate between two gains, which smoothing removes whole. Pairs of slots do not show it.
    """
    at = np.arange(0, len(profiles.raw) - 7, max(1, len(profiles.raw) // 30_000))
    y = np.stack([profiles.raw[at + i] for i in range(8)])
    singly = _scatter(y[:4], noise)
    in_pairs = _scatter((y[::2] + y[1::2]) / 2, noise)
    if singly and in_pairs and in_pairs[0] * np.sqrt(2) < singly[0]:
        return in_pairs[0] * 2**0.5, in_pairs[1] * 2
    return singly or USUAL_ROUGHNESS


def _scatter(runs: FloatMatrix, noise: float) -> tuple[float, float] | None:
    """The logarithm of a Gaussian peak has no third difference, so what is left of that is noise, even on a flank."""
    runs = runs[:, runs.min(axis=0) > 1.5 * noise]
    if runs.shape[1] < 30:
        return None
    logs = np.log(runs)
    scatter = np.abs(logs[0] - 3 * logs[1] + 3 * logs[2] - logs[3]) * (1.4826 / np.sqrt(20))
    level = np.exp(logs.mean(axis=0))
    low, high = np.quantile(level, [0.3, 0.85])
    strong, weak = np.median(scatter[level >= high]), np.median(scatter[level <= low])
    return float(strong), float(max(weak**2 - strong**2, 0.0) * np.median(level[level <= low]))


@kernel
def _bin(
    ends: IntArray, scan: IntArray, y: FloatArray, slot: IntArray, counts: IntArray, first: IntArray, offsets: IntArray
) -> FloatArray:
    raw = np.zeros(offsets[-1], np.float32)
    for trace in range(len(first)):
        origin = offsets[trace] - first[trace]
        for i in range(ends[trace], ends[trace + 1]):
            raw[origin + slot[scan[i]]] += y[i] / counts[slot[scan[i]]]
        previous = offsets[trace]
        for i in range(previous + 1, offsets[trace + 1]):
            if counts[i - origin]:
                for j in range(previous + 1, i):
                    raw[j] = raw[previous] + (raw[i] - raw[previous]) * (j - previous) / (i - previous)
                previous = i
    return raw
