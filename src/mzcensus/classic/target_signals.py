"""The chromatograms of listed ions: cut from one sample, and stacked over all the samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mzcensus.classic.density import grid_step
from mzcensus.classic.masses import with_ppm
from mzcensus.classic.windows import Integrals, cut_windows
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatMatrix, offsets_of, owners, spans
from mzcensus.model.classic import Targets, TargetSignals
from mzcensus.model.run import UNKNOWN
from mzcensus.model.scans import Scans

LEAST_PPM = 10.0  # a calculated mass also differs from a measured one by the instrument's calibration
LEAST_WINDOW = 15.0  # seconds
MARGIN = 8.0  # peak widths beyond a window, for the peak's tail and the baseline
SLICE_CELLS = 2_000_000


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


def stacks_of(signals: Sequence[TargetSignals]) -> Iterator[Stack]:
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
