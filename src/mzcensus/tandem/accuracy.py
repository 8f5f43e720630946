"""The mass accuracy of a file's fragments and of its stated precursors, read from the data.

Neither need be that of the MS1 scans: a hybrid instrument may send its fragments to an ion trap.
"""

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.scans import Estimates, Scans
from mzcensus.model.tandem import MsnScans
from mzcensus.tandem.shares import distance_to_peak
from mzcensus.tandem.windows import MISSTATED, ROUNDING

SAMPLED, STRONGEST, ENOUGH = 150, 5, 15  # scans, peaks in each, and matched peaks
SCATTERS = (10.0, 25.0)  # the tolerance's range, in median distances between strong peaks; weak ones stray further
LEAST_PPM = 10.0
OVER_MS1 = 1.5  # fragments are usually recorded at a lower resolution
PIVOT = 200.0  # the m/z below which the tolerance stops shrinking
UNIT = 0.35  # the tolerance at unit resolution
NEARBY = 30.0  # seconds within which two scans of one window are of the same ions


def fragment_tolerance(msn: MsnScans, scans: IntArray, window: IntArray, estimates: Estimates) -> tuple[float, float]:
    """In ppm and in m/z, near that of the MS1 scans unless successive scans of one window say otherwise."""
    scans = scans[np.diff(msn.offsets)[scans] > 0]
    scans = scans[np.lexsort((scans, msn.collision_energy[scans], window[scans]))]
    repeats = np.flatnonzero((np.diff(window[scans]) == 0) & (np.abs(np.diff(msn.rt[scans])) < NEARBY))
    found = [_matches(msn, scans[i], scans[i + 1]) for i in _some(repeats)]
    mz, distance = np.concatenate([np.empty((2, 0)), *found], axis=1)
    if SCATTERS[0] * np.median(distance) > UNIT / 2 if len(mz) >= ENOUGH else _unresolved(msn, _some(scans)):
        return 0.0, UNIT
    ppm = OVER_MS1 * max(estimates.mz_ppm, estimates.mz_abs / PIVOT * 1e6)
    if len(mz) >= ENOUGH and (scatter := float(np.median(distance / np.maximum(mz, PIVOT))) * 1e6):
        ppm = max(min(ppm, SCATTERS[1] * scatter), SCATTERS[0] * scatter, LEAST_PPM)
    return (ppm, ppm * PIVOT * 1e-6) if ppm * PIVOT * 1e-6 < UNIT / 2 else (0.0, UNIT)


def fragment_noise(msn: MsnScans, scans: IntArray) -> float:
    """The usual intensity of a scan's weakest point."""
    weakest = [msn.intensity[msn.offsets[i] : msn.offsets[i + 1]].min(initial=np.inf) for i in _some(scans)]
    finite = [value for value in weakest if value < np.inf]
    return float(np.quantile(finite, 0.3)) if finite else 1.0


def aiming_error(survey: Scans | None, rt: FloatArray, target: FloatArray, picked: BoolArray) -> FloatArray:
    """For each scan, how far its stated precursor may lie from the ion, judged by the scans that were `picked`."""
    if survey is None or not picked.any():
        return np.full(len(rt), ROUNDING)
    distance = distance_to_peak(survey, rt, target)
    usual = np.clip(5 * np.median(distance[picked]), ROUNDING, UNIT)
    return np.maximum(usual, np.where(distance < MISSTATED, distance + ROUNDING / 2, 0))


def _some(values: IntArray) -> IntArray:
    return values[:: len(values) // SAMPLED | 1]


def _matches(msn: MsnScans, scan: int, other: int) -> FloatArray:
    """The m/z of the strong peaks that two scans share, and their distances."""
    ours, theirs = (_strongest(msn, i) for i in (scan, other))
    distance = np.abs(ours[:, None] - theirs).min(axis=1)
    return np.array([ours, distance])[:, distance < UNIT]


def _strongest(msn: MsnScans, scan: int) -> FloatArray:
    own = slice(msn.offsets[scan], msn.offsets[scan + 1])
    return msn.mz[own][np.argsort(-msn.intensity[own], kind="stable")[:STRONGEST]]


def _unresolved(msn: MsnScans, scans: IntArray) -> bool:
    """Whether the spectra are crowded and yet hardly ever have two peaks at one nominal mass."""
    gaps = np.concatenate([np.empty(0), *(np.diff(msn.mz[msn.offsets[i] : msn.offsets[i + 1]]) for i in scans)])
    return bool((gaps < 1.5).sum() > 100 and (gaps < 0.2).sum() < 0.002 * (gaps < 1.5).sum())
