"""One region per signal.

Warpgroup's communities describe one signal several times over: the same peak with other bounds, or a jagged peak and
its halves. Communities with one apex are merged outright. Then, taking the highest on the template first, each stands
as a signal of its own only if a valley parts it from those already standing. The valley must show in all the samples
that have the signal, so that a dip that is one sample's noise averages away, or be deep in those where it was detected.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.consensus.regions import Projected, Regions, consensus
from mzcensus.consensus.stacks import Stacks
from mzcensus.consensus.warp import Warps
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of

ONE_APEX = 0.5  # peak widths
MIN_SEPARATION = (0.7, 1.3)  # peak widths, for a signal with a peak in every sample and for one with next to none
MIN_DIP = (0.1, 0.25)  # if all the samples that show the signal have a peak there, and if next to none have
DEEP_DIP = (0.15, 0.55)  # in the samples with a peak, if they are many and if there is one
CLEAR = 8.0  # noise levels; below this a trace flickers, and any dip is deep
FAR_HIGHER = 3.0  # fold
MINOR_PIECE = 0.1  # of the highest piece; a lower one does not widen its signal


class Signals(NamedTuple):
    of_peak: IntArray
    chosen: IntArray  # each sample's highest peak of each signal, in order of signal
    regions: Regions  # they may still overlap at their feet


def one_per_signal(
    stacks: Stacks, warps: Warps, peaks: Projected, community: IntArray, height: FloatArray, noise: float
) -> Signals:
    """Merge the communities that describe one signal."""
    traces = (stacks.smooth, warps.shift, stacks.n, stacks.offsets, stacks.width, CLEAR * noise)
    signal = community
    for by_valley in (False, True):
        parts = consensus(peaks, signal, stacks.n)
        order = np.lexsort((-parts.n, -warps.template[stacks.offsets[parts.group] + parts.apex], parts.group))
        voters = peaks.where(np.argsort(signal, kind="stable"))
        votes = (offsets_of(np.bincount(signal)), voters.sample, voters.apex)
        stands_for = _resolve(*traces, order, parts.group, parts.start, parts.apex, parts.end, *votes, by_valley)
        standing, merged = np.unique(stands_for, return_inverse=True)
        signal = merged[signal]
    whole, chosen = _whole_peaks(peaks, signal, height, stacks.n)
    weight = np.sqrt(height[chosen]) + 1e-12  # a weak peak's feet are hidden below the noise
    regions, apex = consensus(whole, signal[chosen], stacks.n, weight), parts.apex[standing]
    start, end = np.minimum(regions.start, apex), np.maximum(regions.end, apex)
    return Signals(signal, chosen, regions._replace(start=start, apex=apex, end=end))


def _whole_peaks(peaks: Projected, signal: IntArray, height: FloatArray, n: int) -> tuple[Projected, IntArray]:
    """Join the pieces that one sample has of one signal. Also returns the highest piece of each."""
    key = signal * n + peaks.sample
    order = np.argsort(key + 0.5 / (1 + np.log1p(height)), kind="stable")
    new = np.diff(key[order], prepend=-1) > 0
    chosen, first = order[new], np.flatnonzero(new)
    highest = chosen[np.cumsum(new) - 1]
    piece = np.where(height[order] >= MINOR_PIECE * height[highest], order, highest)
    start, end = np.minimum.reduceat(peaks.start[piece], first), np.maximum.reduceat(peaks.end[piece], first)
    return peaks.where(chosen)._replace(start=start, end=end), chosen


def parted(regions: Regions, stacks: Stacks, warps: Warps) -> Regions:
    """Make neighbours that overlap meet in the template's valley. The regions are in order of group and apex."""
    start, end = regions.start.copy(), regions.end.copy()
    _part(warps.template, stacks.offsets, regions.group, start, regions.apex, end)
    return regions._replace(start=start, end=end)


