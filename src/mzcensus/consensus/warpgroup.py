"""Warpgroup (Mahieu 2017, chapter 3) on any set of time series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mzcensus.consensus.regions import Regions, consensus, project
from mzcensus.consensus.resolve import one_per_signal, parted
from mzcensus.consensus.stacks import Stacks, stacks_of
from mzcensus.consensus.walktrap import link_peaks
from mzcensus.consensus.warp import Freedom, Warps, warp_traces
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.groups import Members

PADDING = 0.1  # of the traces' length, at either end
SAME_SIGNAL = 0.75  # share of their joint area that two regions have in common


@dataclass(frozen=True)
class PeakGroup:
    """One region that all the traces have. Positions count from 0, and arrays have an element per trace."""

    start: IntArray
    apex: IntArray
    end: IntArray  # part of the region
    filled: BoolArray  # the trace had no peak in the group, so its bounds are projected from the others
    peaks: IntArray  # the rows of the input that make up the group
    n: int  # traces with a peak in the group
    warp_consistency: float  # mean error, in points, of carrying the apex round through two traces; NaN for one trace


def warpgroup(
    traces: Sequence[ArrayLike] | FloatMatrix,
    peaks: ArrayLike,
    *,
    limit: float | None = None,
    max_shift: float | None = None,
    subregions: bool = True,
) -> list[PeakGroup]:
    """Sort peaks into groups that describe the same region, and find each region in every trace.

    `traces` has a row per sample, evenly spaced in time. `peaks` has rows of (trace, start, end), counted from 0.
    Two peaks are linked when both bounds agree within `limit` points after warping; the default is one peak width.
    A trace may shift by `max_shift` points, or by any amount. With `subregions`, a region and its parts can both be
    groups, as in the original; without, each signal has one group and no two overlap. Groups come in order of time.

    >>> t = np.arange(100)
    >>> bell = lambda at: np.exp(-(((t - at) / 4) ** 2))
    >>> [group] = warpgroup([bell(40), bell(55)], [(0, 32, 48)])
    >>> group.apex.tolist(), group.filled.tolist()
    ([40, 55], [False, True])
    """
    matrix, (sample, start, end) = _checked(traces, peaks)
    if not len(sample):
        return []
    n, length = matrix.shape
    pad = int(np.ceil(PADDING * length))
    width = max(float(np.median(end - start)) / 3, 2.0)
    padded = np.pad(matrix / np.maximum(matrix.max(axis=1, keepdims=True), 1e-30), ((0, 0), (pad, pad)), "edge")
    stacks = stacks_of(padded.astype(np.float32).ravel(), n, np.array([0, length + 2 * pad]), width)
    members = _members(stacks, sample.astype(np.int64), start + pad, end + pad)

    reach = length if max_shift is None else min(int(np.ceil(max_shift)), length)
    warps = warp_traces(stacks, members, Freedom(np.inf, reach, reach, min(round(3 * width), reach), 0.02), 0.0)
    projected = project(stacks, members, warps)
    label = link_peaks(projected.group, projected.start, projected.end, width if limit is None else float(limit))
    if subregions:
        label = _merge_equal(consensus(projected, label, n), warps.template)[label]
        regions = consensus(projected, label, n)
    else:
        label, _, regions = one_per_signal(stacks, warps, projected, label, members.height, 0.0)
    order = np.lexsort((regions.start, regions.apex))
    regions = regions.where(order) if subregions else parted(regions.where(order), stacks, warps)
    return [
        _describe(regions, row, np.flatnonzero(label == own), members, warps, pad, length)
        for row, own in enumerate(order)
    ]


def _checked(traces: Sequence[ArrayLike] | FloatMatrix, peaks: ArrayLike) -> tuple[FloatMatrix, FloatMatrix]:
    """The traces as a matrix, with zeros after the shorter ones and for missing values, and the peaks as columns."""
    rows = [
        np.asarray(trace, dtype=np.float64)
        for trace in (traces if isinstance(traces, Sequence) else np.asarray(traces))
    ]
    if not rows or any(row.ndim != 1 or not len(row) for row in rows):
        raise MzcensusError("warpgroup: traces must hold one series of numbers for each sample.")
    length = max(map(len, rows))
    matrix = np.array([np.pad(np.where(np.isfinite(row), row, 0), (0, length - len(row))) for row in rows])
    bounds = np.asarray(peaks, dtype=np.float64)
    if bounds.size and (bounds.ndim != 2 or bounds.shape[1] != 3):
        raise MzcensusError("warpgroup: peaks must have rows of (trace, start, end).")
    for row, (sample, start, end) in enumerate(bounds.reshape(-1, 3)):
        if sample not in range(len(rows)) or not 0 <= start < end <= length:
            raise MzcensusError(
                f"warpgroup: row {row} of peaks is ({sample:g}, {start:g}, {end:g}), but there are {len(rows)} traces "
                f"of {length} points. Give (trace, start, end), counted from 0, with start before end."
            )
    return matrix - min(matrix.min(), 0), bounds.reshape(-1, 3).T


def _members(stacks: Stacks, sample: IntArray, start: FloatArray, end: FloatArray) -> Members:
    smooth = stacks.smooth.reshape(stacks.n, -1)
    inside = zip(sample, start.astype(int), end.astype(int), strict=True)
    apex = np.array([low + smooth[row, low : high + 1].argmax() for row, low, high in inside])
    height, unused = smooth[sample, apex].astype(np.float64), np.zeros(len(sample))
    return Members(np.array([0, len(sample)]), sample, start, apex.astype(np.float64), end, unused, height, unused)


def _merge_equal(regions: Regions, template: FloatArray) -> IntArray:
    """Give one label to regions whose bounds differ only where there is little signal."""
    area = np.concatenate(([0.0], np.cumsum(template)))
    start, end = area[regions.start], area[regions.end + 1]
    label, standing = np.empty(len(start), np.int64), list[int]()
    for own in np.argsort(-regions.n, kind="stable"):
        shared = np.minimum(end[own], end[standing]) - np.maximum(start[own], start[standing])
        joint = np.maximum(end[own], end[standing]) - np.minimum(start[own], start[standing])
        same = np.flatnonzero(shared > SAME_SIGNAL * joint)
        label[own] = same[0] if len(same) else len(standing)
        standing += [] if len(same) else [own]
    return label


def _describe(
    regions: Regions, row: int, peaks: IntArray, members: Members, warps: Warps, pad: int, length: int
) -> PeakGroup:
    shift = warps.shift.reshape(-1, len(warps.template))
    places = (regions.start[row], regions.apex[row], regions.end[row])
    start, apex, end = (np.clip(place + shift[:, place] - pad, 0, length - 1) for place in places)
    filled = ~np.isin(np.arange(len(shift)), members.sample[peaks])
    return PeakGroup(start, apex, end, filled, peaks, int(regions.n[row]), float(warps.inconsistency[places[1]]))
