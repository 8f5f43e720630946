"""One sample's chromatogram of every feature, on a short grid that all samples share, and its totals by scan."""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.features import Features
from mzcensus.model.report import NO_SCAN, PERCENTILES, POINTS, TOP, SampleTraces
from mzcensus.model.scans import Scans

MARGIN = 0.6  # of a feature's width between its bounds, shown on either side
LEAST_MARGIN = 1.5  # typical peak widths


def sample_traces(
    scans: Scans, alignment: Alignment, sample: int, features: Features, rows: IntArray, column: int
) -> SampleTraces:
    """`sample` is its place in the alignment, and `column` in the `features`, of which `rows` have its polarity."""
    mz, rt, start, end = (own[rows] for own in (features.mz, features.rt, features.rt_start, features.rt_end))
    margin = np.maximum(MARGIN * (end - start), LEAST_MARGIN * alignment.typical.peak_width)
    window = np.column_stack((start - margin, end + margin))
    times, factor = alignment.study_rt(sample, scans.rt), alignment.mass_factor(sample, mz, rt)
    reach = (np.maximum(np.searchsorted(times, window[:, 0]) - 1, 0), np.searchsorted(times, window[:, 1]) + 1)
    masses = (mz / factor, alignment.typical.tolerance(mz))
    value, seen = np.empty((len(rows), POINTS), np.float32), np.empty(len(rows))
    room = (np.zeros(len(scans)), scans.offsets[:-1].copy())
    _sample(scans.offsets, scans.mz, scans.intensity, times, *masses, window, start, end, *reach, *room, value, seen)

    top = value.max(axis=1, initial=0)
    level = np.sqrt(np.abs(value) / np.where(top > 0, top, 1)[:, None]) * np.float32(TOP) + np.float32(0.5)
    level[value < 0] = NO_SCAN
    detected = ~features.filled[rows, column] & np.isfinite(seen)
    errors = (_percentiles(1e6 * (own / mz - 1)[detected]) for own in (seen, seen * factor))
    return SampleTraces(window, top, level.astype(np.uint8), scans.rt, times, *_totals(scans), *errors)


def _percentiles(values: FloatArray) -> FloatArray:
    return np.percentile(values, PERCENTILES) if len(values) else np.full(len(PERCENTILES), np.nan)


def _totals(scans: Scans) -> tuple[FloatArray, FloatArray]:
    """Each scan's summed and highest intensity."""
    tic, base_peak, used = np.zeros(len(scans)), np.zeros(len(scans)), np.diff(scans.offsets) > 0
    if used.any():
        tic[used] = np.add.reduceat(scans.intensity, scans.offsets[:-1][used])
        base_peak[used] = np.maximum.reduceat(scans.intensity, scans.offsets[:-1][used])
    return tic, base_peak


@kernel
def _sample(
    offsets: IntArray,
    mz: FloatArray,
    intensity: FloatArray,
    times: FloatArray,
    centre: FloatArray,
    tolerance: FloatArray,
    window: FloatMatrix,
    start: FloatArray,
    end: FloatArray,
    first_scan: IntArray,
    stop_scan: IntArray,
    trace: FloatArray,
    cursor: IntArray,
    value: FloatMatrix,
    seen: FloatArray,
) -> None:
    """Fill `value` with the traces, -1 beyond the scans, and `seen` with their mean m/z within the bounds.

    A trace is each scan's most intense point within the tolerance. The grid interpolates it, or averages it where
    the scans lie closer than the points. The features come in order of m/z, so each scan's cursor moves little.
    """
    for row in range(len(centre)):
        low, high = centre[row] - tolerance[row], centre[row] + tolerance[row]
        first, stop, weight, moment = first_scan[row], min(stop_scan[row], len(times)), 0.0, 0.0
        for scan in range(first, stop):
            i, last, top, at = cursor[scan], offsets[scan + 1], 0.0, 0.0
            while i > offsets[scan] and mz[i - 1] >= low:
                i -= 1
            while i < last and mz[i] < low:
                i += 1
            cursor[scan] = i
            while i < last and mz[i] <= high:
                if intensity[i] > top:
                    top, at = intensity[i], mz[i]
                i += 1
            trace[scan] = top
            if start[row] <= times[scan] <= end[row]:
                weight, moment = weight + top, moment + top * at
        seen[row] = moment / weight

        step, left, pending = (window[row, 1] - window[row, 0]) / (POINTS - 1), first, first
        for point in range(POINTS):
            time, total, count = window[row, 0] + point * step, 0.0, 0
            while pending < stop and times[pending] < time + step / 2:
                total, count, pending = total + trace[pending], count + 1, pending + 1
            while left + 1 < stop and times[left + 1] < time:
                left += 1
            if count > 1:
                value[row, point] = total / count
            elif left + 1 < stop and times[left] <= time:
                share = (time - times[left]) / (times[left + 1] - times[left])
                value[row, point] = trace[left] + share * (trace[left + 1] - trace[left])
            else:
                value[row, point] = -1.0
