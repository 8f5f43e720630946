"""Global correction of retention and mass drift (Mahieu 2017, 6.4.3).

Anchors are peaks that dominate their mass in both a sample and the reference. A curve through their differences
is kept only if it predicts anchors that it was not fitted on. The study's axes are those of the median sample.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, replace
from typing import Any, NamedTuple

import numpy as np

from mzcensus.consensus.loess import helpful_curve
from mzcensus.jit import kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.peaks import Peaks
from mzcensus.model.scans import Estimates

MAX_LANDMARKS = 1500
DOMINANCE = 3.0  # times higher than any other peak of its mass nearby
SEARCH_PPM = 30.0  # how far apart two files' calibrations may be
MAD_TO_SD = 1.4826


class Landmarks(NamedTuple):
    mz: FloatArray
    rt: FloatArray


class Fit(NamedTuple):
    rt_shift: FloatArray
    ppm_by_rt: FloatArray
    ppm_by_mz: FloatArray
    anchors: int
    error_before: float
    error_after: float
    ppm_after: float


def align(
    peaks: Sequence[Peaks],
    estimates: Sequence[Estimates],
    blank: BoolArray,
    *,
    reference: int | None = None,
    max_shift: float | None = None,
    mapper: Callable[..., Iterable[Any]] = map,
) -> Alignment:
    """Fit every sample to a reference, which unless given is the sample richest in landmarks, and never a blank.

    `max_shift` is the largest correction, in seconds. `mapper` may be a parallel `map`.
    """
    sizes = np.array([len(own) for own in peaks])
    typical = _typical(estimates, sizes, blank)
    ends = np.array([(own.rt.min(), own.rt.max()) for own in peaks if len(own)] or [(0.0, 1.0)])
    first, last = ends[:, 0].min(), ends[:, 1].max() + 1
    window = max_shift or max(180.0, 10 * typical.peak_width, 0.1 * last)
    marks = list(mapper(lambda sample: _landmarks(peaks[sample], typical, window / 5), range(len(peaks))))
    if reference is None:
        richness = np.where(blank, 0, [min(len(own.mz), MAX_LANDMARKS) + len(own.mz) / 1e6 for own in marks])
        richness = np.where(richness > 0, richness + sizes / 1e9, 0)
        reference = int(richness.argmax()) if richness.any() else -1

    target = marks[reference] if reference >= 0 else Landmarks(np.empty(0), np.empty(0))
    rt_knots = np.linspace(first, last, int(np.clip((last - first) / (2 * typical.peak_width), 2, 60)))
    mz_knots = np.linspace(target.mz.min(initial=100.0), target.mz.max(initial=101.0), 8)
    fits = list(mapper(lambda own: _fit(own, target, typical, window, rt_knots, mz_knots), marks))
    rt_shift, ppm_by_rt, ppm_by_mz, anchors, before, after, ppm_after = map(np.array, zip(*fits, strict=True))

    voters = ~blank & (anchors > 0)
    others = voters & (np.arange(len(peaks)) != reference)
    spread = MAD_TO_SD / np.sqrt(2)  # each difference holds the scatter of two samples
    drift, ppm = (spread * float(np.median(x[others])) if others.any() else 0.0 for x in (after, ppm_after))
    return Alignment(
        typical=replace(typical, mz_ppm=max(typical.mz_ppm, min(5 * ppm, SEARCH_PPM))),
        drift=drift,
        reference=reference,
        rt_knots=rt_knots,
        rt_shift=_centred_in_time(rt_knots, rt_shift, voters, anchors > 0),
        ppm_by_rt=_centred(ppm_by_rt, voters, anchors > 0),
        mz_knots=mz_knots,
        ppm_by_mz=_centred(ppm_by_mz, voters, anchors > 0),
        anchors=anchors,
        warped=np.abs(rt_shift).sum(axis=1) > 0,
        error_before=before,
        error_after=after,
    )


def _typical(estimates: Sequence[Estimates], sizes: IntArray, blank: BoolArray) -> Estimates:
    """The median of each estimate, over the files that had something to estimate it from."""
    informed = next(chosen for chosen in (~blank & (sizes > 0), sizes > 0, sizes >= 0) if chosen.any())
    return Estimates(*np.median(np.array([astuple(own) for own in estimates])[informed], axis=0).tolist())


def _centred(curves: FloatArray, voters: BoolArray, fitted: BoolArray) -> FloatArray:
    """Corrections towards the median sample instead of the reference. A sample with no anchors stays as it is."""
    return curves - np.outer(fitted, np.median(curves[voters], axis=0)) if voters.any() else curves


def _centred_in_time(knots: FloatArray, shifts: FloatArray, voters: BoolArray, fitted: BoolArray) -> FloatArray:
    """As `_centred`, but a time shift moves its own argument: the median's is undone where each sample's has led."""
    shifts = np.maximum.accumulate(shifts + 0.8 * knots, axis=1) - 0.8 * knots  # time runs forwards, at a fifth or more
    shifts[np.abs(shifts) < 1e-9] = 0
    if not voters.any():
        return shifts
    median = np.median(shifts[voters], axis=0)
    return shifts - fitted[:, None] * np.interp(knots + shifts, knots + median, median)


def _search_width(typical: Estimates, mz: FloatArray) -> FloatArray:
    return np.maximum(typical.tolerance(mz), mz * (SEARCH_PPM * 1e-6))


def _landmarks(peaks: Peaks, typical: Estimates, nearby: float) -> Landmarks:
    """The strongest of the peaks that cannot be mistaken for another."""
    alone = np.flatnonzero(_dominant(peaks.mz, peaks.rt, peaks.height, _search_width(typical, peaks.mz), nearby))
    chosen = np.sort(alone[np.argsort(-peaks.height[alone], kind="stable")[:MAX_LANDMARKS]])
    return Landmarks(peaks.mz[chosen], peaks.rt[chosen])


def _fit(
    own: Landmarks, target: Landmarks, typical: Estimates, window: float, rt_knots: FloatArray, mz_knots: FloatArray
) -> Fit:
    tolerance = _search_width(typical, own.mz)
    match = _nearest(own.mz, own.rt, target.mz, target.rt, tolerance, window)
    if (match >= 0).any():  # after a large shift, the nearest peak of a mass need not be the right one
        offset = np.median((target.rt[match] - own.rt)[match >= 0])
        match = _nearest(own.mz, own.rt + offset, target.mz, target.rt, tolerance, window / 2)
    mz, rt, match = own.mz[match >= 0], own.rt[match >= 0], match[match >= 0]
    late, ppm = target.rt[match] - rt, (target.mz[match] / mz - 1) * 1e6
    if not len(match):
        return Fit(np.zeros(len(rt_knots)), np.zeros(len(rt_knots)), np.zeros(len(mz_knots)), 0, np.nan, np.nan, np.nan)
    shift = helpful_curve(rt, late, rt_knots)
    left = np.abs(late - np.interp(rt, rt_knots, shift))
    sound = left <= min(max(6 * np.median(left), typical.peak_width), 4 * typical.peak_width)
    if sound.mean() < 0.4:  # matches by chance
        return _fit(Landmarks(mz[:0], rt[:0]), target, typical, window, rt_knots, mz_knots)
    mz, rt, late, ppm = mz[sound], rt[sound], late[sound], ppm[sound]
    by_mz = helpful_curve(mz, ppm, mz_knots)
    ppm = ppm - np.interp(mz, mz_knots, by_mz)
    by_rt = helpful_curve(rt, ppm, rt_knots)
    errors = np.median(np.abs([late, left[sound], ppm - np.interp(rt, rt_knots, by_rt)]), axis=1)
    return Fit(shift, by_rt, by_mz, len(mz), *errors)


@kernel
def _dominant(mz: FloatArray, rt: FloatArray, height: FloatArray, tolerance: FloatArray, window: float) -> BoolArray:
    alone = np.ones(len(mz), np.bool_)
    for i in range(len(mz)):
        j = i + 1
        while j < len(mz) and mz[j] - mz[i] <= tolerance[i]:
            if abs(rt[i] - rt[j]) <= window:
                alone[i] &= height[i] >= DOMINANCE * height[j]
                alone[j] &= height[j] >= DOMINANCE * height[i]
            j += 1
    return alone


@kernel
def _nearest(
    mz: FloatArray, rt: FloatArray, target_mz: FloatArray, target_rt: FloatArray, tolerance: FloatArray, window: float
) -> IntArray:
    """For each landmark, the target of its mass that is nearest in time, or -1."""
    match, low = np.empty(len(mz), np.int64), 0
    for i in range(len(mz)):
        while low < len(target_mz) and target_mz[low] < mz[i] - tolerance[i]:
            low += 1
        match[i], least, j = -1, window, low
        while j < len(target_mz) and target_mz[j] <= mz[i] + tolerance[i]:
            if abs(target_rt[j] - rt[i]) <= least:
                match[i], least = j, abs(target_rt[j] - rt[i])
            j += 1
    return match
