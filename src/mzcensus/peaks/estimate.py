"""Mass accuracy, noise level and peak width, read from the data."""

from dataclasses import replace

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.traces import build_traces

SAMPLE = 30_000  # points that an estimate looks at
ENOUGH = 30  # measurements that an estimate needs
MIN_PPM = 5.0  # space charge moves an ion's mass by a few ppm across its peak, however small the scatter
MAX_ABS = 0.45  # beyond this a window would reach the next nominal mass
FALLBACK_PPM, FALLBACK_SCANS = 20.0, 6.0  # for a file with nothing to measure


def estimate(
    scans: Scans,
    *,
    mz_ppm: float | None = None,
    mz_abs: float | None = None,
    noise: float | None = None,
    peak_width: float | None = None,
) -> Estimates:
    """Estimate whatever is not given. If one part of the mass tolerance is given, the other is zero."""
    if mz_ppm is None and mz_abs is None:
        mz_ppm, mz_abs = mass_tolerance(scans)
    known = Estimates(
        mz_ppm=mz_ppm or 0.0,
        mz_abs=mz_abs or 0.0,
        noise=noise or noise_level(scans),
        peak_width=peak_width or FALLBACK_SCANS * scans.interval,
        scan_interval=scans.interval,
    )
    return known if peak_width else replace(known, peak_width=_peak_width(scans, known))


def noise_level(scans: Scans) -> float:
    """The 5th percentile of the intensities: instruments record little below their noise, and much just above it."""
    sample = scans.intensity[:: max(1, len(scans.intensity) // SAMPLE)]
    return float(np.quantile(sample, 0.05)) if len(sample) else 1.0


def mass_tolerance(scans: Scans) -> tuple[float, float]:
    """The ppm and absolute half-widths that hold the centroids of even a weak ion, from its scatter between scans."""
    every = max(1, len(scans.mz) // SAMPLE)
    for reach in (3, 2, 1):
        mz, scatter, weakest = _chains(scans.offsets, scans.mz, scans.intensity, reach, every).T
        if len(mz) >= ENOUGH:
            break
    else:
        return FALLBACK_PPM, 0.0
    ppm = scatter / mz * 1e6
    # Noise that lines up by chance is weak, and scatters orders of magnitude more than the strong ions do.
    real = ppm <= max(15 * np.median(ppm[weakest >= np.quantile(weakest, 0.8)]), MIN_PPM)
    mz, scatter, ppm = mz[real], scatter[real], ppm[real]
    light, heavy = mz <= np.quantile(mz, 0.3), mz >= np.quantile(mz, 0.7)
    relative = min(max(3.5 * np.quantile(ppm[heavy], 0.9), MIN_PPM), MAX_ABS / mz.max() * 1e6)
    return float(relative), float(min(3.5 * np.quantile(scatter[light], 0.9), MAX_ABS))


def _peak_width(scans: Scans, known: Estimates) -> float:
    """The median width of the strong peaks, or of the weaker ones where there are too few."""
    for height, every in ((10.0, len(scans.mz) // 300_000 | 1), (3.0, 1)):
        traces = build_traces(scans, known, start_height=height, min_consecutive=3, max_gap=3, every=every)
        widths = _widths(traces.rt, traces.offsets, traces.scan, traces.intensity)
        if len(widths) >= ENOUGH / 3:
            break
    return max(float(np.median(widths)), known.scan_interval) if len(widths) else known.peak_width


@kernel
def _chains(offsets: IntArray, mz: FloatArray, intensity: FloatArray, reach: int, every: int) -> FloatMatrix:
    """The m/z, standard deviation and lowest intensity of points that recur in `reach` scans on either side.

    A point recurs when a scan has one much nearer to it than its own neighbours are, which needs no tolerance.
    """
    found = np.empty((len(mz) // every + 1, 3), np.float64)
    n, scan = 0, 0
    for i in range(0, len(mz), every):
        while offsets[scan + 1] <= i:
            scan += 1
        if scan < reach or scan + reach >= len(offsets) - 1:
            continue
        below = mz[i] - mz[i - 1] if i > offsets[scan] else 1.0
        above = mz[i + 1] - mz[i] if i + 1 < offsets[scan + 1] else 1.0
        room = 0.35 * min(below, above, 1.0)
        count, total, squares, weakest = 0, 0.0, 0.0, intensity[i]
        for other in range(scan - reach, scan + reach + 1):
            low, high = offsets[other], offsets[other + 1] - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if mz[middle] < mz[i] else (low, middle)
            if high < low:
                break
            j = low if abs(mz[low] - mz[i]) < abs(mz[high] - mz[i]) else high
            error = mz[j] - mz[i]
            if abs(error) > room:
                break
            count, total, squares, weakest = count + 1, total + error, squares + error**2, min(weakest, intensity[j])
        if count == 2 * reach + 1:
            found[n, 0], found[n, 2] = mz[i], weakest
            found[n, 1] = np.sqrt(max(squares - total**2 / count, 0.0) / (count - 1))
            n += 1
    return found[:n]


@kernel
def _widths(rt: FloatArray, offsets: IntArray, scan: IntArray, y: FloatArray) -> FloatArray:
    """The width at half height of each trace's main peak, for those that fall to a fifth on both sides.

    It is taken from the time in which the middle half of the area elutes, which a jagged top does not shorten.
    """
    widths = np.empty(len(offsets), np.float64)
    n = 0
    for trace in range(len(offsets) - 1):
        start, stop = offsets[trace], offsets[trace + 1] - 1
        apex = start
        for i in range(start, stop + 1):
            apex = i if y[i] > y[apex] else apex
        first, last, foot = apex, apex, 0.2 * y[apex]
        while first > start and max(y[first], y[first - 1]) > foot:
            first -= 1
        while last < stop and max(y[last], y[last + 1]) > foot:
            last += 1
        if last - first < 2 or max(y[first], y[last]) > 2 * foot or scan[first] == 0 or scan[last] == len(rt) - 1:
            continue
        if max(y[apex - 1], y[apex + 1]) < 0.1 * y[apex]:  # a spike
            continue
        total = 0.0
        for i in range(first, last + 1):
            total += y[i] * (rt[scan[i] + 1] - rt[scan[i] - 1]) / 2
        width, passed = 0.0, 0.0
        for i in range(first, last + 1):
            area = y[i] * (rt[scan[i] + 1] - rt[scan[i] - 1]) / 2
            width += max(0.0, min(passed + area, 0.75 * total) - max(passed, 0.25 * total)) / y[i]
            passed += area
        widths[n] = 1.85 * width  # the ratio for a Gaussian that is cut off near a fifth of its height
        n += 1
    return widths[:n]
