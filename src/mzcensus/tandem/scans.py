"""From spectra as stored to survey scans and tidy fragment scans.

Converters do not agree on the level of a scan without isolation, so the collision energy has the last word.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of, spans
from mzcensus.model.run import UNKNOWN, Run, Spectrum
from mzcensus.model.scans import Scans
from mzcensus.model.tandem import MsnScans
from mzcensus.peaks.clean import drop_unmeasured, sort_by_mz
from mzcensus.peaks.traces import BAND_EDGE

MIN_STEP = 5.0  # volts above the gentlest MS1 scans, from which a scan is meant to fragment
MIN_CYCLES = 3
POINTS = ("offsets", "mz", "intensity")


def with_true_levels(run: Run) -> Run:
    """The run with its all-ion scans at level 2, and with MS1 scans made from its 0 V scans if it has no others."""
    raised = _fragmenting_ms1(run)
    if raised.any():
        return replace(run, level=np.where(raised, 2, run.level).astype(np.int8))
    gentle = (run.level == 2) & (run.collision_energy == 0) & np.isfinite(run.rt)
    if (run.level == 1).any() or not gentle.any() or not (np.abs(run.collision_energy) > 0).any():
        return run
    if not (run.precursor_mz[gentle] > 0).any():
        return replace(run, level=np.where(gentle, 1, run.level).astype(np.int8))
    gentle &= run.isolation_high > run.isolation_low
    surveys = [
        _stitched(run, cycle)
        for sign in np.unique(run.polarity[gentle])
        for cycle in _cycles(run, np.flatnonzero(gentle & (run.polarity == sign)))
    ]
    return _appended(run, Run.from_spectra(surveys)) if len(surveys) >= MIN_CYCLES else run


def msn_scans(run: Run, *, polarity: int = UNKNOWN) -> MsnScans:
    """The timed scans of level 2 and deeper. A deep scan that names no parent gets the last scan one level up.

    A scan that states no polarity has that of the last scan that does, or else `polarity`.
    """
    chosen = np.flatnonzero((run.level > 1) & np.isfinite(run.rt))
    chosen = chosen[np.argsort(run.rt[chosen], kind="stable")]
    columns = {name: column[chosen] for name, column in vars(run).items() if name not in POINTS}
    latest = np.maximum.accumulate(np.where(run.polarity != UNKNOWN, np.arange(len(run)), -1))
    columns["polarity"] = np.append(run.polarity, np.int8(polarity))[latest[chosen]]
    position = np.full(len(run) + 1, -1)
    position[chosen] = np.arange(len(chosen))
    columns["parent"] = _parents(columns["level"], position[columns["parent"]])
    columns["collision_energy"] = np.abs(columns["collision_energy"])  # some instruments sign it by polarity
    offsets, mz, intensity = drop_unmeasured(*points_of(run, chosen))
    mz, intensity = sort_by_mz(offsets, mz, intensity)
    return MsnScans(offsets=offsets, mz=mz, intensity=intensity, **columns)


def points_of(run: Run, chosen: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """The offsets, m/z and intensities of some of the scans."""
    counts = run.offsets[chosen + 1] - run.offsets[chosen]
    points = spans(run.offsets[chosen], counts)
    return offsets_of(counts), run.mz[points], run.intensity[points]


def as_survey(msn: MsnScans, chosen: IntArray) -> Scans:
    """Some of the scans, at least one, as a series in time."""
    rt, first = np.unique(msn.rt[chosen], return_index=True)
    return Scans(rt, *points_of(msn, chosen[first]))


def _fragmenting_ms1(run: Run) -> BoolArray:
    """MS1 scans that alternate with much gentler ones."""
    raised = np.zeros(len(run), bool)
    energy = np.nan_to_num(np.abs(run.collision_energy))
    for sign in set(run.polarity[(run.level == 1) & (energy > 0)].tolist()):
        own = np.flatnonzero((run.level == 1) & (run.polarity == sign))
        high = energy[own] >= energy[own].min() + MIN_STEP
        raised[own] = high & ((high[1:] != high[:-1]).mean() > 0.2 if len(own) > 2 * MIN_CYCLES else False)
    return raised


def _cycles(run: Run, scans: IntArray) -> list[IntArray]:
    """Cut a series of scans wherever a window comes round again."""
    scans = scans[np.argsort(run.rt[scans], kind="stable")]
    cuts, seen = [0], set[float]()
    for position, low in enumerate(run.isolation_low[scans].round(2).tolist()):
        if low in seen:
            cuts, seen = [*cuts, position], set()
        seen.add(low)
    return [scans[first:stop] for first, stop in pairwise([*cuts, len(scans)])]


def _stitched(run: Run, cycle: IntArray) -> Spectrum:
    """One spectrum from the windows of a cycle. Where two overlap, they are joined near the middle."""
    cycle = cycle[np.argsort(run.isolation_low[cycle], kind="stable")]
    low, high = run.isolation_low[cycle], run.isolation_high[cycle]
    seams = np.round((high[:-1] + low[1:]) / 2 + BAND_EDGE) - BAND_EDGE  # an ion on a seam would flicker
    seams = np.clip(seams, np.minimum(low[1:], high[:-1]), np.maximum(low[1:], high[:-1]))
    low, high = np.maximum(low, np.r_[0, seams]), np.minimum(high, np.r_[seams, np.inf])
    offsets, mz, intensity = points_of(run, cycle)
    inside = (mz >= low.repeat(np.diff(offsets))) & (mz < high.repeat(np.diff(offsets)))
    return Spectrum(mz[inside], intensity[inside], run.rt[cycle].mean(), 1, run.polarity[cycle[0]], profile=False)


def _appended(run: Run, more: Run) -> Run:
    columns = {name: np.concatenate((column, vars(more)[name])) for name, column in vars(run).items()}
    columns["offsets"] = np.concatenate((run.offsets, run.offsets[-1] + more.offsets[1:]))
    return Run(**columns)


def _parents(level: IntArray, stated: IntArray) -> IntArray:
    parent = np.full(len(level), -1)
    for depth in set(level[level > 2].tolist()):
        latest = np.maximum.accumulate(np.where(level == depth - 1, np.arange(len(level)), -1))
        trusted = (stated >= 0) & (level[stated] == depth - 1)
        parent = np.where(level == depth, np.where(trusted, stated, latest), parent)
    return parent
