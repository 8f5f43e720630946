"""What a window lets through, as its 0 V scans show it (Nikolskiy et al. 2013).

The paper's instrument passes about -1 to +9 m/z around the target of a "9 Da" window, so a stated window is widened
to take in the ions that are seen to pass, and an unstated one is found from them.
"""

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray

BLOCKED = 0.1  # of the usual transmission
TELLING = 10.0  # noise levels that an ion would reach if it passed
SLACK = 0.3  # m/z


def passed_range(
    mz: FloatArray, ion: IntArray, at_zero: FloatArray, in_ms1: FloatArray, target: float, noise: float
) -> tuple[float, float] | None:
    """The range around `target` up to the first ions that MS1 scans show and 0 V scans do not; None if none passes.

    `ion`, `at_zero` and `in_ms1` have a row for each ion in each scan. Fragments that form even at 0 V lie beyond
    such ions, and so are not taken for precursors.
    """
    ions, which = np.unique(ion, return_inverse=True)
    passed, offered, scans = np.bincount(which, at_zero), np.bincount(which, in_ms1), np.bincount(which)
    if not (passed * offered).any():
        return None
    expected = offered * (passed @ passed) / (passed @ offered)
    passes = (passed > BLOCKED * expected) & (passed > 0)
    blocked = mz[ions[~passes & (expected > TELLING * noise * scans)]]
    below, above = blocked[blocked < target].max(initial=0), blocked[blocked > target].min(initial=np.inf)
    inside = mz[ions[passes & (mz[ions] > below) & (mz[ions] < above)]]
    if not len(inside):
        return None
    return max(inside.min() - SLACK, (below + inside.min()) / 2), min(inside.max() + SLACK, (above + inside.max()) / 2)
