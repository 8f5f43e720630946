"""Gaussian smoothing of many chromatograms that are laid end to end."""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray


def smoothing_weights(width: float) -> FloatArray:
    """A Gaussian half as wide as a peak of `width` points, which broadens that peak by an eighth."""
    sigma = max(width / 5, 0.4)
    reach = int(np.ceil(2.5 * sigma))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return (weights / weights.sum()).astype(np.float32)


@kernel
def smooth(raw: FloatArray, offsets: IntArray, weights: FloatArray) -> FloatArray:
    """Convolve each chromatogram with the weights, holding its value beyond its ends."""
    reach, longest = len(weights) // 2, 0
    for row in range(len(offsets) - 1):
        longest = max(longest, offsets[row + 1] - offsets[row])
    result, padded = np.zeros(len(raw), np.float32), np.empty(longest + 2 * reach, np.float32)
    for row in range(len(offsets) - 1):
        start, size = np.uint64(offsets[row]), offsets[row + 1] - offsets[row]  # unsigned indices let loops vectorise
        for i in range(reach):
            padded[i], padded[reach + size + i] = raw[start], raw[offsets[row + 1] - 1]
        for i in range(size):
            padded[np.uint64(reach + i)] = raw[start + np.uint64(i)]
        for k in range(len(weights)):
            weight = weights[k]
            for i in range(size):
                result[start + np.uint64(i)] += weight * padded[np.uint64(k + i)]
    return result
