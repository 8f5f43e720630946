"""Recognise how each fragment scan was acquired, and fill in the isolation windows that a file leaves out.

The decision is made window by window, so a method that mixes schemes, or schedules its windows, needs no special case.
"""

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.scans import Scans
from mzcensus.model.tandem import ALL_ION, DDA, DECOMS2, DIA, UNUSED, MsnScans, Windows
from mzcensus.tandem.shares import distance_to_peak

ASSUMED_WIDTH = 1.4  # of a data-dependent window that the file does not state
ZERO_VOLT_REACH = 10.0  # m/z on each side of the target, within which 0 V scans show an unstated window
WIDE, VAST, ALL_IONS = 3.0, 15.0, 300.0  # widths: it may be for several ions; it is; it isolates nothing
MIN_REPEATS = 4
ROUNDING = 0.011  # some converters keep two decimals of a precursor's m/z
MISSTATED = 0.05  # and some instruments state it before they calibrate
HEAVIEST = 1e5
SET_WIDTH = "add --set isolate.width=WIDTH"
FAULTS = (
    f"state no isolation window, and are taken to be {ASSUMED_WIDTH} m/z wide. If that is wrong, {SET_WIDTH}.",
    f"state no isolation window, and are taken to cover the m/z range between them. If that is wrong, {SET_WIDTH}.",
    "name no precursor, and are left out.",
    "are at 0 V but form no series with the other scans of their window, and are left out.",
    "state no collision energy, and are taken to share one.",
)


def recognise(
    msn: MsnScans, chosen: BoolArray, survey: Scans | None, tolerance: FloatArray, width: float | None = None
) -> tuple[Windows, list[str]]:
    """The windows of the `chosen` scans, and warnings. `width` is for scans that state none.

    `tolerance` is that of the survey scans at each scan's precursor.
    """
    chosen, energy = chosen & (msn.level == 2), msn.collision_energy
    stated, target = msn.isolation_high > msn.isolation_low, selected_mz(msn)
    low, high = np.where(stated, msn.isolation_low, target), np.where(stated, msn.isolation_high, target)
    low, high = np.nan_to_num(low), np.where(high > 0, high, HEAVIEST)
    window = np.unique(np.where(chosen, np.round(low * 100) * 1e8 + np.round(high * 100), -1), return_inverse=True)[1]
    gentle = chosen & (energy == 0) & (energy[chosen] > 0).any()  # a file may also write 0 for an unknown energy
    splined = (_count(window, gentle) >= MIN_REPEATS - 1) & (_count(window, chosen & (energy > 0)) > 0)
    fixed = _is_fixed(msn, chosen & ~splined, window, high - low, survey, tolerance)

    unstated = chosen & ~stated & (target > 0)
    half = width / 2 if width else np.where(splined, ZERO_VOLT_REACH, ASSUMED_WIDTH / 2)
    low, high = np.where(unstated, target - half, low), np.where(unstated, target + half, high)
    guessed = unstated & ~splined & (width is None)
    if (tiled := guessed & fixed & _is_grid(target[guessed & fixed])).any():
        low[tiled], high[tiled] = _tiles(target[tiled])

    bare = chosen & ~(target > 0)
    lost = bare & _is_rare(bare, chosen, survey)
    unused = ~chosen | lost | (gentle & ~splined)
    method = np.select([unused, splined, high - low >= ALL_IONS, fixed], [UNUSED, DECOMS2, ALL_ION, DIA], DDA)
    faults = (guessed & ~tiled, tiled, lost, gentle & ~splined, chosen & np.isnan(energy))
    notes = [
        f"{which.sum():,} of its {chosen.sum():,} MS2 scans {text}"
        for which, text in zip(faults, FAULTS, strict=True)
        if which.any()
    ]
    return Windows(method.astype(np.int8), low, high, window, gentle & splined), notes


def selected_mz(msn: MsnScans) -> FloatArray:
    """What each scan was aimed at, or NaN. A stated precursor outside its window is a guess at the lightest isotope."""
    centre = (msn.isolation_low + msn.isolation_high) / 2
    outside = (msn.precursor_mz < msn.isolation_low) | (msn.precursor_mz > msn.isolation_high)
    outside &= msn.isolation_high > msn.isolation_low
    target = np.where((msn.precursor_mz > 0) & ~outside, msn.precursor_mz, centre)
    return np.where(target > 0, target, np.nan)


def _count(window: IntArray, which: BoolArray) -> IntArray:
    """For each scan, how many of `which` share its window."""
    return np.bincount(window[which], minlength=len(window))[window]


def _is_fixed(
    msn: MsnScans, asked: BoolArray, window: IntArray, width: FloatArray, survey: Scans | None, tolerance: FloatArray
) -> BoolArray:
    """Whether a scan's window repeats and is either wide or aimed at no ion of the survey.

    Data-dependent scans do that now and then, so it counts only if most scans do.
    """
    repeated = asked & (_count(window, asked) >= (MIN_REPEATS if survey else 1))
    fixed, vast = repeated & (width >= WIDE), repeated & (width >= VAST)
    if survey:
        missed = distance_to_peak(survey, msn.rt, selected_mz(msn)) > np.maximum(tolerance, MISSTATED)
        fixed |= repeated & (2 * _count(window, repeated & missed) > _count(window, repeated))
    return fixed & (vast | (2 * (fixed & ~vast).sum() > (asked & ~vast).sum()))


def _is_grid(target: FloatArray) -> bool:
    """Whether the targets are round numbers or evenly spaced, as the masses of chosen compounds are not."""
    steps = np.diff(np.unique(target.round(2)))
    even = len(steps) > 1 and steps.max() < 1.05 * steps.min()
    return bool(even or (np.abs(20 * target - np.rint(20 * target)) < 0.02).all())


def _tiles(target: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Windows that meet halfway between the targets. A lone target is the middle of the range of an all-ion scan."""
    centres, which = np.unique(target.round(2), return_inverse=True)
    if len(centres) == 1:
        return np.zeros(len(target)), np.full(len(target), HEAVIEST)
    seams = (centres[1:] + centres[:-1]) / 2
    edges = np.r_[2 * centres[0] - seams[0], seams, 2 * centres[-1] - seams[-1]]
    return edges[which], edges[which + 1]


def _is_rare(bare: BoolArray, chosen: BoolArray, survey: Scans | None) -> bool:
    """Whether the scans without a precursor are too few to be an all-ion series among the others."""
    return survey is not None and bool(bare.sum() < 0.5 * min(chosen.sum(), len(survey)))
