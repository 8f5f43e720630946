"""Traces built scan by scan: MassCascade's feature extraction (Beisken, 2.3.1) and centWave's regions of interest.

Each point joins the trace whose mean m/z is nearest within the tolerance, or starts one. Of two points that ask for
one trace the nearer wins, except that a speck of noise does not displace a point as intense as the trace. The loser
starts no trace within half a tolerance of the other, or the two would share the ion's points between them.
"""

import numpy as np

from mzcensus.classic.masses import with_ppm
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, offsets_of, owners
from mzcensus.model.peaks import Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.floor import scan_floor

USUAL_HEIGHT = 2.0  # noise levels that a trace must reach
CENTRE, WEIGHT, LEVEL, MISSED, NUMBER = range(5)  # what is kept of an open trace


def adaptive_traces(
    scans: Scans,
    estimates: Estimates,
    *,
    ppm: float | None = None,
    min_scans: int | None = None,
    min_intensity: float | None = None,
    max_gap: int | None = None,
) -> Traces:
    """Follow each ion through the scans, around the intensity-weighted mean of its m/z so far.

    A trace ends after more than `max_gap` scans without a point. It needs `min_scans` points, one of `min_intensity`.
    """
    gap = max(1, round(estimates.scans_per_width / 4)) if max_gap is None else max_gap
    label = link_points(scans, with_ppm(estimates, ppm), max_gap=gap)
    return traces_of(scans, label, substantial(scans, label, estimates, min_scans, min_intensity))


def link_points(scans: Scans, estimates: Estimates, *, max_gap: int = 0, weighted: bool = True) -> IntArray:
    """The number of every point's trace."""
    room = int(min(len(scans.mz), (max_gap + 2) * np.diff(scans.offsets).max(initial=0)))
    tolerance = (float(estimates.mz_abs), estimates.mz_ppm * 1e-6)
    return _link(scans.offsets, scans.mz, scans.intensity, *tolerance, max_gap, weighted, room)


def substantial(
    scans: Scans, label: IntArray, estimates: Estimates, min_scans: int | None, min_intensity: float | None
) -> BoolArray:
    """Whether each trace is long enough and has a point that is high enough."""
    least = USUAL_HEIGHT * estimates.noise if min_intensity is None else min_intensity
    long = np.bincount(label) >= (min_scans or usual_length(estimates.scans_per_width))
    return long & (np.bincount(label[scans.intensity >= least], minlength=len(long)) > 0)


def usual_length(scans_per_width: float) -> int:
    """The points that the top of a weak peak has."""
    return 2 if scans_per_width < 2 else int(np.clip(round(0.6 * scans_per_width), 3, 6))


def traces_of(scans: Scans, label: IntArray, keep: BoolArray) -> Traces:
    points = np.flatnonzero(keep[label])
    points = points[np.argsort(label[points], kind="stable")]
    scan = owners(scans.offsets).astype(np.int32)[points]
    offsets = offsets_of(np.bincount(label, minlength=len(keep))[keep])
    return Traces(scans.rt, scan_floor(scans), offsets, scan, scans.mz[points], scans.intensity[points])


@kernel
def _link(
    offsets: IntArray,
    mz: FloatArray,
    y: FloatArray,
    tol_abs: float,
    tol_rel: float,
    max_gap: int,
    weighted: bool,
    room: int,
) -> IntArray:
    label = np.full(len(mz), -1, np.int32)
    old, new = np.empty((room, 5), np.float64), np.empty((room, 5), np.float64)  # the open traces, in order of m/z
    claim, merit = np.empty(room, np.int64), np.empty(room, np.float64)
    n_open = n_traces = 0
    for scan in range(len(offsets) - 1):
        for t in range(n_open):
            claim[t], merit[t] = -1, 0.0
        low = 0
        for i in range(offsets[scan], offsets[scan + 1]):
            tolerance = max(tol_abs, tol_rel * mz[i])
            while low < n_open and old[low, CENTRE] < mz[i] - tolerance:
                low += 1
            best, least, t = -1, np.inf, low
            while t < n_open and old[t, CENTRE] <= mz[i] + tolerance:
                cost = abs(old[t, CENTRE] - mz[i]) / tolerance + old[t, MISSED]  # or two traces could take turns
                if cost < least:
                    best, least = t, cost
                t += 1
            if best >= 0:
                own = min(y[i], 3 * old[best, LEVEL]) * (1.01 - abs(old[best, CENTRE] - mz[i]) / tolerance) ** 2
                if own > merit[best]:
                    claim[best], merit[best] = i, own
        for t in range(n_open):
            i = claim[t]
            old[t, MISSED] += 1
            if i >= 0:
                weight = y[i] if weighted else 1.0
                old[t, WEIGHT] += weight
                old[t, CENTRE] += (mz[i] - old[t, CENTRE]) * weight / old[t, WEIGHT]
                old[t, LEVEL], old[t, MISSED], label[i] = y[i], 0, int(old[t, NUMBER])
        n, t, i = 0, 0, offsets[scan]
        while t < n_open or i < offsets[scan + 1]:
            if i == offsets[scan + 1] or (t < n_open and old[t, CENTRE] < mz[i]):
                if old[t, MISSED] <= max_gap:
                    n = _insert(new, n, old[t, CENTRE], old[t, WEIGHT], old[t, LEVEL], old[t, MISSED], old[t, NUMBER])
                t += 1
                continue
            if label[i] < 0:
                close = max(tol_abs, tol_rel * mz[i]) / 2
                twin = n > 0 and new[n - 1, MISSED] == 0 and mz[i] - new[n - 1, CENTRE] < close
                if not (twin or (t < n_open and old[t, MISSED] == 0 and old[t, CENTRE] - mz[i] < close)):
                    n = _insert(new, n, mz[i], y[i] if weighted else 1.0, float(y[i]), 0.0, float(n_traces))
                label[i], n_traces = n_traces, n_traces + 1
            i += 1
        old, new, n_open = new, old, n
    return label


@inner
def _insert(rows: FloatMatrix, n: int, centre: float, weight: float, level: float, missed: float, number: float) -> int:
    at = n
    while at > 0 and rows[at - 1, CENTRE] > centre:
        for column in range(5):
            rows[at, column] = rows[at - 1, column]
        at -= 1
    rows[at, CENTRE], rows[at, WEIGHT], rows[at, LEVEL] = centre, weight, level
    rows[at, MISSED], rows[at, NUMBER] = missed, number
    return n + 1
