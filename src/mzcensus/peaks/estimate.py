"""Mass accuracy, noise level and peak width, read from the data."""

from dataclasses import replace

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.floor import noise_level
from mzcensus.peaks.traces import build_traces

SAMPLE = 10_000  # points that an estimate looks at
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
    given = bool(mz_ppm or mz_abs)
    ppm, absolute = (mz_ppm or 0.0, mz_abs or 0.0) if given else _rough_tolerance(scans, 0.0) or (FALLBACK_PPM, 0.0)
    known = Estimates(ppm, absolute, 1.0, FALLBACK_SCANS * scans.interval, scans.interval)
    known = replace(known, noise=noise or noise_level(scans, known))
    if not given and (scans.intensity[::10] < known.noise).sum() > len(scans.intensity) / 20:
        ppm, absolute = np.minimum((ppm, absolute), _rough_tolerance(scans, known.noise) or (ppm, absolute)).tolist()
        known = replace(known, mz_ppm=ppm, mz_abs=absolute)  # most points are noise, and their scatter does not matter
    width, mz, scatter = _survey(scans, known).T
    if len(mz) >= ENOUGH and not given:
        of_feet = _tolerance(mz, scatter, 0.5, 5.5)
        known = replace(known, mz_ppm=min(of_feet[0], ppm), mz_abs=min(of_feet[1], absolute))
    measured = max(float(np.median(width)), scans.interval) if len(width) else known.peak_width
    return replace(known, peak_width=peak_width or measured)


def _rough_tolerance(scans: Scans, least: float) -> tuple[float, float] | None:
    """A mass tolerance from the points of `least` or more that recur between scans, if there are enough."""
    if not len(scans.mz):
        return None
    any_points = np.arange(0, len(scans.mz), max(1, len(scans.mz) // SAMPLE))
    strong_points = _spread(np.flatnonzero(scans.intensity >= np.quantile(scans.intensity[any_points], 0.998)), 500)
    for reach in (3, 2, 1):
        strong, others = (
            _chains(scans.offsets, scans.mz, scans.intensity, points, reach) for points in (strong_points, any_points)
        )
        # Noise that lines up by chance scatters far more than strong ions do, and is hardly ever intense throughout.
        clear = others[others[:, 2] >= np.median(scans.intensity[any_points])]
        others = others[others[:, 1] <= min(25 * _usual(strong), 7 * _usual(clear)) * others[:, 0]]
        others = others[others[:, 2] >= least]
        if len(others) >= ENOUGH:
            return _tolerance(others[:, 0], others[:, 1], 0.9, 3.5)
        if len(strong) >= ENOUGH:
            return _tolerance(strong[:, 0], strong[:, 1], 0.9, 7.0)
    return None


def _usual(chains: FloatMatrix) -> float:
    """The median relative scatter, of the chains that have any: where masses are rounded, strong ions show none."""
    scatter = (chains[:, 1] / chains[:, 0])[chains[:, 1] > 0]
    return max(float(np.median(scatter)), 1e-7 * MIN_PPM) if len(scatter) >= 3 else np.inf


def _spread(points: IntArray, most: int) -> IntArray:
    return np.ascontiguousarray(points[:: max(1, len(points) // most)])


def _tolerance(mz: FloatArray, scatter: FloatArray, quantile: float, factor: float) -> tuple[float, float]:
    """The ppm half-width from the heavy ions' scatter, and the absolute one from the light ions'."""
    light, heavy = mz <= np.quantile(mz, 0.3), mz >= np.quantile(mz, 0.7)
    ppm = max(factor * float(np.quantile((scatter / mz)[heavy], quantile)) * 1e6, MIN_PPM)
    absolute = factor * float(np.quantile(scatter[light], quantile))
    return min(ppm, MAX_ABS / float(mz.max()) * 1e6), min(absolute, MAX_ABS)


def _survey(scans: Scans, known: Estimates) -> FloatMatrix:
    """Measure a sample of the strong peaks, or all the weaker ones too where there are few."""
    for height, every in dict.fromkeys([(10.0, len(scans.mz) // 300_000 | 1), (10.0, 1), (3.0, 1)]):
        traces = build_traces(scans, known, start_height=height, min_consecutive=3, max_gap=3, every=every)
        found = _main_peaks(traces.rt, traces.offsets, traces.scan, traces.mz, traces.intensity)
        if len(found) >= ENOUGH or (every == 1 and len(found) >= ENOUGH / 5):
            break
    return found


@kernel
def _chains(offsets: IntArray, mz: FloatArray, intensity: FloatArray, points: IntArray, reach: int) -> FloatMatrix:
    """The m/z, standard deviation and lowest intensity of those `points` that recur in `reach` scans on either side.

    A point recurs when a scan has one much nearer to it than its own neighbours are, which needs no tolerance.
    """
    found = np.empty((len(points), 3), np.float64)
    n, scan = 0, 0
    for i in points:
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
            count, total, squares = count + 1, total + error, squares + error**2
            weakest = min(weakest, intensity[j])
        if count == 2 * reach + 1:
            found[n, 0], found[n, 2] = mz[i], weakest
            found[n, 1] = np.sqrt(max(squares - total**2 / count, 0.0) / (count - 1))
            n += 1
    return found[:n]


@kernel
def _main_peaks(rt: FloatArray, offsets: IntArray, scan: IntArray, mz: FloatArray, y: FloatArray) -> FloatMatrix:
    """The width, m/z and mass scatter of each trace's main peak, for those that fall to a fifth on both sides.

    The width at half height is taken from the time in which the middle half of the area elutes, which a jagged top
    does not shorten. The scatter is that of the weak points at the feet, which the tolerance has to hold as well.
    """
    found = np.empty((len(offsets), 3), np.float64)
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
        if y[apex - 1] + y[apex + 1] < 0.4 * y[apex] or scan[apex + 1] - scan[apex - 1] > 3:  # a spike among specks
            continue
        total = centre = 0.0
        for i in range(first, last + 1):
            area = y[i] * (rt[scan[i] + 1] - rt[scan[i] - 1]) / 2
            total, centre = total + area, centre + area * mz[i]
        width, passed = 0.0, 0.0
        for i in range(first, last + 1):
            area = y[i] * (rt[scan[i] + 1] - rt[scan[i] - 1]) / 2
            width += max(0.0, min(passed + area, 0.75 * total) - max(passed, 0.25 * total)) / y[i]
            passed += area
        squares, feet, reach = 0.0, 0, (last - first) // 3 + 1
        for i in range(max(first - reach, start), min(last + reach, stop) + 1):
            if y[i] <= 2 * foot:
                squares, feet = squares + (mz[i] - centre / total) ** 2, feet + 1
        found[n, 0] = 1.85 * width  # the ratio for a Gaussian that is cut off near a fifth of its height
        found[n, 1], found[n, 2] = centre / total, np.sqrt(squares / feet)
        n += 1
    return found[:n]
