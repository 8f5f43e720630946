"""Walktrap communities (Pons and Latapy 2005) of peaks whose projected bounds agree.

Short random walks tend to stay within a community, so nodes from which they end in the same places belong together.
Communities are merged closest first, and the partition with the highest modularity is kept.
"""

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatMatrix, IntArray

STEPS = 4
GRAIN = 4  # bounds are rounded to this fraction of the limit


def link_peaks(group: IntArray, start: IntArray, end: IntArray, limit: float) -> IntArray:
    """Number the communities, in order of group. Two peaks of a group are linked if both bounds agree within `limit`.

    Peaks with nearly equal bounds share a node, so the graph's size depends on the traces and not on their number.
    """
    grain = max(1, int(limit / GRAIN))
    places = int(end.max(initial=0)) // grain + 1
    keys = (group * places + start // grain) * places + end // grain
    nodes, node, weight = np.unique(keys, return_inverse=True, return_counts=True)
    return _communities(nodes // places**2, nodes // places % places, nodes % places, weight, limit / grain)[node]


@kernel
def _communities(group: IntArray, start: IntArray, end: IntArray, weight: IntArray, limit: float) -> IntArray:
    label = np.empty(len(group), np.int64)
    first = n = 0
    for stop in range(1, len(group) + 1):
        if stop < len(group) and group[stop] == group[first] and start[stop] - start[stop - 1] <= limit:
            continue
        size, complete = stop - first, True
        links = np.zeros((size, size), np.float64)
        for i in range(first, stop):
            for j in range(first, stop):
                linked = abs(start[i] - start[j]) <= limit and abs(end[i] - end[j]) <= limit
                links[i - first, j - first], complete = linked * weight[i] * weight[j], complete and linked
        own = np.zeros(size, np.int64) if complete else walktrap(links, weight[first:stop])
        for i in range(size):
            if own[i] == i:
                label[first + i], n = n, n + 1
            else:
                label[first + i] = label[first + own[i]]
        first = stop
    return label


@kernel
def walktrap(links: FloatMatrix, weight: IntArray) -> IntArray:
    """For each node, the lowest node of its community. `links` is symmetric, has self-loops, and is overwritten.

    A node stands for `weight` identical ones.
    """
    n, total = len(links), 0.0
    degree, size = np.zeros(n, np.float64), np.zeros(n, np.float64)
    label, best = np.empty(n, np.int64), np.empty(n, np.int64)
    walks, distance = np.zeros((n, n), np.float64), np.zeros((n, n), np.float64)
    for i in range(n):
        for j in range(n):
            degree[i] += links[i, j]
        total, size[i], label[i], best[i], walks[i, i] = total + degree[i], weight[i], i, i, 1.0
    for _ in range(STEPS):
        further = np.zeros((n, n), np.float64)
        for i in range(n):
            for k in range(n):
                share = walks[i, k] / degree[k]
                for j in range(n if share else 0):
                    further[i, j] += share * links[k, j]
        walks = further
    for i in range(n):
        for k in range(n):
            walks[i, k] /= np.sqrt(degree[k])

    modularity = highest = 0.0  # counted from that of the unmerged nodes
    changed = -1
    for _ in range(n - 1):
        a = b = -1
        for i in range(n):
            for j in range(i + 1, n if size[i] else 0):
                if size[j] and links[i, j]:
                    if changed < 0 or changed in (i, j):
                        distance[i, j] = 0
                        for k in range(n):
                            distance[i, j] += (walks[i, k] - walks[j, k]) ** 2
                        distance[i, j] *= size[i] * size[j] / (size[i] + size[j])
                    if a < 0 or distance[i, j] < distance[a, b]:
                        a, b = i, j
        if a < 0:
            break
        modularity += 2 * (links[a, b] - degree[a] * degree[b] / total) / total
        for k in range(n):
            walks[a, k] = (size[a] * walks[a, k] + size[b] * walks[b, k]) / (size[a] + size[b])
            links[a, k] = links[k, a] = links[a, k] + links[b, k]
            label[k] = a if label[k] == b else label[k]
        size[a], size[b], degree[a], changed = size[a] + size[b], 0, degree[a] + degree[b], a
        if modularity >= highest:
            highest = modularity
            for k in range(n):
                best[k] = label[k]
    return best
