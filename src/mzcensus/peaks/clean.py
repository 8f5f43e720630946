"""From spectra as stored to tidy MS1 scans, one set per polarity."""

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, offsets_of, spans
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN, Run
from mzcensus.model.scans import Scans

CROWDED = 20  # points in the usual scan, from which an empty scan is a dropout rather than a true absence of ions
MAX_RANGES = 10


def split_polarities(run: Run, *, polarity: int = UNKNOWN) -> dict[int, Scans]:
    """The timed MS1 scans of each polarity. `polarity` stands in where the file does not give one.

    Scans are put in time order and those with equal times, or of one cycle of mass ranges, are merged. Points are
    sorted by m/z, and repeats and those without a positive m/z and intensity are dropped.
    """
    usable = (run.level == 1) & np.isfinite(run.rt)
    signs = run.polarity.copy()
    stated = [sign for sign in (POSITIVE, NEGATIVE) if (signs[usable] == sign).any()]
    signs[signs == UNKNOWN] = stated[0] if len(stated) == 1 else polarity
    return {
        sign: _tidy(run, np.flatnonzero(usable & (signs == sign)))
        for sign in (POSITIVE, NEGATIVE, UNKNOWN)
        if (signs[usable] == sign).any()
    }


def _tidy(run: Run, spectra: IntArray) -> Scans:
    spectra = spectra[np.argsort(run.rt[spectra], kind="stable")]
    counts = np.diff(run.offsets)[spectra]
    mz, intensity = run.mz, run.intensity
    if not np.array_equal(spectra, np.arange(len(run))):
        points = spans(run.offsets[spectra], counts)
        mz, intensity = mz[points], intensity[points]
    offsets, mz, intensity = drop_unmeasured(offsets_of(counts), mz, intensity)
    rt, first = np.unique(_cycle_times(run.rt[spectra], offsets, mz), return_index=True)
    offsets = np.append(offsets[first], len(mz))
    counts = np.diff(offsets)
    if np.median(counts) >= CROWDED:
        rt, offsets = rt[counts > 0], offsets_of(counts[counts > 0])
    return Scans(rt, *_without_repeats(offsets, *sort_by_mz(offsets, mz, intensity)))


def _without_repeats(
    offsets: IntArray, mz: FloatArray, intensity: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Cuts of overlapping mass ranges hold some points twice, and each copy would make a trace."""
    again = np.flatnonzero(mz[1:] == mz[:-1]) + 1
    again = again[(intensity[again] == intensity[again - 1]) & ~np.isin(again, offsets)]
    if not len(again):
        return offsets, mz, intensity
    return offsets - np.searchsorted(again, offsets), np.delete(mz, again), np.delete(intensity, again)


def _cycle_times(rt: FloatArray, offsets: IntArray, mz: FloatArray) -> FloatArray:
    """Some methods take turns between mass ranges. The scans of one such cycle get its mean time."""
    counts = np.diff(offsets)
    if len(rt) < 6 or np.median(counts) < CROWDED:
        return rt
    centre = np.add.reduceat(mz, np.minimum(offsets[:-1], len(mz) - 1)) / np.maximum(counts, 1)
    jumps = [np.median(np.abs(centre[lag:] - centre[:-lag])) for lag in range(1, min(MAX_RANGES, len(rt) // 3) + 1)]
    if jumps[0] < 0.4 * mz[:: len(mz) // 10_000 + 1].std() or min(jumps) > 0.15 * jumps[0]:
        return rt
    cycle = np.arange(len(rt)) // next(lag for lag, jump in enumerate(jumps, 1) if jump <= 0.15 * jumps[0])
    return (np.bincount(cycle, rt) / np.bincount(cycle))[cycle]


def drop_unmeasured(
    offsets: IntArray, mz: FloatArray, intensity: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    measured = (mz > 0) & (mz < np.inf) & (intensity > 0) & (intensity < np.inf)
    if measured.all():
        return offsets, mz, intensity
    kept = np.flatnonzero(measured)
    return np.searchsorted(kept, offsets), mz[kept], intensity[kept]


def sort_by_mz(offsets: IntArray, mz: FloatArray, intensity: FloatArray) -> tuple[FloatArray, FloatArray]:
    falls = np.flatnonzero(mz[1:] < mz[:-1]) + 1
    scans = np.searchsorted(offsets, falls, side="right") - 1
    unsorted = np.unique(scans[offsets[scans] != falls])
    if len(unsorted):
        mz, intensity = mz.copy(), intensity.copy()
    for scan in unsorted:
        own = slice(offsets[scan], offsets[scan + 1])
        order = np.argsort(mz[own], kind="stable")
        mz[own], intensity[own] = mz[own][order], intensity[own][order]
    return mz, intensity
