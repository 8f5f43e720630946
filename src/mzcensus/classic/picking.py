"""What the classic peak detectors share: parting neighbours, the noise beside a peak, and measuring it.

They work on the even time axis of `peaks.profiles`, so their cost and their parameters do not depend on the scan rate.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.classic.linking import usual_length
from mzcensus.classic.windows import cut_windows
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of, owners, spans
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.candidates import FOOT, MIN_DIP, REACH, find_candidates
from mzcensus.peaks.profiles import Profiles, lay_out, roughness

DIP = 3.0  # standard deviations by which a valley must lie below the peaks on its sides
HIDDEN_NOISE = 0.2  # of the noise level, where only zeros are recorded: a ratio of 10 is then two noise levels
BESIDE = 24  # readings on either side of a peak, over REACH widths


class Spans(NamedTuple):
    """Candidate peaks, in order of their apexes. Positions count along `Profiles.raw`; both bounds are inside."""

    trace: IntArray
    start: IntArray
    apex: IntArray
    end: IntArray

    def where(self, keep: np.ndarray) -> "Spans":
        return Spans(*(column[keep] for column in self))


class Picker:
    """One file's traces, laid out for a detector. The noise is read in `scans`, or else in all the traces."""

    def __init__(self, traces: Traces, estimates: Estimates, scans: Scans | None = None) -> None:
        self.scans = _as_scans(traces) if scans is None else scans
        self.traces, self.estimates, self.profiles = traces, estimates, lay_out(traces, estimates)
        self.roughness, self.floor = roughness(self.profiles, estimates.noise), HIDDEN_NOISE * estimates.noise
        self.origin = self.profiles.offsets[:-1] - self.profiles.first  # where each trace's slot 0 would lie

    def scatter(self, intensity: FloatArray) -> FloatArray:
        """The standard deviation of a signal of this intensity."""
        a, b = self.roughness
        return np.sqrt((a * intensity.astype(np.float64)) ** 2 + b * np.maximum(intensity, 0) + self.floor**2)

    def maxima(self, min_snr: float) -> Spans:
        """The default detector's candidates, of those that could reach the signal-to-noise ratio."""
        return Spans(*find_candidates(self.profiles, self.roughness, min_snr * self.floor / 2, DIP)[:4])

    def descended(self, found: Spans) -> Spans:
        """The bounds moved outwards, to the foot or to where the smoothed signal stops falling."""
        own = self.profiles
        return Spans(found.trace, *_descend(own.smooth, own.offsets, *found, own.width))

    def resolved(self, found: Spans) -> Spans:
        """Join the neighbours that have no valley between them, part the rest, and drop what is only a step."""
        own, found = self.profiles, found.where(np.argsort(found.apex, kind="stable"))
        dip = (DIP * own.gain * self.roughness[0], (DIP * own.gain) ** 2 * self.roughness[1])
        run = (self.origin[found.trace], len(own.rt) - 1)
        return parted(found.where(_join(own.smooth, *found, *run, *dip)), own.smooth)

    def times(self, trace: IntArray, position: FloatArray | IntArray) -> FloatArray:
        return np.interp(position - self.origin[trace], np.arange(len(self.profiles.rt)), self.profiles.rt)

    def measured(self, found: Spans) -> Peaks:
        """A peak for every span, in their order. One that is a spike, or has few points, has no signal-to-noise."""
        own, size = self.profiles, found.end - found.start + 1
        start, end, mz = self.times(found.trace, found.start), self.times(found.trace, found.end), self._mz(found)
        level, noise = self._beside(mz, start, end)
        edge = np.minimum(own.smooth[found.start], own.smooth[found.end])
        baseline, at, offsets = np.minimum(level, edge), spans(found.start, size), offsets_of(size)
        peak = owners(offsets)
        near = np.abs(at - found.apex[peak]) <= own.width
        top = np.maximum.reduceat(own.raw[at] * near, offsets[:-1]).astype(np.float64)
        above = np.bincount(peak, own.raw[at]) - baseline * size
        crown = np.maximum(own.smooth[at] - (0.4 * baseline + 0.6 * own.smooth[found.apex])[peak], 0) * near + 1e-30
        rt = self.times(found.trace, np.bincount(peak, crown * at) / np.bincount(peak, crown))
        level, floor = np.maximum(level, edge), self.floor * np.interp(rt, self.traces.rt, self.traces.floor)
        snr = (top - level) / np.max([noise, floor, self.scatter(level)], axis=0)
        sound = (above >= np.clip(0.3 * own.width, 1.05, 2.0) * (top - baseline)) & (size > 2) & (mz > 0)
        area = above * (end - start) / np.maximum(size - 1, 1)
        return Peaks(mz, rt, start, end, top - baseline, area, np.where(sound, snr, 0.0), found.trace)

    def _beside(self, mz: FloatArray, start: FloatArray, end: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The median intensity at each mass on both sides of its peak, and the noise there.

        The noise is the larger of two figures that other peaks leave alone: the spread of the lower half of the
        intensities, and the quieter side's scatter from scan to scan, which shows an ion that flickers.
        """
        scans, spw = self.scans, self.estimates.scans_per_width
        steps = np.rint(np.linspace(1, REACH * max(spw, 2), BESIDE)).astype(np.int64)
        reach, tolerance = (steps[-1] + 2) * scans.interval, self.estimates.tolerance(mz)
        windows = cut_windows(scans, mz - tolerance, mz + tolerance, start - reach, end + reach)
        bounds = np.searchsorted(scans.rt, np.stack((start, end), axis=1))[:, :, None]
        at = bounds + steps * np.array([[-1], [1]]) + (windows.offsets[:-1] - windows.first)[:, None, None]
        seen = (at > windows.offsets[:-1, None, None]) & (at < windows.offsets[1:, None, None] - 1)
        before, values, after = (windows.intensity.take(at + step, mode="clip") for step in (-1, 0, 1))
        low, middle = (_quantile(values.reshape(-1, 2 * BESIDE), seen.reshape(-1, 2 * BESIDE), q) for q in (0.16, 0.5))
        jumps = _quantile(np.abs(values - (before + after) / 2), seen, 0.68) / np.sqrt(1.5)
        flicker = np.where(seen.sum(axis=2) >= BESIDE / 3, jumps, jumps.max(axis=1, keepdims=True)).min(axis=1)
        return middle, np.maximum(middle - low, flicker) * np.sqrt(self.profiles.width / spw)  # bins average scans

    def _mz(self, found: Spans) -> FloatArray:
        """The intensity-weighted mean, or 0 for a span with fewer points than the top of a weak peak has."""
        traces = self.traces
        position = np.repeat(self.origin, np.diff(traces.offsets)) + self.profiles.slot[traces.scan]
        first = np.searchsorted(position, found.start)
        counts = np.searchsorted(position, found.end, "right") - first
        points, peak = spans(first, counts), owners(offsets_of(counts))
        weight = traces.intensity[points].astype(np.float64)
        moment, total = (np.bincount(peak, own, len(counts)) for own in (weight * traces.mz[points], weight))
        return moment / np.maximum(total, 1e-300) * (counts >= usual_length(self.estimates.scans_per_width))


def parted(found: Spans, y: FloatArray) -> Spans:
    """Neighbours that overlap end where `y` is lowest between their apexes."""
    left = np.flatnonzero((np.diff(found.trace) == 0) & (found.end[:-1] > found.start[1:]))
    valley = lowest_between(y, found.apex[left], found.apex[left + 1])
    start, end = found.start.copy(), found.end.copy()
    end[left], start[left + 1] = np.minimum(valley, end[left]), np.maximum(valley, start[left + 1])
    return Spans(found.trace, start, found.apex, end)


def lowest_between(y: FloatArray, first: IntArray, last: IntArray) -> IntArray:
    """Where `y` is first at its lowest in each range, which includes both ends."""
    at, offsets = spans(first, last - first + 1), offsets_of(last - first + 1)
    lowest = np.flatnonzero(y[at] == np.repeat(np.minimum.reduceat(y[at], offsets[:-1]), np.diff(offsets)))
    return at[lowest[np.searchsorted(lowest, offsets[:-1])]]


def negative_lobes(profiles: Profiles, curvature: FloatArray) -> Spans:
    """The stretches between the zero crossings of a second derivative, each with its apex where that is lowest."""
    below = curvature < 0
    before, after = np.roll(below, 1), np.roll(below, -1)
    before[profiles.offsets[:-1]] = after[profiles.offsets[1:] - 1] = False
    start, end = np.flatnonzero(below & ~before), np.flatnonzero(below & ~after)
    return Spans(
        np.searchsorted(profiles.offsets, start, "right") - 1, start, lowest_between(curvature, start, end), end
    )


def passing(peaks: Peaks, min_snr: float, also: BoolArray | bool = True) -> Peaks:
    """The peaks that reach the signal-to-noise ratio, in order of m/z."""
    rows = np.flatnonzero((peaks.snr >= min_snr) & (peaks.snr > 0) & also)
    return _rows(peaks, rows[np.lexsort((peaks.rt[rows], peaks.mz[rows]))])


def distinct(peaks: Peaks, mz_width: FloatArray | float) -> Peaks:
    """Of two peaks within `mz_width`, one of which has its apex within the other's bounds, keep the larger."""
    keep, first, lag = np.ones(len(peaks), bool), np.arange(len(peaks)), 0
    stop = np.searchsorted(peaks.mz, peaks.mz + mz_width, "right")
    while len(first := first[first + (lag := lag + 1) < stop[first]]):
        swap = peaks.area[first + lag] > peaks.area[first]
        larger, smaller = first + lag * swap, first + lag * ~swap
        inside = (peaks.rt_start[larger] < peaks.rt[smaller]) & (peaks.rt[smaller] < peaks.rt_end[larger])
        inside |= (peaks.rt_start[smaller] < peaks.rt[larger]) & (peaks.rt[larger] < peaks.rt_end[smaller])
        keep[smaller[inside]] = False
    return _rows(peaks, np.flatnonzero(keep))


def _as_scans(traces: Traces) -> Scans:
    order = np.argsort(traces.scan + traces.mz / (traces.mz.max(initial=0) + 1))
    offsets = offsets_of(np.bincount(traces.scan, minlength=len(traces.rt)))
    return Scans(traces.rt, offsets, traces.mz[order], traces.intensity[order])


def _quantile(values: FloatArray, seen: BoolArray, share: float) -> FloatArray:
    """Along the last axis, of the values that are seen; 0 if none is."""
    count = seen.sum(axis=-1, keepdims=True)
    found = np.take_along_axis(np.sort(np.where(seen, values, np.inf)), (share * count).astype(np.int64), axis=-1)
    return np.where(count, found, 0)[..., 0].astype(np.float64)


def _rows(peaks: Peaks, rows: IntArray) -> Peaks:
    return Peaks(*(column[rows] for column in vars(peaks).values()))


@kernel
def _descend(
    y: FloatArray, offsets: IntArray, trace: IntArray, start: IntArray, apex: IntArray, end: IntArray, width: float
) -> tuple[IntArray, IntArray, IntArray]:
    bounds, patience = np.empty((2, len(apex)), np.int64), max(1, round(0.4 * width))
    for k in range(len(apex)):
        for side in range(2):
            step, last = 2 * side - 1, offsets[trace[k] + side] - side
            lowest = i = end[k] if side else start[k]
            while i != last and abs(i - apex[k]) < REACH * width and y[lowest] > FOOT * y[apex[k]]:
                i += step
                if y[i] < y[lowest]:
                    lowest = i
                elif abs(i - lowest) >= patience:
                    break
            bounds[side, k] = lowest
    return bounds[0], apex, bounds[1]


@kernel
def _join(
    y: FloatArray,
    trace: IntArray,
    start: IntArray,
    apex: IntArray,
    end: IntArray,
    origin: IntArray,
    last_slot: int,
    a: float,
    b: float,
) -> IntArray:
    """The spans that remain. Each takes over the bounds of those that it absorbs, and is moved onto its summit."""
    kept, n = np.empty(len(apex), np.int64), 0
    for k in range(len(apex)):
        for step in range(-1, 2, 2):
            while start[k] <= apex[k] + step <= end[k] and y[apex[k] + step] > y[apex[k]]:
                apex[k] += step
        kept[n], n = k, n + 1
        while n > 1 and trace[kept[n - 2]] == trace[k]:
            left, right, valley = kept[n - 2], kept[n - 1], np.inf
            for i in range(min(apex[left], apex[right]), max(apex[left], apex[right]) + 1):
                valley = min(valley, y[i])
            low, high = (left, right) if y[apex[left]] < y[apex[right]] else (right, left)
            if apex[left] < apex[right] and _stands_out(y[apex[low]], valley, a, b):
                break
            if end[left] >= start[right] - 1:
                start[high], end[high] = min(start[left], start[right]), max(end[left], end[right])
            kept[n - 2], n = high, n - 1
    m = 0
    for k in kept[:n]:
        before = after = y[apex[k]]
        for i in range(start[k], end[k] + 1):
            before, after = min(before, y[i]) if i < apex[k] else before, min(after, y[i]) if i > apex[k] else after
        cut = start[k] == origin[k] or end[k] == origin[k] + last_slot  # by the run, so the other side has to show it
        valley = min(before, after) if cut and min(before, after) < 0.3 * y[apex[k]] else max(before, after)
        if start[k] < apex[k] < end[k] and _stands_out(y[apex[k]], valley, a, b):
            kept[m], m = k, m + 1
    return kept[:m]


@inner
def _stands_out(top: float, valley: float, a: float, b: float) -> bool:
    spread = np.sqrt(a * a * (top * top + valley * valley) + b * (top + valley))
    return top - valley >= max(MIN_DIP * top, min(spread, 0.8 * top))