@kernel
def _resolve(
    smooth: FloatArray,
    shift: IntArray,
    n: int,
    offsets: IntArray,
    width: float,
    clear: float,
    order: IntArray,
    group: IntArray,
    start: IntArray,
    apex: IntArray,
    end: IntArray,
    voter_offsets: IntArray,
    voters: IntArray,
    voter_apex: IntArray,
    by_valley: bool,
) -> IntArray:
    """For each community, the one that stands for its signal."""
    stands_for, first = np.empty(len(order), np.int64), 0
    for k in range(len(order)):
        own = order[k]
        first = first if group[order[first]] == group[own] else k
        left = right = -1
        for other in order[first:k]:
            if stands_for[other] == other and apex[other] <= apex[own] and (left < 0 or apex[other] > apex[left]):
                left = other
            if stands_for[other] == other and apex[other] > apex[own] and (right < 0 or apex[other] < apex[right]):
                right = other
        if left < 0 or (right >= 0 and apex[right] - apex[own] < apex[own] - apex[left]):
            left, right = right, left  # the nearer one first
        origin, size = n * offsets[group[own]], offsets[group[own] + 1] - offsets[group[own]]
        support = min(voter_offsets[own + 1] - voter_offsets[own], n) / n
        separation = support * MIN_SEPARATION[0] + (1 - support) * MIN_SEPARATION[1] if by_valley else ONE_APEX
        stands_for[own] = own
        for other in (left, right):
            if other < 0 or stands_for[own] != own:
                continue
            same = abs(apex[other] - apex[own]) < max(separation * width, 2)
            if by_valley and not same and start[other] < apex[own] < end[other]:
                same = _one_compound(smooth, shift, origin, size, n, voters, voter_apex, voter_offsets, own, other)
            for a, b in ((own, other), (other, own)):
                if by_valley and not same:
                    votes = slice(voter_offsets[a], voter_offsets[a + 1])
                    level, deep = _voters_dip(smooth, shift, origin, size, voters[votes], voter_apex[votes], apex[b])
                    same = not (deep and level >= clear) and not _pooled_dip(
                        smooth, shift, origin, size, n, apex[a], apex[b], level, votes.stop - votes.start
                    )
            stands_for[own] = other if same else own
    return stands_for


@kernel
def _one_compound(
    smooth: FloatArray,
    shift: IntArray,
    origin: int,
    size: int,
    n: int,
    voters: IntArray,
    apex: IntArray,
    offsets: IntArray,
    a: int,
    b: int,
) -> bool:
    """Two overlapping peaks that no sample has both of are one compound, which elutes a little later in some.

    Not if the rarer one is far higher: then it is an isomer that hides the other.
    """
    has, levels = np.zeros(n, np.bool_), np.zeros(2, np.float64)
    rare, common = (a, b) if offsets[a + 1] - offsets[a] <= offsets[b + 1] - offsets[b] else (b, a)
    for side in range(2):
        own = common if side else rare
        for i in range(offsets[own], offsets[own + 1]):
            if side and has[voters[i]]:
                return False
            has[voters[i]] |= not side
            levels[side] = max(levels[side], _at(smooth, shift, origin + voters[i] * size, size, apex[i]))
    return levels[0] <= FAR_HIGHER * levels[1]


@inner
def _voters_dip(
    smooth: FloatArray, shift: IntArray, origin: int, size: int, voters: IntArray, apex: IntArray, towards: int
) -> tuple[float, bool]:
    """The typical height of some peaks, and whether they fall deeply on the way from their apexes to `towards`."""
    logs = dip = 0.0
    for i in range(len(voters)):
        top = lowest = _at(smooth, shift, origin + voters[i] * size, size, apex[i]) + 1e-9
        for t in range(min(apex[i], towards), max(apex[i], towards) + 1):
            lowest = min(lowest, _at(smooth, shift, origin + voters[i] * size, size, t))
        logs, dip = logs + np.log(top) / len(voters), dip + (1 - lowest / top) / len(voters)
    return np.exp(logs), dip >= DEEP_DIP[0] + (DEEP_DIP[1] - DEEP_DIP[0]) / np.sqrt(len(voters))


@kernel
def _pooled_dip(
    smooth: FloatArray,
    shift: IntArray,
    origin: int,
    size: int,
    n: int,
    apex: int,
    towards: int,
    level: float,
    votes: int,
) -> bool:
    """Whether the samples with half of `level` or more at `apex` fall, on the whole, on the way to `towards`."""
    pooled, count, step = np.zeros(abs(towards - apex) + 1, np.float64), 0, 1 if towards > apex else -1
    for s in range(n):
        top = _at(smooth, shift, origin + s * size, size, apex)
        if top >= level / 2:
            count += 1
            for t in range(len(pooled)):  # capped, or the flank of a far higher neighbour would outvote the rest
                pooled[t] += min(_at(smooth, shift, origin + s * size, size, apex + step * t) / top, 1.5)
    support, lowest = min(votes / max(count, 1), 1.0), np.inf
    for value in pooled:
        lowest = min(lowest, value)
    return lowest < (1 - support * MIN_DIP[0] - (1 - support) * MIN_DIP[1]) * count


@inner
def _at(smooth: FloatArray, shift: IntArray, row: int, size: int, cell: int) -> float:
    return smooth[row + min(max(cell + shift[row + cell], 0), size - 1)]


@kernel
def _part(
    template: FloatArray, offsets: IntArray, group: IntArray, start: IntArray, apex: IntArray, end: IntArray
) -> None:
    for k in range(1, len(group)):
        if group[k] == group[k - 1] and end[k - 1] >= start[k] - 1:
            origin = offsets[group[k]]
            valley = min(max(start[k] - 1, apex[k - 1] + 1), apex[k])
            for t in range(valley, min(end[k - 1] + 2, apex[k])):
                valley = t if template[origin + t] < template[origin + valley] else valley
            end[k - 1] = start[k] = valley
