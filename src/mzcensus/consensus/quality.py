"""The peak-shape score: how much the traces look like one peak and nothing else."""

import numpy as np

from mzcensus.consensus.regions import Regions
from mzcensus.consensus.stacks import Stacks
from mzcensus.consensus.warp import Warps
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray

CONTEXT = 1.5  # peak widths beyond each bound, where a real peak leaves the trace flat
WIDEST = 4.0  # peak widths; the score of a wider hump, such as background between two dropouts, falls in proportion


def shape_quality(stacks: Stacks, warps: Warps, regions: Regions, detected: BoolArray, area: np.ndarray) -> FloatArray:
    """From 0 to 1: the share of each trace's variance that a bell explains, averaged with the areas as weights.

    The bell is the same for all samples. Its two sides are halves of Gaussians, as wide as those of the summed traces.
    """
    traces = (stacks.raw, stacks.smooth, warps.shift, stacks.offsets, stacks.width)
    weight = area + 1e-9 * detected
    return _quality(*traces, regions.group, regions.start, regions.apex, regions.end, weight)


@kernel
def _quality(
    raw: FloatArray,
    smooth: FloatArray,
    shift: IntArray,
    offsets: IntArray,
    width: float,
    group: IntArray,
    start: IntArray,
    apex: IntArray,
    end: IntArray,
    weight: np.ndarray,
) -> FloatArray:
    quality, n, context = np.zeros(len(group), np.float64), weight.shape[1], int(np.ceil(CONTEXT * width))
    for k in range(len(group)):
        origin, size = offsets[group[k]], offsets[group[k] + 1] - offsets[group[k]]
        low = max(start[k] - context, end[k - 1] if k and group[k - 1] == group[k] else 0)
        high = min(end[k] + context, start[k + 1] if k + 1 < len(group) and group[k + 1] == group[k] else size - 1)
        bell = np.zeros(high - low + 1, np.float64)
        for s in range(n):
            row = n * origin + s * size
            for i in range(len(bell) if weight[k, s] > 0 else 0):
                bell[i] += smooth[row + min(max(low + i + shift[row + apex[k]], 0), size - 1)]
        own_width = _make_bell(bell, start[k] - low, end[k] - low)
        total = 0.0
        for s in range(n):
            if weight[k, s] > 0:
                row = n * origin + s * size
                fit = _fit(raw, row, size, low + shift[row + apex[k]], bell)
                quality[k], total = quality[k] + weight[k, s] * fit, total + weight[k, s]
        quality[k] *= min(1.0, WIDEST * width / own_width) / total
    return quality


@inner
def _make_bell(bell: FloatArray, start: int, end: int) -> float:
    """Replace a trace by the bell of its peak, centred on zero and of unit norm. Returns its width at half height."""
    apex, base = start, np.inf
    for i in range(len(bell)):
        apex, base = i if start <= i <= end and bell[i] > bell[apex] else apex, min(base, bell[i])
    left = right = 0.5  # the area under each half of the squared peak, which a long low tail adds little to
    for i in range(start, end + 1):
        share = ((bell[i] - base) / (bell[apex] - base + 1e-9)) ** 2
        left, right = left + share * (i < apex), right + share * (i > apex)
    mean, norm = 0.0, 1e-12
    for i in range(len(bell)):
        bell[i] = np.exp(-np.pi / 8 * ((i - apex) / (left if i < apex else right)) ** 2)
        mean += bell[i] / len(bell)
    for i in range(len(bell)):
        norm += (bell[i] - mean) ** 2
    for i in range(len(bell)):
        bell[i] = (bell[i] - mean) / np.sqrt(norm)
    return 1.33 * (left + right)


@inner
def _fit(raw: FloatArray, row: int, size: int, low: int, bell: FloatArray) -> float:
    total = squares = dot = 0.0
    for i in range(len(bell)):
        y = float(raw[row + min(max(low + i, 0), size - 1)])
        total, squares, dot = total + y, squares + y * y, dot + y * bell[i]
    variance = squares - total * total / len(bell)
    return min(dot * dot / variance, 1.0) if dot > 0 and variance > 0 else 0.0
