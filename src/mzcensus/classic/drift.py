"""Retention correction by LOESS on peak groups (Smith et al. 2006), and how any classic correction joins a study.

The classic methods correct times only. They start from the default alignment, whose estimates and mass correction they
keep, and are judged on its anchors, so that the errors in run.json mean the same for every method.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from mzcensus.classic.density import Pooled, density_groups, pool
from mzcensus.consensus.align import MAD_TO_SD, align
from mzcensus.consensus.loess import MIN_LOCAL, MIN_POINTS, helpful_curve, local_fit
from mzcensus.consensus.ranges import mass_ranges
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, medians, offsets_of
from mzcensus.model.peaks import Peaks

MOST_GROUPS = 2000
SLOWEST = 0.2  # corrected time runs forwards, at this rate or more


def peak_group_shifts(
    peaks: Sequence[Peaks],
    usual: Alignment,
    blank: BoolArray,
    *,
    bw: float | None = None,
    min_fraction: float = 0.9,
    extra_peaks: int | None = None,
    smooth: Literal["loess", "linear"] = "loess",
    span: float | None = None,
) -> tuple[FloatMatrix, int]:
    """Each sample's correction at `usual.rt_knots`, towards the median times of well-behaved groups; and their number.

    Such a group has a peak in `min_fraction` of the samples other than blanks, and at most `extra_peaks` more peaks
    than samples. Unless given, the span is the one that best predicts the groups that were left out of the fit.
    """
    bandwidth = bw or max(2 * usual.typical.peak_width, float(np.abs(usual.rt_shift).max()) / 2)
    voters, ranges = ~blank if not blank.all() else blank, mass_ranges(peaks)
    extra = max(1, round(voters.sum() / 20)) if extra_peaks is None else extra_peaks
    parts, count = [], 0
    for masses in ranges:
        pooled = pool(peaks, replace(usual, rt_shift=np.zeros_like(usual.rt_shift)), *masses)
        group = density_groups(pooled, len(peaks), usual.typical, bandwidth, None)
        good = np.sort(_well_behaved(group, pooled, voters, min_fraction, extra)[: MOST_GROUPS // len(ranges) + 1])
        parts.append(_deviations(group, pooled, voters, good))
        count += len(good)
    sample, rt, late = map(np.concatenate, zip(*parts, strict=True))
    order, ends = np.lexsort((rt, sample)), offsets_of(np.bincount(sample, minlength=len(peaks)))
    curves = [_curve(rt[own], late[own], usual.rt_knots, smooth, span) for own in np.split(order, ends[1:-1])]
    return np.array(curves), count


def with_shifts(
    usual: Alignment, peaks: Sequence[Peaks], blank: BoolArray, knots: FloatArray, shifts: FloatMatrix
) -> Alignment:
    """The alignment with these time corrections in place of its own."""
    shifts = np.maximum.accumulate(shifts + (1 - SLOWEST) * knots, axis=1) - (1 - SLOWEST) * knots
    shifts[np.abs(shifts) < 1e-9] = 0
    ppm_by_rt = np.array([np.interp(knots, usual.rt_knots, own) for own in usual.ppm_by_rt])
    found = replace(usual, rt_knots=knots, rt_shift=shifts, ppm_by_rt=ppm_by_rt, warped=shifts.any(axis=1))
    if usual.reference < 0:
        return found
    left = align(_Corrected(peaks, found), [usual.typical] * len(peaks), blank, reference=usual.reference)
    others = ~blank & (left.anchors > 0) & (np.arange(len(peaks)) != usual.reference)
    drift = MAD_TO_SD / np.sqrt(2) * float(np.median(left.error_before[others])) if others.any() else 0.0
    return replace(found, error_after=left.error_before, drift=drift)


class _Corrected(Sequence[Peaks]):
    """Every sample's peaks with their apexes in the study's time, made as they are asked for."""

    def __init__(self, peaks: Sequence[Peaks], alignment: Alignment) -> None:
        self._peaks, self._alignment = peaks, alignment

    def __len__(self) -> int:
        return len(self._peaks)

    def __getitem__(self, sample: int) -> Peaks:  # type: ignore[override]
        own = self._peaks[sample]
        return replace(own, rt=self._alignment.study_rt(sample, own.rt))


def _well_behaved(group: IntArray, pooled: Pooled, voters: BoolArray, fraction: float, extra: int) -> IntArray:
    """The groups' numbers, the most intense first."""
    own = voters[pooled.sample]
    count, strength = np.bincount(group[own]), np.bincount(group[own], pooled.height[own])
    samples = np.bincount(np.unique(group[own] * len(voters) + pooled.sample[own]) // len(voters))
    good = np.flatnonzero((samples >= max(fraction * voters.sum() - 1e-9, 1)) & (count - samples <= extra))
    return good[np.argsort(-strength[good], kind="stable")]


def _deviations(
    group: IntArray, pooled: Pooled, voters: BoolArray, good: IntArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """For each sample's highest peak in each good group: the sample, its time, and how much later the median is."""
    rows = np.flatnonzero(np.isin(group, good))
    rows = rows[np.lexsort((-pooled.height[rows], pooled.sample[rows], group[rows]))]
    rows = rows[np.diff(group[rows] * len(voters) + pooled.sample[rows], prepend=-1) > 0]
    group, sample, rt = np.searchsorted(good, group[rows]), pooled.sample[rows], pooled.rt[rows]
    return sample, rt, medians(rt[voters[sample]], offsets_of(np.bincount(group[voters[sample]])))[group] - rt


def _curve(rt: FloatArray, late: FloatArray, knots: FloatArray, smooth: str, span: float | None) -> FloatArray:
    if len(rt) < MIN_POINTS:
        return np.zeros(len(knots))
    if smooth == "linear":
        slope = np.mean((rt - rt.mean()) * late) / max(rt.var(), 1e-9)
        return late.mean() + slope * (knots - rt.mean())
    if span is None:
        return helpful_curve(rt, late, knots)
    return local_fit(rt, late, knots, min(max(span, MIN_LOCAL / len(rt)), 1.0))
