"""The fragments of a set of scans, and their intensity in each: the matrix O of decoMS2.

Fragments are those that recur in the precursor's strongest scans. The MassCascade thesis (section 2.3.2) asks for
every scan, which lets the weakest scan decide; here the scans vote, each with a weight that follows the precursor.
"""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

MZ, INTENSITY, VOTES, VOTER = range(4)


@kernel
def recurring_fragments(
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    scans: IntArray,
    weights: FloatArray,
    tol_abs: float,
    tol_rel: float,
    heaviest: float,
    min_votes: float,
) -> FloatArray:
    """The intensity-weighted m/z, up to `heaviest`, of the peaks whose `scans` weigh `min_votes` or more together."""
    room = 0
    for scan in scans:
        room += offsets[scan + 1] - offsets[scan]
    known, merged, n = np.empty((room, 4), np.float64), np.empty((room, 4), np.float64), 0
    for voter in range(len(scans)):
        i, stop, old, size = offsets[scans[voter]], offsets[scans[voter] + 1], 0, 0
        while stop > i and mz[stop - 1] > heaviest:
            stop -= 1
        while i < stop or old < n:
            if i == stop or (old < n and known[old, MZ] <= mz[i]):
                at, height, votes, last = known[old, MZ], known[old, INTENSITY], known[old, VOTES], -1.0
                old += 1
            else:
                at, height, votes, last = mz[i], float(intensity[i]), 0.0, float(voter)
                i += 1
            if size and at - merged[size - 1, MZ] <= max(tol_abs, tol_rel * at):
                k = size - 1
                merged[k, INTENSITY] += height
                merged[k, MZ] += (at - merged[k, MZ]) * height / merged[k, INTENSITY]
                merged[k, VOTES], merged[k, VOTER] = max(merged[k, VOTES], votes), max(merged[k, VOTER], last)
            else:
                merged[size, MZ], merged[size, INTENSITY], merged[size, VOTES] = at, height, votes
                merged[size, VOTER] = last
                size += 1
        for k in range(size):
            merged[k, VOTES] += weights[voter] if merged[k, VOTER] == voter else 0.0
        known, merged, n = merged, known, size
    found, size = np.empty(n, np.float64), 0
    for k in range(n):
        if known[k, VOTES] >= min_votes:
            found[size] = known[k, MZ]
            size += 1
    return found[:size]


@kernel
def fragment_intensities(
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    scans: IntArray,
    fragments: FloatArray,
    tol_abs: float,
    tol_rel: float,
) -> FloatMatrix:
    """A row per fragment and a column per scan: the strongest of the points that are nearest to that fragment."""
    found = np.zeros((len(fragments), len(scans)), np.float64)
    for column in range(len(scans)):
        i, stop = offsets[scans[column]], offsets[scans[column] + 1]
        for row in range(len(fragments)):
            tolerance = max(tol_abs, tol_rel * fragments[row])
            low, high = fragments[row] - tolerance, fragments[row] + tolerance
            if row + 1 < len(fragments):
                high = min(high, (fragments[row] + fragments[row + 1]) / 2)
            while i < stop and mz[i] <= high:
                if mz[i] >= low:
                    found[row, column] = max(found[row, column], intensity[i])
                i += 1
    return found
