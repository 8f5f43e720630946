"""Mass traces, built from the most intense point down (ADAP: Myers et al. 2017).

The most intense free point starts a trace, which takes the nearest free point of each scan, forwards and backwards.
ADAP reserves the trace's m/z range for the whole run, which cuts in two any ion that elutes at another time on the
edge of that range. Here a trace ends where its ion does, and its centre follows the ion, since a saturating detector
shifts the mass at the apex.
"""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.peaks import Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.floor import scan_floor

BAND_EDGE = 0.25  # bands of 1 m/z start this far below a whole number, where few ions lie
FOLLOW = 0.3  # how far a point as intense as the recent ones pulls the trace's centre


def build_traces(
    scans: Scans,
    estimates: Estimates,
    *,
    start_height: float = 2.0,
    min_consecutive: int | None = None,
    max_gap: int | None = None,
    every: int = 1,
) -> Traces:
    """Link centroids into traces.

    A trace starts at a point of `start_height` times the noise level or more, ends after more than `max_gap` scans
    without a point, and is kept if it has `min_consecutive` points in a row. Those two follow the peak width unless
    given. `every` builds a sample of the traces: those that start at every n-th nominal mass.
    """
    width = estimates.scans_per_width
    if min_consecutive is None:
        min_consecutive = 2 if width < 2 else int(np.clip(round(0.6 * width), 3, 6))
    if max_gap is None:
        max_gap = max(2, round(width))
    points = (scans.offsets, scans.mz, scans.intensity)
    tolerance = (float(estimates.mz_abs), estimates.mz_ppm * 1e-6)
    seeds, seed_scans = _local_maxima(*points, *tolerance, float(start_height * estimates.noise), every)
    order = _strongest_first(scans.mz[seeds], scans.intensity[seeds])
    found = _grow(*points, *tolerance, seeds[order], seed_scans[order], min_consecutive, max_gap)
    return Traces(scans.rt, scan_floor(scans), *found)


def _strongest_first(mz: FloatArray, intensity: FloatArray) -> IntArray:
    """Seeds compete only with their neighbours in m/z, and going band by band keeps the work in the CPU's cache."""
    band = (mz + BAND_EDGE).astype(np.int64) % (1 << 13)
    weakness = (1 << 20) - 1 - (intensity.view(np.int32) >> 11)  # a positive float's bits rise with its value
    return np.sort((band << 50) | (weakness.astype(np.int64) << 30) | np.arange(len(mz))) & ((1 << 30) - 1)


@kernel
def _local_maxima(
    offsets: IntArray, mz: FloatArray, intensity: FloatArray, tol_abs: float, tol_rel: float, least: float, every: int
) -> tuple[IntArray, IntArray]:
    """The points that have a neighbour in an adjacent scan and no stronger one, and their scans."""
    seeds, seed_scans = np.empty(len(mz), np.int64), np.empty(len(mz), np.int32)
    n, last = 0, len(offsets) - 2
    for scan in range(last + 1):
        before, before_end = offsets[max(scan - 1, 0)], offsets[scan]
        after, after_end = offsets[scan + 1], offsets[min(scan + 1, last) + 1]
        for i in range(offsets[scan], offsets[scan + 1]):
            if intensity[i] < least or (every > 1 and int(mz[i] + BAND_EDGE) % every):
                continue
            tolerance = max(tol_abs, tol_rel * mz[i])
            low, high = mz[i] - tolerance, mz[i] + tolerance
            while before < before_end and mz[before] < low:
                before += 1
            left = intensity[before] if before < before_end and mz[before] <= high else 0.0
            if left > intensity[i]:
                continue
            while after < after_end and mz[after] < low:
                after += 1
            right = intensity[after] if after < after_end and mz[after] <= high else 0.0
            if 0 < max(left, right) <= intensity[i]:
                seeds[n], seed_scans[n] = i, scan
                n += 1
    return seeds[:n], seed_scans[:n]


@kernel
def _grow(
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    tol_abs: float,
    tol_rel: float,
    seeds: IntArray,
    seed_scans: IntArray,
    min_consecutive: int,
    max_gap: int,
) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    n_scans = len(offsets) - 1
    taken = np.zeros(len(mz), np.uint8)
    cursor, member = np.empty(n_scans, np.int64), np.empty(n_scans, np.int64)
    for scan in range(n_scans):
        cursor[scan] = offsets[scan]
    ends = np.zeros(len(seeds) + 1, np.int64)
    out_scan, out_mz, out_y = np.empty(len(mz), np.int32), np.empty(len(mz), np.float64), np.empty(len(mz), np.float32)
    n = 0
    for k in range(len(seeds)):
        seed = seeds[k]
        if taken[seed]:
            continue
        tolerance = max(tol_abs, tol_rel * mz[seed])
        first = last = np.int64(seed_scans[k])
        member[first], taken[seed] = seed, 1
        for step in range(-1, 2, 2):
            centre, level, missed, scan = mz[seed], float(intensity[seed]), 0, seed_scans[k] + step
            while 0 <= scan < n_scans and missed <= max_gap:
                i, stop, best, merit = cursor[scan], offsets[scan + 1], -1, 0.0
                while i > offsets[scan] and mz[i - 1] >= centre - tolerance:
                    i -= 1
                while i < stop and mz[i] < centre - tolerance:
                    i += 1
                cursor[scan] = i
                while i < stop and mz[i] <= centre + tolerance:
                    # Nearest wins, but a speck of noise does not displace a point as intense as the trace.
                    own = min(intensity[i], level) * (1.01 - abs(mz[i] - centre) / tolerance) ** 2
                    if not taken[i] and own > merit:
                        best, merit = i, own
                    i += 1
                member[scan] = best
                missed += 1
                if best >= 0:
                    taken[best], missed = 1, 0
                    centre += (mz[best] - centre) * FOLLOW * min(1.0, intensity[best] / level)
                    level += 0.5 * (intensity[best] - level)
                    first, last = min(first, scan), max(last, scan)
                scan += step
        end, streak, longest = ends[n], 0, 0
        for scan in range(first, last + 1):
            i = member[scan]
            streak = streak + 1 if i >= 0 else 0
            longest = max(longest, streak)
            if i >= 0:
                out_scan[end], out_mz[end], out_y[end] = scan, mz[i], intensity[i]
                end += 1
        if longest >= min_consecutive:
            n += 1
            ends[n] = end
    return ends[: n + 1], out_scan[: ends[n]], out_mz[: ends[n]], out_y[: ends[n]]
