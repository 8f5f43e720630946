"""Chromatographic peaks in mass traces (ADAP: Myers et al. 2017).

A candidate must lie on a wavelet ridgeline and pass the signal-to-noise, coefficient-to-area, height and zero-count
filters. Signal and height count from the local baseline: on the paper's terms, every ripple on a steady background
ion has a high signal-to-noise ratio.
"""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates
from mzcensus.peaks.candidates import Candidates, find_candidates
from mzcensus.peaks.noise import local_noise, surroundings
from mzcensus.peaks.profiles import Profiles, lay_out, roughness
from mzcensus.peaks.ridges import find_ridges

GAUSSIAN_RATIO = 0.66  # coefficient x sqrt(scale) / area, for a Gaussian peak at its best scale
HIDDEN_NOISE = 0.3  # of the noise level: the scatter taken to lie below it, where an instrument records zeros


def detect_peaks(
    traces: Traces,
    estimates: Estimates,
    *,
    min_height: float = 2.0,
    min_snr: float = 5.0,
    min_dip: float = 3.0,
    min_ridge: int = 7,
    min_coefficient_ratio: float = 0.15,
) -> Peaks:
    """Find the peaks of every trace.

    `min_height` counts in noise levels. `min_dip` is the depth, in standard deviations, of the valley that separates
    two peaks. `min_ridge` counts the scales, out of ten, that the ridgeline must span. The ratio of wavelet
    coefficient to area is scaled so that a Gaussian peak without a baseline has 1.
    """
    profiles = lay_out(traces, estimates)
    a, b = roughness(profiles, estimates.noise)
    found = find_candidates(profiles, (a, b), 0.7 * min_height * estimates.noise, min_dip)
    mz, apex, top, total, seen, scanned = _measure_all(traces, profiles, found)
    height, slots = top - found.baseline, found.end - found.start + 1
    above = total - found.baseline * slots
    no_spike = above >= np.clip(0.3 * profiles.width, 1.05, 2.0) * height
    origin = profiles.offsets[found.trace] - profiles.first[found.trace]
    rt = np.interp(apex - origin, np.arange(len(profiles.rt)), profiles.rt)
    noise = estimates.noise * np.interp(rt, traces.rt, traces.floor)
    keep = np.flatnonzero((height >= min_height * noise) & (2 * seen > scanned) & no_spike)

    found = found.where(keep)
    usual, wander = surroundings(profiles, found)
    level = np.maximum(found.baseline, usual)
    ridges = find_ridges(profiles, found)
    expected = np.sqrt((a * level) ** 2 + b * level + (HIDDEN_NOISE * noise[keep]) ** 2)
    snr = (top[keep] - level) / np.max([local_noise(profiles, found).min(axis=0), expected, wander], axis=0)
    ratio = ridges.coefficient * np.sqrt(ridges.scale) / total[keep] / GAUSSIAN_RATIO
    passed = np.flatnonzero((ridges.length >= min_ridge) & (snr >= min_snr) & (ratio >= min_coefficient_ratio))

    passed = passed[np.argsort(mz[keep[passed]], kind="stable")]
    found, keep = found.where(passed), keep[passed]
    rt_start, rt_end = profiles.rt[found.start - origin[keep]], profiles.rt[found.end - origin[keep]]
    return Peaks(
        mz=mz[keep],
        rt=rt[keep],
        rt_start=rt_start,
        rt_end=rt_end,
        height=height[keep],
        area=above[keep] * (rt_end - rt_start) / (slots[keep] - 1),
        snr=snr[passed],
        trace=found.trace,
    )


def _measure_all(traces: Traces, profiles: Profiles, found: Candidates) -> FloatMatrix:
    scans_before = np.searchsorted(profiles.slot, np.arange(len(profiles.rt) + 1))
    points = (traces.offsets, traces.scan, traces.mz, traces.intensity)
    origins = profiles.offsets[:-1] - profiles.first
    axis = (profiles.raw, profiles.smooth, origins, scans_before)
    return _measure(*points, *axis, found.trace, found.start, found.apex, found.end, found.baseline)


@kernel
def _measure(
    ends: IntArray,
    scan: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    raw: FloatArray,
    smooth: FloatArray,
    origins: IntArray,
    scans_before: IntArray,
    trace: IntArray,
    start: IntArray,
    apex: IntArray,
    end: IntArray,
    baseline: FloatArray,
) -> FloatMatrix:
    """Rows: m/z, position, highest value, sum, and the points and the scans within the body of each candidate."""
    out = np.zeros((6, len(trace)), np.float64)
    point = 0
    for k in range(len(trace)):
        rise, weight, moment = smooth[apex[k]] - baseline[k], 0.0, 0.0
        low = high = apex[k]
        for i in range(start[k], end[k] + 1):
            out[2, k], out[3, k] = max(out[2, k], raw[i]), out[3, k] + raw[i]
            crown = max(smooth[i] - baseline[k] - 0.6 * rise, 0.0)  # its centre is steadier than the highest point
            weight, moment = weight + crown, moment + crown * i
            if smooth[i] - baseline[k] >= 0.2 * rise:
                low, high = min(low, i), max(high, i)
        out[1, k] = moment / weight
        first, stop = scans_before[low - origins[trace[k]]], scans_before[high - origins[trace[k]] + 1]
        point = max(point, ends[trace[k]])
        while point < ends[trace[k] + 1] and scan[point] < first:
            point += 1
        i, weight, moment = point, 0.0, 0.0
        while i < ends[trace[k] + 1] and scan[i] < stop:
            weight, moment, i = weight + intensity[i], moment + intensity[i] * mz[i], i + 1
        out[0, k], out[4, k], out[5, k] = moment / weight, i - point, stop - first
    return out
