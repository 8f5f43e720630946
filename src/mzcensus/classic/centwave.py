"""centWave (Tautenhahn et al. 2008, as Mahieu 2017 describes it in chapters 1 and 2).

1. Regions of interest are runs of adjacent scans with a point within the tolerance of their mean m/z.
2. Each region's chromatogram is cut from the scans, with its surroundings.
3. Maxima of the Mexican-hat transform are followed from the narrowest scale up. The best scale gives the bounds.
4. A peak must stand above the baseline beside it by a multiple of the noise there.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from mzcensus.classic.linking import USUAL_HEIGHT, link_points, traces_of, usual_length
from mzcensus.classic.masses import with_ppm
from mzcensus.classic.picking import Picker, Spans, distinct, passing
from mzcensus.classic.points import with_points
from mzcensus.classic.windows import cut_windows
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, owners
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.floor import scan_floor

SCALE_STEP = 1.25
WIDEST = 10.0  # the widest peak at its base, in typical widths at half height
MARGIN = 6.0  # typical widths by which a region's chromatogram is extended
SUPPORT = 4.0  # scales on either side of a wavelet's centre


def centwave(
    scans: Scans,
    estimates: Estimates,
    *,
    ppm: float | None = None,
    peakwidth_min: float | None = None,
    peakwidth_max: float | None = None,
    snthresh: float = 10.0,
    prefilter_peaks: int | None = None,
    prefilter_intensity: float | None = None,
    noise: float = 0.0,
    mzdiff: float | None = None,
    integrate: Literal["wavelet", "signal"] = "wavelet",
) -> Peaks:
    """Find the peaks that are from `peakwidth_min` to `peakwidth_max` seconds wide at the base.

    Points below `noise` start and extend no region, and a region needs `prefilter_peaks` points of
    `prefilter_intensity`. Of two peaks that elute together within `mzdiff`, the larger is kept.
    """
    narrowest = peakwidth_min or min(estimates.peak_width, peakwidth_max or np.inf)
    widest = peakwidth_max or max(WIDEST * estimates.peak_width, narrowest)
    width = max(min(max(estimates.peak_width, narrowest / 2), widest / 2), estimates.scan_interval)
    estimates = replace(with_ppm(estimates, ppm), peak_width=width)
    regions = _regions(scans, estimates, noise, prefilter_peaks, prefilter_intensity)
    picker = Picker(_chromatograms(scans, regions, estimates), estimates, scans)
    slot, spacing = picker.profiles.slot, width / picker.profiles.width
    first, last = (picker.origin + slot[regions.scan[own]] for own in (regions.offsets[:-1], regions.offsets[1:] - 1))
    found = _candidates(picker, first, last, narrowest / spacing, widest / spacing, snthresh * picker.floor / 2)
    if integrate == "signal":
        start, end = ((2 * found.apex + bound) // 3 for bound in (found.start, found.end))  # clear of a jagged top
        found = picker.descended(found._replace(start=start, end=end))
    peaks = picker.measured(picker.resolved(found))
    peaks = passing(peaks, snthresh, peaks.area <= peaks.height * widest)
    return distinct(peaks, estimates.tolerance(peaks.mz) if mzdiff is None else mzdiff)


def _regions(scans: Scans, estimates: Estimates, noise: float, count: int | None, least: float | None) -> Traces:
    points = with_points(scans, scans.intensity >= noise) if noise else scans
    label, length = link_points(points, estimates, weighted=False), usual_length(estimates.scans_per_width)
    size = np.bincount(label)
    strong = points.intensity >= (USUAL_HEIGHT * estimates.noise if least is None else least)
    keep = (size >= length) & (np.bincount(label[strong], minlength=len(size)) >= (count or min(length - 1, 3)))
    return replace(traces_of(points, label, keep), floor=scan_floor(scans))


def _chromatograms(scans: Scans, regions: Traces, estimates: Estimates) -> Traces:
    starts, margin = regions.offsets[:-1], MARGIN * estimates.peak_width
    centre = np.bincount(owners(regions.offsets), regions.mz) / np.diff(regions.offsets)
    low = np.minimum(np.minimum.reduceat(regions.mz, starts), centre - estimates.tolerance(centre) / 2)
    high = np.maximum(np.maximum.reduceat(regions.mz, starts), centre + estimates.tolerance(centre) / 2)
    start, end = scans.rt[regions.scan[starts]], scans.rt[regions.scan[regions.offsets[1:] - 1]]
    windows = cut_windows(scans, low, high, start - margin, end + margin)
    seen = np.flatnonzero(windows.point >= 0)
    offsets = np.searchsorted(seen, windows.offsets)
    scan = (seen - np.repeat(windows.offsets[:-1] - windows.first, np.diff(offsets))).astype(np.int32)
    return Traces(scans.rt, regions.floor, offsets, scan, scans.mz[windows.point[seen]], windows.intensity[seen])


def _candidates(picker: Picker, first: IntArray, last: IntArray, narrow: float, wide: float, least: float) -> Spans:
    """A peak answers best to the scale that is half its width at the base. Widths are in slots."""
    own = picker.profiles
    smallest, largest = np.clip((narrow / 2, wide / 2), 0.7, len(own.rt))
    scales = np.geomspace(smallest, largest, 1 + round(np.log(largest / smallest) / np.log(SCALE_STEP)))
    reach = np.ceil(SUPPORT * scales).astype(np.int64)
    t = np.arange(-reach[-1], reach[-1] + 1)
    inside, u = np.abs(t) <= reach[:, None], t / scales[:, None]
    wavelets = (1 - u**2) * np.exp(-(u**2) / 2) * inside
    wavelets -= inside * (wavelets.sum(axis=1) / inside.sum(axis=1))[:, None]  # blind to a baseline
    wavelets /= np.linalg.norm(wavelets, axis=1, keepdims=True)
    return Spans(*_ridges(own.raw, own.smooth, own.offsets, first, last, wavelets, reach, least).T.copy())


@kernel
def _ridges(
    raw: FloatArray,
    smooth: FloatArray,
    offsets: IntArray,
    first: IntArray,
    last: IntArray,
    wavelets: FloatMatrix,
    reach: IntArray,
    least: float,
) -> IntArray:
    """Rows of trace, start, apex and end. Coefficients are computed only where a ridge or its descent leads."""
    found, n = np.empty(((last - first).sum() // 2 + 2 * len(first), 4), np.int64), 0
    for trace in range(len(first)):
        low, high = offsets[trace], offsets[trace + 1] - 1
        here = after = np.inf
        for at in range(max(first[trace] - 2, low), min(last[trace] + 2, high) + 1):
            before, here, after = here, after, _coefficient(raw, low, high, at, wavelets, 0, reach[0])
            if not (before < here >= after and 0 < here < np.inf and smooth[at - 1] >= least):
                continue
            best, apex, top = 0, at - 1, here
            for scale in range(1, len(reach)):
                place, value = apex, -np.inf
                for step in range(-1, 2, 2):
                    place, value = _follow(raw, low, high, place, step, 1.0, wavelets, scale, reach[scale])
                if value <= top or abs(place - apex) > reach[scale] / (2 * SUPPORT) + 1:  # or it joins another ridge
                    break
                best, apex, top = scale, place, value
            start = _follow(raw, low, high, apex, -1, -1.0, wavelets, best, reach[best])[0]
            end = _follow(raw, low, high, apex, 1, -1.0, wavelets, best, reach[best])[0]
            while start < apex and raw[start] == raw[start + 1] == 0:
                start += 1
            while end > apex and raw[end] == raw[end - 1] == 0:
                end -= 1
            found[n, 0], found[n, 1], found[n, 2], found[n, 3] = trace, start, apex, end
            n += 1
    return found[:n]


@inner
def _follow(
    y: FloatArray, low: int, high: int, at: int, step: int, sign: float, wavelets: FloatMatrix, scale: int, reach: int
) -> tuple[int, float]:
    """Walk along one scale while the coefficient rises, or for a negative `sign` falls."""
    value = _coefficient(y, low, high, at, wavelets, scale, reach)
    while low <= at + step <= high:
        following = _coefficient(y, low, high, at + step, wavelets, scale, reach)
        if sign * following <= sign * value:
            break
        at, value = at + step, following
    return at, value


@inner
def _coefficient(y: FloatArray, low: int, high: int, at: int, wavelets: FloatMatrix, scale: int, reach: int) -> float:
    total, middle = 0.0, wavelets.shape[1] // 2
    for i in range(-reach, reach + 1):
        total += wavelets[scale, middle + i] * y[min(max(at + i, low), high)]
    return total
