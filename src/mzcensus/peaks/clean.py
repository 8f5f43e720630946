"""From spectra as stored to tidy MS1 scans, one set per polarity."""

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, offsets_of, spans
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN, Run
from mzcensus.model.scans import Scans

CROWDED = 20  # points in the usual scan, from which an empty scan is a dropout rather than a true absence of ions


def split_polarities(run: Run, *, polarity: int = UNKNOWN) -> dict[int, Scans]:
    """The timed MS1 scans of each polarity. `polarity` stands in where the file does not give one.

    Scans are put in time order and those with equal times are merged. Points are sorted by m/z, and those without a
    positive m/z and intensity are dropped.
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
    rt, first = np.unique(run.rt[spectra], return_index=True)
    offsets = np.append(offsets[first], len(mz))
    counts = np.diff(offsets)
    if np.median(counts) >= CROWDED:
        rt, offsets = rt[counts > 0], offsets_of(counts[counts > 0])
    return Scans(rt, offsets, *sort_by_mz(offsets, mz, intensity))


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
