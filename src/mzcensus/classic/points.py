"""Cleaning raw points: crops, and the removal of random noise (Beisken, 2.3.1)."""

import numpy as np

from mzcensus.classic.linking import link_points, substantial
from mzcensus.classic.masses import with_ppm
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import BoolArray, FloatArray
from mzcensus.model.scans import Estimates, Scans

MIN_SCANS = 3


def crop(
    scans: Scans,
    *,
    rt_min: float | None = None,
    rt_max: float | None = None,
    mz_min: float | None = None,
    mz_max: float | None = None,
    intensity_min: float | None = None,
    intensity_max: float | None = None,
) -> Scans:
    """The scans and points within the limits, which count as inside. None is no limit."""
    timely = np.flatnonzero(_within(scans.rt, rt_min, rt_max))
    if len(timely) < MIN_SCANS:
        raise MzcensusError(
            f"the crop leaves {len(timely)} of its scans, which run from {scans.rt[0]:.1f} to {scans.rt[-1]:.1f} s. "
            "Give rt_min and rt_max in seconds, within that range."
        )
    offsets = scans.offsets[timely[0] : timely[-1] + 2]
    own = slice(offsets[0], offsets[-1])
    cut = Scans(scans.rt[timely], offsets - offsets[0], scans.mz[own], scans.intensity[own])
    return with_points(cut, _within(cut.mz, mz_min, mz_max) & _within(cut.intensity, intensity_min, intensity_max))


def denoise(
    scans: Scans,
    estimates: Estimates,
    *,
    ppm: float | None = None,
    min_scans: int | None = None,
    min_intensity: float | None = None,
) -> Scans:
    """Keep the points that belong to a run of `min_scans` adjacent scans which reaches `min_intensity`."""
    label = link_points(scans, with_ppm(estimates, ppm))
    length = min_scans or (2 if estimates.scans_per_width < 3 else 3)
    least = estimates.noise if min_intensity is None else min_intensity
    return with_points(scans, substantial(scans, label, estimates, length, least)[label])


def with_points(scans: Scans, keep: BoolArray) -> Scans:
    """Every scan stays, even if it loses all its points."""
    kept = np.flatnonzero(keep)
    return Scans(scans.rt, np.searchsorted(kept, scans.offsets), scans.mz[kept], scans.intensity[kept])


def _within(values: FloatArray, low: float | None, high: float | None) -> BoolArray:
    return (values >= (-np.inf if low is None else low)) & (values <= (np.inf if high is None else high))
