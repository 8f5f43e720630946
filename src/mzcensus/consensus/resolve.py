"""One region per signal.

Warpgroup's communities describe one signal several times over: the same peak with other bounds, or a jagged peak and
its halves. Taking the best supported first, a community stands as a signal of its own only if a valley parts it from
those already standing. The valley is sought in all the samples that show the signal, not only in those where it was
detected, so a dip that is one sample's noise averages away.
"""

import numpy as np

from mzcensus.consensus.regions import Projected, Regions, consensus
from mzcensus.consensus.stacks import Stacks
from mzcensus.consensus.warp import Warps
from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of

MIN_SEPARATION = (0.7, 1.3)  # peak widths, if both signals have a peak in every sample and if one has in next to none
MIN_DIP = 0.1  # when every sample that shows the signal has a peak there
DISSENT_DIP = 0.15  # added when none but a few have


def one_per_signal(
    stacks: Stacks, warps: Warps, peaks: Projected, community: IntArray, height: FloatArray
) -> tuple[IntArray, Regions]:
    """The number of each peak's signal, and the signals' regions, which may still overlap at their feet."""
    parts = consensus(peaks, community, stacks.n)
    order = np.lexsort((-np.bincount(community, height), -parts.n, parts.group))
    voters = (offsets_of(np.bincount(community)), peaks.sample[np.argsort(community, kind="stable")])
    traces = (stacks.smooth, warps.shift, stacks.n, stacks.offsets, stacks.width)
    standing, signal = np.unique(_resolve(*traces, order, parts.group, parts.apex, *voters), return_inverse=True)
    regions, apex = consensus(peaks, signal[community], stacks.n), parts.apex[standing]
    start, end = np.minimum(regions.start, apex), np.maximum(regions.end, apex)
    return signal[community], regions._replace(start=start, apex=apex, end=end)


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
    order: IntArray,
    group: IntArray,
    apex: IntArray,
    voter_offsets: IntArray,
    voters: IntArray,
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
        stands_for[own] = own
        for other in (left, right):
            if other < 0 or stands_for[own] != own:
                continue
            support = min((voter_offsets[own + 1] - voter_offsets[own]) / n, 1.0)
            separation = support * MIN_SEPARATION[0] + (1 - support) * MIN_SEPARATION[1]
            same = abs(apex[other] - apex[own]) < max(separation * width, 2)
            for a, b in ((own, other), (other, own)):
                seen_in = voters[voter_offsets[a] : voter_offsets[a + 1]]
                same = same or not _dips(smooth, shift, origin, size, n, apex[a], apex[b], seen_in)
            stands_for[own] = other if same else own
    return stands_for


@kernel
def _dips(
    smooth: FloatArray, shift: IntArray, origin: int, size: int, n: int, apex: int, towards: int, voters: IntArray
) -> bool:
    """Whether the samples that have a signal at `apex` fall, on the whole, on the way to `towards`."""
    logs = 0.0
    for s in voters:
        logs += np.log(_at(smooth, shift, origin + s * size, size, apex) + 1e-9)
    visible = 0.5 * np.exp(logs / len(voters))
    pooled, count, step = np.zeros(abs(towards - apex) + 1, np.float64), 0, 1 if towards > apex else -1
    for s in range(n):
        top = _at(smooth, shift, origin + s * size, size, apex)
        if top >= visible:
            count += 1
            for t in range(len(pooled)):  # capped, or the flank of a far higher neighbour would outvote the rest
                pooled[t] += min(_at(smooth, shift, origin + s * size, size, apex + step * t) / top, 1.5)
    needed = MIN_DIP + DISSENT_DIP * max(1 - len(voters) / max(count, 1), 0.0)
    for level in pooled:  # noqa: SIM110
        if level < (1 - needed) * count:
            return True
    return False


@kernel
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
