"""Blank subtraction on raw points (Beisken, 2.3.1): each point is compared with a control area in the blanks."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from mzcensus.classic.masses import in_tolerances, with_ppm
from mzcensus.classic.points import with_points
from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray, IntArray, owners
from mzcensus.model.classic import BlankPoints
from mzcensus.model.scans import Estimates, Scans

MASS_BINS = 4  # in a tolerance
MASS_BITS = 40  # of a bin's key; the time's bin is above them


def blank_points(blanks: Iterable[Scans], estimates: Estimates) -> BlankPoints:
    """Keep the highest point of the blanks in each half peak width and quarter tolerance. They are read one by one."""
    step = max(estimates.peak_width / 2, estimates.scan_interval)
    key, mz, intensity = np.empty(0, np.int64), np.empty(0), np.empty(0, np.float32)
    for blank in blanks:
        time_bin = np.rint(blank.rt / step).astype(np.int64)[owners(blank.offsets)]
        key = np.append(key, (time_bin << MASS_BITS) + (MASS_BINS * in_tolerances(blank.mz, estimates)).astype(int))
        mz, intensity = np.append(mz, blank.mz), np.append(intensity, blank.intensity)
        order = np.lexsort((-intensity, key))
        highest = order[np.diff(key[order], prepend=key.min(initial=0) - 1) > 0]
        key, mz, intensity = key[highest], mz[highest], intensity[highest]
    bins, starts = np.unique(key >> MASS_BITS, return_index=True)
    return BlankPoints(Scans(bins * step, np.append(starts, len(mz)), mz, intensity), step)


def subtract_blanks(
    scans: Scans,
    estimates: Estimates,
    blanks: BlankPoints,
    *,
    ppm: float | None = None,
    rt_tolerance: float | None = None,
    mode: Literal["subtract", "remove"] = "subtract",
    factor: float = 2.0,
) -> Scans:
    """Take `factor` times the blanks' highest point nearby off every point, or "remove" the points that have one."""
    reach, blank = (rt_tolerance or 2 * estimates.peak_width) + blanks.step / 2, blanks.scans
    first, stop = np.searchsorted(blank.rt, scans.rt - reach), np.searchsorted(blank.rt, scans.rt + reach, "right")
    tolerance = with_ppm(estimates, ppm).tolerance(scans.mz)
    level = _highest_near(scans.offsets, scans.mz, tolerance, first, stop, blank.offsets, blank.mz, blank.intensity)
    if mode == "remove":
        return with_points(scans, level == 0)
    left = scans.intensity - np.float32(factor) * level
    return with_points(replace(scans, intensity=left), left > 0)


@kernel
def _highest_near(
    offsets: IntArray,
    mz: FloatArray,
    tolerance: FloatArray,
    first: IntArray,
    stop: IntArray,
    blank_offsets: IntArray,
    blank_mz: FloatArray,
    blank_y: FloatArray,
) -> FloatArray:
    level = np.zeros(len(mz), np.float32)
    for scan in range(len(first)):
        for other in range(first[scan], stop[scan]):
            low, end = blank_offsets[other], blank_offsets[other + 1]
            for i in range(offsets[scan], offsets[scan + 1]):
                while low < end and blank_mz[low] < mz[i] - tolerance[i]:
                    low += 1
                j = low
                while j < end and blank_mz[j] <= mz[i] + tolerance[i]:
                    level[i], j = max(level[i], blank_y[j]), j + 1
    return level
