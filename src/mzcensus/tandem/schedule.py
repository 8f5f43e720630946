"""Scheduled inclusion lists: which windows each target needs, and in which injection there is time for them."""

import heapq
from typing import NamedTuple

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.tandem.crowding import Elution, apex_purity, rivals
from mzcensus.tandem.spectrum import PURE

SHIFTED_SCANS = 4  # two windows, each at 0 V and at the collision energy
LEAST_MARGIN, USUAL_MARGIN = 0.2, 1.0  # m/z from a target to the near edge of a shifted window
MATTERS = 0.03  # of the target's height


class Aims(NamedTuple):
    """A row per target."""

    purity: FloatArray  # in a centred window
    shift: FloatArray  # of each of two windows from the target; 0 if one centred window will do
    inseparable: BoolArray  # it is impure, and no shift of the window leaves out its nearest rivals


def choose_windows(features: Elution, targets: IntArray, width: float) -> Aims:
    """An impure target gets two windows that share little but the target, so that no rival is in both."""
    found = rivals(features, targets, features.rt[targets], width)
    purity, target = apex_purity(features, targets, found), targets[found.window]
    share = features.height_at(found.feature, features.rt[target]) / features.height[target]
    distance = np.abs(features.mz[found.feature] - features.mz[target])
    close = distance <= LEAST_MARGIN * 1.5
    stuck, movable = (np.bincount(found.window, share * which, len(targets)) for which in (close, ~close))
    nearest = np.full(len(targets), np.inf)
    np.minimum.at(nearest, found.window[~close & (share > MATTERS)], distance[~close & (share > MATTERS)])
    margin = np.maximum(np.minimum(nearest / 2, min(USUAL_MARGIN, width / 4)), LEAST_MARGIN)
    helps = (purity < PURE) & (movable > MATTERS)
    return Aims(purity, np.where(helps, width / 2 - margin, 0.0), 1 / (1 + stuck) < PURE)


def assign_injections(start: FloatArray, end: FloatArray, scans: IntArray, capacity: int) -> IntArray:
    """Number the injection of each target from 0, so that none needs more than `capacity` scans in a cycle.

    Targets are taken in order of time, each into the fullest injection that has room. Where all need one scan, a new
    injection is opened only when every other is full, so there cannot be fewer.
    """
    injection, loads = np.zeros(len(start), np.int64), list[int]()
    running: list[tuple[float, int]] = []
    for target in np.lexsort((-scans, start)).tolist():
        while running and running[0][0] <= start[target]:
            done = heapq.heappop(running)[1]
            loads[injection[done]] -= scans[done]
        roomy = [i for i, load in enumerate(loads) if load + scans[target] <= capacity]
        injection[target] = max(roomy, key=loads.__getitem__, default=len(loads))
        loads += [0] * (not roomy)
        loads[injection[target]] += scans[target]
        heapq.heappush(running, (end[target], target))
    return injection
