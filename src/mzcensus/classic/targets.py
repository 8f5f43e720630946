"""Targeted extraction: the listed ions' chromatograms are cut from every sample, and one peak is settled for each.

1. A target's chromatograms are shifted onto each other and averaged, so that all samples vote on the peak.
2. The default detector finds the peaks of that average, at low thresholds, and one is chosen by height and time.
3. Every sample is integrated between that peak's bounds, whether or not it has a peak of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from mzcensus.classic.density import grid_step
from mzcensus.classic.filling import STRETCH
from mzcensus.classic.masses import with_ppm
from mzcensus.classic.windows import Integrals, cut_windows
from mzcensus.consensus.integrate import SHAPE_CELLS
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, offsets_of, owners, spans
from mzcensus.model.classic import TargetPeaks, Targets, TargetSignals
from mzcensus.model.features import Features
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.run import UNKNOWN
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.detect import HIDDEN_NOISE, detect_peaks
from mzcensus.peaks.smoothing import smooth, smoothing_weights

LEAST_PPM = 10.0  # a calculated mass also differs from a measured one by the instrument's calibration
LEAST_WINDOW = 15.0  # seconds
MARGIN = 8.0  # peak widths beyond a window, for the peak's tail and the baseline
SLICE_CELLS = 2_000_000
DETECTED = 2.0  # noise levels above its baseline, from which a sample has the peak itself

Choice = Literal["likeliest", "nearest", "highest"]


class Stack(NamedTuple):
    """One target's chromatograms: a row per sample, NaN where its run does not reach."""

    first_cell: int
    intensity: FloatMatrix
    ppm: FloatMatrix


def extract_targets(
    scans: Scans,
    sample: int,
    polarity: int,
    alignment: Alignment,
    targets: Targets,
    *,
    ppm: float | None = None,
    rt_window: float | None = None,
) -> TargetSignals:
    """Take each scan's highest point at the m/z of every target of this polarity, on the study's grid."""
    typical, step = alignment.typical, grid_step(alignment.typical)
    chosen = np.flatnonzero((targets.polarity == polarity) | (targets.polarity == UNKNOWN))
    mz, rt, given = targets.mz[chosen], targets.rt[chosen], targets.window[chosen]
    window = np.where(np.isnan(given), rt_window or max(LEAST_WINDOW, 3 * typical.peak_width), given)
    begin, finish = alignment.study_rt(sample, scans.rt[[0, -1]])
    reach = window + MARGIN * typical.peak_width
    first = np.ceil(np.fmax(rt - reach, begin) / step).astype(np.int64)
    counts = np.maximum(np.floor(np.fmin(rt + reach, finish) / step).astype(np.int64) - first + 1, 0)
    start, end = (alignment.own_rt(sample, cell * step) for cell in (first - 0.5, first + counts - 0.5))
    centre = mz / alignment.mass_factor(sample, mz, (start + end) / 2)
    tolerance = with_ppm(replace(typical, mz_ppm=max(typical.mz_ppm, LEAST_PPM)), ppm).tolerance(mz)
    windows = cut_windows(scans, centre - tolerance, centre + tolerance, start, end)
    integrals, cell, target = Integrals(scans, windows), spans(first, counts), owners(offsets_of(counts))
    before, middle, after = (alignment.own_rt(sample, (cell + side) * step) for side in (-0.5, 0, 0.5))
    intensity = np.maximum(integrals.until(target, after) - integrals.until(target, before), 0) / step
    point = windows.point[integrals.place(target, middle)[0]]
    error = 1e6 * (np.append(scans.mz, np.nan)[point] / centre[target] - 1)
    return TargetSignals(chosen, window, step, first, offsets_of(counts), *np.array([intensity, error], np.float32))


def measure_targets(
    signals: Sequence[TargetSignals],
    alignment: Alignment,
    targets: Targets,
    *,
    choose: Choice = "likeliest",
    min_snr: float = 3.0,
) -> TargetPeaks:
    """Choose a peak in each target's window: the highest, the nearest, or by default the best in both."""
    target, window, step = signals[0].target, signals[0].window, signals[0].step
    typical, mz, rt = replace(alignment.typical, scan_interval=step), targets.mz[target], targets.rt[target]
    early, late = _own_windows(mz, rt, window, typical)
    rows: list[dict[str, Any]] = []
    row, others = np.full(len(target), -1), np.full(len(target), -1)
    for i, stack in enumerate(_stacks(signals)):
        times = (stack.first_cell + np.arange(stack.intensity.shape[1])) * step
        if len(times) < 3 or times[-1] < early[i] or times[0] > late[i]:
            continue
        shift = _shifts(stack.intensity, typical, alignment.drift)
        peaks = _pooled_peaks(_shifted(stack.intensity, shift), times, typical, min_snr)
        inside = np.flatnonzero((peaks.rt >= early[i]) & (peaks.rt <= late[i]))
        others[i] = max(len(inside) - 1, 0)
        if len(inside):
            best = inside[_merit(peaks.height[inside], (peaks.rt[inside] - rt[i]) / window[i], choose).argmax()]
            found = _measured(stack, shift, mz[i], peaks.rt_start[best], peaks.rt[best], peaks.rt_end[best], typical)
            row[i] = len(rows)
            rows.append(found | {"snr": peaks.snr[best]})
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


