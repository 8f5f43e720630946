"""Wavelet ridgelines (ADAP: Myers et al. 2017): a real peak is a maximum of the Ricker transform at most scales.

ADAP's scales are fixed at 1 to 10 scans. Here the ten scales follow the peak width. Each candidate is transformed
with its neighbours cut down to the level of its bounds, or a strong neighbour's negative lobe would hide it.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.peaks.candidates import Candidates
from mzcensus.peaks.profiles import Profiles

SCALES = np.geomspace(0.25, 2.5, 10)  # in peak widths; a Gaussian's best scale is 0.95 of its width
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
    reach = np.ceil(4 * scales).astype(np.int64)
    t = np.arange(-reach[-1], reach[-1] + 1) / scales[:, None]
    inside = np.abs(t) <= (reach / scales)[:, None]
    wavelets = (1 - t**2) * np.exp(-(t**2) / 2) * inside
    wavelets -= inside * (wavelets.sum(axis=1) / inside.sum(axis=1))[:, None]  # blind to a baseline
    wavelets /= np.linalg.norm(wavelets, axis=1, keepdims=True)
    signal = (profiles.raw, profiles.smooth, profiles.offsets)
    where = (candidates.trace, candidates.start, candidates.end)
    return Ridges(*_ridges(*signal, *where, wavelets.astype(np.float32), scales, reach))


@kernel
def _ridges(
    raw: FloatArray,
    smooth: FloatArray,
    offsets: IntArray,
    trace: IntArray,
    start: IntArray,
    end: IntArray,
    wavelets: FloatMatrix,
    scales: FloatArray,
    reach: IntArray,
) -> tuple[IntArray, FloatArray, FloatArray]:
    n, pad, longest = len(trace), reach[-1], 1
    for k in range(n):
        longest = max(longest, end[k] - start[k] + 1)
    length, coefficient, scale = np.zeros(n, np.int64), np.zeros(n, np.float64), np.ones(n, np.float64)
    y, row = np.empty(longest + 2 * pad, np.float32), np.empty(longest + 2 * pad, np.float32)
    lines = np.empty((longest * len(scales), 5), np.float64)
    for k in range(n):
        size, first, last = end[k] - start[k] + 1, offsets[trace[k]], offsets[trace[k] + 1] - 1
        for i in range(size + 2 * pad):
            at = start[k] - pad + i
            ceiling = smooth[start[k]] if at < start[k] else smooth[end[k]] if at > end[k] else raw[at]
            y[i] = min(raw[at] if start[k] <= at <= end[k] else smooth[min(max(at, first), last)], ceiling)
        n_lines = 0
        for s in range(len(scales) - 1, -1, -1):
            _transform(y, wavelets[s], pad - reach[s], pad + reach[s] + 1, row, size)
            n_lines = _extend(lines, n_lines, row, size, s, scales[s])
        for line in range(n_lines):
            if lines[line, 2] > coefficient[k]:
                length[k], coefficient[k], scale[k] = int(lines[line, 1]), lines[line, 2], lines[line, 3]
    return length, coefficient, scale


@kernel
def _transform(y: FloatArray, wavelet: FloatArray, low: int, high: int, row: FloatArray, size: int) -> None:
    for i in range(size):
        row[i] = 0
    for j in range(low, high):
        weight, shift = wavelet[j], np.uint64(j)  # an unsigned index lets the loop vectorise
        for i in range(size):
            row[i] += weight * y[np.uint64(i) + shift]


@kernel
def _extend(lines: FloatMatrix, n: int, row: FloatArray, size: int, level: int, scale: float) -> int:
    """Add a scale's maxima, largest first. A line is: position, length, best coefficient, its scale, latest level."""
    while True:
        at = 0
        for i in range(size):
            at = i if row[i] > row[at] else at
        value = row[at]
        if value <= 0:
            return n
        for i in range(max(0, at - int(SUPPORT * scale)), min(size, at + int(SUPPORT * scale) + 1)):
            row[i] = 0
        line = 0
        while line < n and not (0 < lines[line, 4] - level <= MAX_GAPS + 1 and abs(lines[line, 0] - at) <= scale + 1):
            line += 1
        if line == n:
            lines[n, 1] = lines[n, 2] = 0
            n += 1
        lines[line, 0], lines[line, 1], lines[line, 4] = at, lines[line, 1] + 1, level
        if value > lines[line, 2]:
            lines[line, 2], lines[line, 3] = value, scale
