"""The noise level of a file, and how it varies from scan to scan."""

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.scans import Estimates, Scans

PROBES = 10_000
CHANCE = 0.015  # of a mass window holding a speck above the noise level in any one scan
SPECK = 2.5  # times higher than the same window in the scans before and after
CROWDED = 50  # points in a scan, from which the weakest is noise


def noise_level(scans: Scans, known: Estimates) -> float:
    """The 5th percentile of the intensities: instruments record little below their noise, and much just above it.

    Some record the noise itself, so densely that it would line up into peaks. The level is then raised until specks
    above it are rare in windows of the mass tolerance, which are placed beside the points rather than on them.
    """
    points = np.arange(0, len(scans.mz), max(1, len(scans.mz) // PROBES))
    if not len(points):
        return 1.0
    tolerance, scan = known.tolerance(scans.mz[points]), np.searchsorted(scans.offsets, points, side="right") - 1
    specks = _specks(scans.offsets, scans.mz, scans.intensity, scan, scans.mz[points] + 20 * tolerance, tolerance)
    return float(max(np.quantile(scans.intensity[points], 0.05), np.quantile(specks, 1 - CHANCE)))


def scan_floor(scans: Scans) -> FloatArray:
    """An ion trap fills for less time while something abundant elutes, and the noise of those scans is scaled up.

    The weakest point of a crowded scan shows by how much.
    """
    counts = np.diff(scans.offsets)
    if len(counts) < 3 or counts.min() == 0 or np.median(counts) < CROWDED:
        return np.ones(len(counts))
    weakest = np.minimum.reduceat(scans.intensity, scans.offsets[:-1]).astype(np.float64)
    steady = np.pad(np.sort([weakest[:-2], weakest[1:-1], weakest[2:]], axis=0)[1], 1, "edge")
    return np.maximum(steady / np.median(steady), 1.0)


@kernel
def _specks(
    offsets: IntArray, mz: FloatArray, y: FloatArray, scan: IntArray, centre: FloatArray, tolerance: FloatArray
) -> FloatArray:
    """The intensity in each window if it is a speck, or else zero."""
    specks = np.zeros(len(scan), np.float64)
    for i in range(len(scan)):
        low, high, own = centre[i] - tolerance[i], centre[i] + tolerance[i], scan[i]
        top = _highest(offsets, mz, y, own, low, high)
        if top > 0 and own > 0 and own < len(offsets) - 2:
            beside = max(_highest(offsets, mz, y, own - 1, low, high), _highest(offsets, mz, y, own + 1, low, high))
            specks[i] = top * (top > SPECK * beside)
    return specks


@inner
def _highest(offsets: IntArray, mz: FloatArray, y: FloatArray, scan: int, low: float, high: float) -> float:
    first, stop = offsets[scan], offsets[scan + 1]
    while first < stop:
        middle = (first + stop) // 2
        first, stop = (middle + 1, stop) if mz[middle] < low else (first, middle)
    top = 0.0
    while first < offsets[scan + 1] and mz[first] <= high:
        top, first = max(top, y[first]), first + 1
    return top