def _stacks(signals: Sequence[TargetSignals]) -> Iterator[Stack]:
    """Targets are gathered from the samples in slices whose size does not depend on the study's."""
    first = np.full(len(signals[0].target), np.iinfo(np.int32).max)
    stop = -first
    for own in signals:
        sizes = np.diff(own.offsets)
        first = np.where(sizes, np.minimum(first, own.first_cell), first)
        stop = np.where(sizes, np.maximum(stop, own.first_cell + sizes), stop)
    offsets = offsets_of(np.maximum(stop - first, 0))
    cuts = np.searchsorted(offsets, np.arange(0, offsets[-1], max(SLICE_CELLS // len(signals), 1)))
    for low, high in pairwise(sorted({0, *cuts.tolist(), len(first)})):
        both = np.full((2, len(signals), offsets[high] - offsets[low]), np.nan, np.float32)
        for sample, own in enumerate(signals):
            places = (offsets[:-1] - offsets[low] + own.first_cell - first)[low:high]
            at, cells = spans(places, np.diff(own.offsets[low : high + 1])), slice(*own.offsets[[low, high]])
            both[0, sample, at], both[1, sample, at] = own.intensity[cells], own.ppm[cells]
        for i in range(low, high):
            yield Stack(int(first[i]), *both[:, :, offsets[i] - offsets[low] : offsets[i + 1] - offsets[low]])


def _smoothed(intensity: FloatMatrix, typical: Estimates) -> FloatMatrix:
    rows = np.arange(len(intensity) + 1) * intensity.shape[1]
    return smooth(np.nan_to_num(intensity).ravel(), rows, smoothing_weights(typical.scans_per_width)).reshape(
        intensity.shape
    )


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
    mean = (weight * values).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-30)
    seen = np.flatnonzero(mean > 0)
    points = (seen.astype(np.int32), np.ones(len(seen)), mean[seen].astype(np.float32))
    trace = Traces(times, np.ones(len(times)), np.unique([0, len(seen)]), *points)
    return detect_peaks(trace, typical, min_height=min_snr * HIDDEN_NOISE, min_snr=min_snr)


def _measured(
    stack: Stack, shift: IntArray, mz: float, start: float, rt: float, end: float, typical: Estimates
) -> dict[str, Any]:
    """A row of the features."""
    step, y = typical.scan_interval, stack.intensity.astype(np.float64)
    low, apex, high = (round(time / step) - stack.first_cell + shift[:, None] for time in (start, rt, end))
    cell, stretch = np.arange(y.shape[1]), max(round(STRETCH * typical.scans_per_width), 2)
    baseline = np.full(len(y), np.inf)
    for edge in (low - 2 * stretch, low - stretch, high + 1, high + 1 + stretch):
        flank = (cell >= edge) & (cell < edge + stretch) & np.isfinite(y)
        mean = np.where(flank, y, 0).sum(axis=1) / np.maximum(flank.sum(axis=1), 1)
        baseline = np.where(2 * flank.sum(axis=1) > stretch, np.minimum(baseline, mean), baseline)
    inside, near = (
        (cell >= low) & (cell <= high) & np.isfinite(y),
        np.abs(cell - apex) <= typical.scans_per_width / 2 + 1,
    )
    above = np.where(inside, y - np.nan_to_num(baseline, posinf=0)[:, None], 0)
    area, weight = np.maximum(above.sum(axis=1), 0) * step, np.maximum(above, 0) ** 2
    detected = ((_smoothed(above.astype(np.float32), typical) * near).max(axis=1) >= DETECTED * typical.noise) & (
        area > 0
    )
    centre = np.where(area > 0, (weight * cell).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-30), np.nan)
    first = round(rt / step) - SHAPE_CELLS // 2
    shape = np.pad(above.sum(axis=0), SHAPE_CELLS)[first - stack.first_cell + SHAPE_CELLS :][:SHAPE_CELLS]
    weight = np.sqrt(weight) * np.isfinite(stack.ppm) * near
    return {
        "mz": mz * (1 + 1e-6 * (weight * np.nan_to_num(stack.ppm)).sum() / max(weight.sum(), 1e-30)),
        **{"rt": rt, "rt_start": start, "rt_end": end, "n": detected.sum(), "height": (above * near).max()},
        **{"warp_consistency": np.nan, "quality": np.nan, "filled": ~detected},
        "area": np.where((near & np.isfinite(y)).any(axis=1), area, np.nan),
        **{"sample_start": start + shift * step, "sample_end": end + shift * step},
        "sample_rt": (centre + stack.first_cell) * step,
        **{"shape": np.maximum(shape, 0), "shape_start": first * step, "shape_step": step},
    }


def _one_row_per_signal(rows: list[dict[str, Any]], n: int, typical: Estimates) -> tuple[Features, IntArray]:
    """The features in order of m/z, and where each of the rows has gone."""
    kept: list[dict[str, Any]] = []
    new_row = np.zeros(len(rows), np.int64)
    for i in sorted(range(len(rows)), key=lambda own: (rows[own]["mz"], rows[own]["rt"])):
        own, at = rows[i], len(kept) - 1
        while at >= 0 and (alike := own["mz"] - kept[at]["mz"] <= typical.tolerance(own["mz"]) / 2):
            if abs(own["rt"] - kept[at]["rt"]) <= typical.peak_width / 2:
                break
            at -= 1
        new_row[i] = at if at >= 0 and alike else len(kept)
        kept += [own] * int(new_row[i] == len(kept))
    widths = dict.fromkeys(("area", "filled", "sample_start", "sample_end", "sample_rt"), n) | {"shape": SHAPE_CELLS}
    kinds = dict.fromkeys(widths, np.float32) | {"area": np.float64, "filled": np.bool_, "n": np.int64}
    columns = {name: np.array([own[name] for own in kept], kinds.get(name, float)) for name in Features.__annotations__}
    return Features(**columns | {name: columns[name].reshape(-1, size) for name, size in widths.items()}), new_row
