"""Targeted extraction: the listed ions' chromatograms are cut from every sample, and one peak is settled for each.

1. A target's chromatograms are shifted onto each other and averaged, so that all samples vote on the peak.
2. Of that average's peaks, found at a low threshold, one is chosen by its height and time.
3. Every sample is integrated between that peak's bounds, whether or not it has a peak of its own.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from mzcensus.classic.filling import lowest_level
from mzcensus.classic.picking import Picker, passing
from mzcensus.classic.target_signals import Stack, stacks_of
from mzcensus.consensus.integrate import SHAPE_CELLS, STRETCH
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.classic import TargetPeaks, Targets, TargetSignals
from mzcensus.model.features import Features
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates
from mzcensus.peaks.smoothing import smooth, smoothing_weights

DETECTED = 2.0  # noise levels above its baseline, from which a sample has the peak itself

Choice = Literal["likeliest", "nearest", "highest"]


def measure_targets(
    signals: Sequence[TargetSignals],
    alignment: Alignment,
    targets: Targets,
    *,
    choose: Choice = "likeliest",
    min_snr: float = 5.0,
) -> TargetPeaks:
    """Choose a peak in each target's window: the highest, the nearest, or by default the best in both."""
    target, window, step = signals[0].target, signals[0].window, signals[0].step
    typical, mz, rt = replace(alignment.typical, scan_interval=step), targets.mz[target], targets.rt[target]
    early, late = _own_windows(mz, rt, window, typical)
    rows: list[dict[str, Any]] = []
    row, others = np.full(len(target), -1), np.full(len(target), -1)
    for i, stack in enumerate(stacks_of(signals)):
        times = (stack.first_cell + np.arange(stack.intensity.shape[1])) * step
        if len(times) < 3 or times[-1] < early[i] or times[0] > late[i]:
            continue
        shift = _shifts(stack.intensity, typical, alignment.drift)
        peaks = _pooled_peaks(_shifted(stack.intensity, shift), times, typical, min_snr)
        inside = np.flatnonzero((peaks.rt >= early[i]) & (peaks.rt <= late[i]))
        others[i] = max(len(inside) - 1, 0)
        if len(inside):
            best = inside[_merit(peaks.height[inside], (peaks.rt[inside] - rt[i]) / window[i], choose).argmax()]
            row[i] = len(rows)
            rows.append(_measured(stack, shift, mz[i], peaks, best, typical))
    features, new_row = _one_row_per_signal(rows, len(signals), typical)
    return TargetPeaks(features, target, np.append(new_row, -1)[row], others)


def _own_windows(
    mz: FloatArray, rt: FloatArray, window: FloatArray, typical: Estimates
) -> tuple[FloatArray, FloatArray]:
    """Where each target may elute. Isomers that are listed at different times part their windows halfway."""
    early, late = np.where(np.isnan(rt), -np.inf, rt - window), np.where(np.isnan(rt), np.inf, rt + window)
    for i in range(len(mz)):
        apart = (rt - rt[i])[np.abs(mz - mz[i]) <= typical.tolerance(mz[i])]
        apart = apart[np.abs(apart) > typical.peak_width / 2]
        if len(apart):
            early[i] = max(early[i], rt[i] + apart[apart < 0].max(initial=-np.inf) / 2)
            late[i] = min(late[i], rt[i] + apart[apart > 0].min(initial=np.inf) / 2)
    return early, late


def _merit(height: FloatArray, distance: FloatArray, choose: Choice) -> FloatArray:
    """Distances are in windows. Halfway to the window's edge, a peak must be about seven times as high to win."""
    if choose == "highest" or np.isnan(distance).any():
        return height
    return -np.abs(distance) if choose == "nearest" else np.log(height) - 8 * distance**2


def _smoothed(intensity: FloatMatrix, typical: Estimates) -> FloatMatrix:
    values, rows = np.nan_to_num(intensity).astype(np.float32), np.arange(len(intensity) + 1) * intensity.shape[1]
    return smooth(values.ravel(), rows, smoothing_weights(typical.scans_per_width)).reshape(values.shape)


def _shifts(intensity: FloatMatrix, typical: Estimates, drift: float) -> IntArray:
    """The cells by which each sample is late. One with no clear signal stays where the alignment put it."""
    smoothed, spread = _smoothed(intensity, typical), max(drift, 0.2 * typical.peak_width) / typical.scan_interval
    above = np.maximum(smoothed - np.median(smoothed, axis=1, keepdims=True), 0)
    clear = above.max(axis=1) >= DETECTED * typical.noise
    above = above * clear[:, None] / np.sqrt(np.maximum(above.max(axis=1, keepdims=True), typical.noise))
    lags, shift = np.arange(-np.ceil(3 * spread), np.ceil(3 * spread) + 1).astype(np.int64), np.zeros(len(above), int)
    for _ in range(2):
        template = np.nansum(_shifted(above, shift), axis=0)
        moved = np.nan_to_num(_shifted(np.tile(template, (len(lags), 1)), -lags))
        fit = np.einsum("st,lt->sl", above, moved) * np.exp(-0.01 * (lags / spread) ** 2)
        shift = np.where(clear, lags[fit.argmax(axis=1)], 0)
    return np.where(clear, shift - int(np.median(shift[clear])), 0) if clear.any() else shift


