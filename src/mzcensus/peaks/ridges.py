"""Wavelet ridgelines (ADAP: Myers et al. 2017): a real peak is a maximum of the Ricker transform at most scales.

ADAP's scales are fixed at 1 to 10 scans. Here the ten scales follow the peak width. Each candidate is transformed
with the trace held level beyond its bounds, or a strong neighbour's negative lobe would hide it.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.peaks.candidates import Candidates
from mzcensus.peaks.profiles import Profiles

N_SCALES = 10
SCALES = np.geomspace(0.25, 2.5, N_SCALES)  # in peak widths; a Gaussian's best scale is 0.95 of its width
MAX_GAPS = 2
SUPPORT = 2.5  # scales around a maximum in which no other is sought


class Ridges(NamedTuple):
    """The ridgeline with the largest coefficient within each candidate."""

    length: IntArray
    coefficient: FloatArray  # for a wavelet of unit norm, so white noise gives its own standard deviation
    scale: FloatArray  # in slots


def find_ridges(profiles: Profiles, candidates: Candidates) -> Ridges:
    """Transform each candidate and follow its ridgelines from the largest scale to the smallest."""
    scales = np.maximum(SCALES * profiles.width, 0.7)
    reach = int(np.ceil(4 * scales[-1]))
    t = np.arange(-reach, reach + 1)[:, None] / scales
    inside = np.abs(t) <= 4
    wavelets = (1 - t**2) * np.exp(-(t**2) / 2) * inside
    wavelets -= inside * wavelets.sum(axis=0) / inside.sum(axis=0)  # blind to a baseline
    steps = np.cumsum(wavelets / np.linalg.norm(wavelets, axis=0), axis=0).astype(np.float32).ravel()
    return Ridges(*_ridges(profiles.raw, profiles.smooth, candidates.start, candidates.end, steps, scales))


@kernel
def _ridges(
    raw: FloatArray, smooth: FloatArray, start: IntArray, end: IntArray, steps: FloatArray, scales: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The transform is summed from the response to each step in the trace, which serves all scales in one long loop."""
    n, longest, reach = len(start), 1, len(steps) // N_SCALES // 2
    for k in range(n):
        longest = max(longest, end[k] - start[k] + 1)
    length, coefficient, scale = np.zeros(n, np.int64), np.zeros(n, np.float64), np.ones(n, np.float64)
    plane = np.empty(longest * N_SCALES, np.float32)  # by position, then by scale
    lines = np.empty((longest * N_SCALES, 5), np.float64)
    for k in range(n):
        size, previous = end[k] - start[k] + 1, smooth[start[k]]
        for i in range(size * N_SCALES):
            plane[i] = 0
        for j in range(size + 1):
            level = raw[start[k] + j] if j < size else smooth[end[k]]
            rise, previous = level - previous, level
            low, high = max(j - reach, 0), min(j + reach + 1, size)
            into, source = np.uint64(low * N_SCALES), np.uint64((low - j + reach) * N_SCALES)
            for i in range((high - low) * N_SCALES):  # unsigned indices let the loop vectorise
                plane[into + np.uint64(i)] += rise * steps[source + np.uint64(i)]
        n_lines = 0
        for s in range(N_SCALES - 1, -1, -1):
            n_lines = _extend(lines, n_lines, plane, size, s, scales[s])
        for line in range(n_lines):
            if lines[line, 2] > coefficient[k]:
                length[k], coefficient[k], scale[k] = int(lines[line, 1]), lines[line, 2], lines[line, 3]
    return length, coefficient, scale


@inner
def _extend(lines: FloatMatrix, n: int, plane: FloatArray, size: int, level: int, scale: float) -> int:
    """Add a scale's maxima, largest first. A line is: position, length, best coefficient, its scale, latest level."""
    while True:
        at, value = 0, plane[level]
        for i in range(size):
            if plane[i * N_SCALES + level] > value:
                at, value = i, plane[i * N_SCALES + level]
        if value <= 0:
            return n
        for i in range(max(0, at - int(SUPPORT * scale)), min(size, at + int(SUPPORT * scale) + 1)):
            plane[i * N_SCALES + level] = 0
        line = 0
        while line < n and not (0 < lines[line, 4] - level <= MAX_GAPS + 1 and abs(lines[line, 0] - at) <= scale + 1):
            line += 1
        if line == n:
            lines[n, 1] = lines[n, 2] = 0
            n += 1
        lines[line, 0], lines[line, 1], lines[line, 4] = at, lines[line, 1] + 1, level
        if value > lines[line, 2]:
            lines[line, 2], lines[line, 3] = value, scale
