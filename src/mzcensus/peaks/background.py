"""Persistent background ions: solvent clusters and contaminants that reach the source all through a run."""

import numpy as np

from mzcensus.model.arrays import owners
from mzcensus.model.peaks import Background, Traces
from mzcensus.model.scans import Estimates

MIN_WIDTHS = 10  # in a short run, a share of the scans could be one tailing peak


def find_background(traces: Traces, estimates: Estimates, *, min_presence: float = 0.3) -> Background:
    """The masses that are seen in `min_presence` of the scans. Long traces of one mass count together."""
    counts = np.diff(traces.offsets)
    long = np.flatnonzero(counts >= min(MIN_WIDTHS * estimates.scans_per_width, 0.8 * len(traces.rt)))
    stretches = [slice(traces.offsets[i], traces.offsets[i + 1]) for i in long]
    mz = np.array([_middle(traces.mz[own]) for own in stretches])
    level = np.array([_middle(traces.intensity[own]) for own in stretches])

    order = np.argsort(mz, kind="stable")
    long, mz, level = long[order], mz[order], level[order]
    starts = np.flatnonzero(np.diff(mz, prepend=-np.inf) > estimates.tolerance(mz))
    ion, weight = owners(np.append(starts, len(mz))), counts[long]
    points = np.bincount(ion, weight)
    keep = points >= min_presence * len(traces.rt)
    return Background(
        mz=(np.bincount(ion, weight * mz) / points)[keep],
        intensity=(np.bincount(ion, weight * level) / points)[keep],
        rt_start=traces.rt[np.minimum.reduceat(traces.scan[traces.offsets[long]], starts)[keep]],
        rt_end=traces.rt[np.maximum.reduceat(traces.scan[traces.offsets[long + 1] - 1], starts)[keep]],
        presence=np.minimum(points[keep] / len(traces.rt), 1.0),
        n=np.ones(keep.sum(), np.int64),
    )


def _middle(values: np.ndarray) -> float:
    """The median of some 64 evenly spaced values."""
    sample = np.sort(values[:: len(values) // 64 + 1])
    return float(sample[len(sample) // 2])