def _shifted(values: FloatMatrix, shift: IntArray) -> FloatMatrix:
    cells = np.arange(values.shape[1]) + shift[:, None]
    inside = (cells >= 0) & (cells < values.shape[1])
    return np.where(inside, np.take_along_axis(values, cells * inside, axis=1), np.nan)


def _pooled_peaks(intensity: FloatMatrix, times: FloatArray, typical: Estimates, min_snr: float) -> Peaks:
    """Samples count by their height, so that a compound which few have is not averaged away."""
    values = np.nan_to_num(intensity)
    weight = np.ptp(values, axis=1)[:, None] * np.isfinite(intensity)
    total = weight.sum(axis=0)
    covered = total >= total.max() / 2  # beyond, the mean would jump as the samples' runs end one by one
    mean, times = (weight * values).sum(axis=0)[covered] / np.maximum(total[covered], 1e-30), times[covered]
    seen = np.flatnonzero(mean > 0)
    points = (seen.astype(np.int32), np.ones(len(seen)), mean[seen].astype(np.float32))
    trace = Traces(times, np.ones(len(times)), np.unique([0, len(seen)]), *points)
    picker = Picker(trace, typical)
    return passing(picker.measured(picker.maxima(min_snr)), min_snr)


def _measured(stack: Stack, shift: IntArray, mz: float, peaks: Peaks, which: int, typical: Estimates) -> dict[str, Any]:
    """A row of the features, for one of the pooled peaks."""
    step, y = typical.scan_interval, stack.intensity.astype(np.float64)
    start, rt, end = peaks.rt_start[which], peaks.rt[which], peaks.rt_end[which]
    low, apex, high = (round(time / step) - stack.first_cell + shift[:, None] for time in (start, rt, end))
    cell, scanned = np.arange(y.shape[1]), np.isfinite(y)
    above = np.where((cell >= low) & (cell <= high) & scanned, y - _baseline(y, low, high, typical)[:, None], 0)
    near = scanned & (np.abs(cell - apex) <= typical.scans_per_width / 2 + 1)
    area, rise = np.maximum(above.sum(axis=1), 0) * step, np.maximum(above, 0)
    detected = ((_smoothed(above, typical) * near).max(axis=1) >= DETECTED * typical.noise) & (area > 0)
    centre = np.where(area > 0, (rise**2 * cell).sum(axis=1) / np.maximum((rise**2).sum(axis=1), 1e-30), np.nan)
    first, weight = round(rt / step) - SHAPE_CELLS // 2, rise * near * np.isfinite(stack.ppm)
    shape = np.pad(above.sum(axis=0), SHAPE_CELLS)[first - stack.first_cell + SHAPE_CELLS :][:SHAPE_CELLS]
    return {
        "mz": mz * (1 + 1e-6 * (weight * np.nan_to_num(stack.ppm)).sum() / max(weight.sum(), 1e-30)),
        "rt": rt,
        "rt_start": start,
        "rt_end": end,
        "n": detected.sum(),
        "warp_consistency": np.nan,
        "quality": np.nan,
        "height": (above * near).max(),
        "snr": peaks.snr[which],
        "area": np.where(near.any(axis=1), area, np.nan),
        "filled": ~detected,
        "sample_start": start + shift * step,
        "sample_end": end + shift * step,
        "sample_rt": (centre + stack.first_cell) * step,
        "shape": np.maximum(shape, 0),
        "shape_start": first * step,
        "shape_step": step,
    }


def _baseline(y: FloatMatrix, low: IntArray, high: IntArray, typical: Estimates) -> FloatArray:
    """From two stretches on either side of each sample's bounds."""
    cell, stretch, levels = np.arange(y.shape[1]), max(round(STRETCH * typical.scans_per_width), 2), []
    for edge in (low - 2 * stretch, low - stretch, high + 1, high + 1 + stretch):
        flank = (cell >= edge) & (cell < edge + stretch) & np.isfinite(y)
        count = flank.sum(axis=1)
        levels.append(np.where(2 * count > stretch, np.where(flank, y, 0).sum(axis=1) / np.maximum(count, 1), np.inf))
    return lowest_level(np.column_stack(levels))


def _one_row_per_signal(rows: list[dict[str, Any]], n: int, typical: Estimates) -> tuple[Features, IntArray]:
    """The features in order of m/z, and where each of the rows has gone."""
    kept: list[dict[str, Any]] = []
    new_row = np.zeros(len(rows), np.int64)
    for i in sorted(range(len(rows)), key=lambda own: (rows[own]["mz"], rows[own]["rt"])):
        mz, rt = rows[i]["mz"], rows[i]["rt"]
        first = bisect_left(kept, mz - typical.tolerance(mz) / 2, key=lambda own: own["mz"])
        same = [at for at in range(first, len(kept)) if abs(kept[at]["rt"] - rt) <= typical.peak_width / 2]
        new_row[i] = same[0] if same else len(kept)
        kept += [] if same else [rows[i]]
    widths = dict.fromkeys(("area", "filled", "sample_start", "sample_end", "sample_rt"), n) | {"shape": SHAPE_CELLS}
    kinds = dict.fromkeys(widths, np.float32) | {"area": np.float64, "filled": np.bool_, "n": np.int64}
    columns: dict[str, Any] = {
        name: np.array([own[name] for own in kept], kinds.get(name, float)) for name in Features.__annotations__
    }
    return Features(**columns | {name: columns[name].reshape(-1, size) for name, size in widths.items()}), new_row
