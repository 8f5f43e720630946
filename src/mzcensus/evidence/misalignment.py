"""The time by which labelled runs lag behind unlabelled ones.

Alignment works on the ions that runs share. A fully labelled extract shares few with an unlabelled one, so its ions can
be left many peak widths off. The lag shows in the pairs of an ion that fades and an ion that appears.
"""

import numpy as np

from mzcensus.model.arrays import FloatArray

STRETCH = 24  # pairs
CLUSTER = 1 / 3  # of a stretch must agree


def lag_along_run(times: FloatArray, lag: FloatArray, at: FloatArray, window: float) -> tuple[FloatArray, float]:
    """The lag at these times, and the window that the pairs then need. Both stay as they are if the runs agree."""
    knots = []
    for rows in np.array_split(np.lexsort((lag, times)), max(len(times) // STRETCH, 1)):
        own = lag[rows]
        near = np.abs(own[:, None] - own) <= window
        cluster = near[near.sum(axis=1).argmax()] if len(own) >= STRETCH // 2 else np.zeros(len(own), bool)
        if cluster.any() and cluster.mean() >= CLUSTER:
            clear = cluster.sum() > 1.5 * (np.abs(own) <= window).sum()
            knots.append((np.median(times[rows][cluster]), np.median(own[cluster]) * clear))
    if not any(shift for _, shift in knots):
        return np.zeros(len(at)), window
    places, shifts = np.array(knots).T
    left = np.abs(lag - np.interp(times, places, shifts))
    return np.interp(at, places, shifts), float(np.clip(5 * np.median(left[left <= 3 * window]), window, 3 * window))
