"""The MS1 spectra of one injection.

Peaks, baselines and noise spikes are laid down as points at their exact m/z. The instrument then merges what it
cannot resolve, adds intensity noise, drops what is under the floor, and adds mass error.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, offsets_of
from mzcensus.model.run import Run, Spectrum
from mzcensus.simulate.centroids import merge_unresolved
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import FLOOR, MZ_RANGE, Design, Instrument
from mzcensus.simulate.injections import Injection
from mzcensus.simulate.ions import Ions
from mzcensus.simulate.shapes import SPAN, peak_shape, wander

NOISE = 0.04  # relative, of a strong centroid
FLOOR_NOISE = 0.15  # the further relative noise of one at the floor, which falls as counting noise does
NEGLIGIBLE = 0.05  # of the floor
JAG_SECONDS = 1.0
BASELINE_SECONDS = 150.0
BASELINE_SPREAD = 0.25
TALL_SPIKE_SHARE = 0.01


class _Points(NamedTuple):
    scan: IntArray
    mz: FloatArray
    level: FloatArray  # intensity over the floor


def acquire(injection: Injection, compounds: Sequence[Compound], ions: Ions, design: Design) -> Run:
    """The centroided spectra that the instrument records."""
    rng = design.random(f"spectra {injection.sample.name} {design.polarity}")
    times = design.interval * (np.arange(design.scans) + rng.uniform(0.1, 0.9) + rng.uniform(-0.02, 0.02, design.scans))
    polarities = np.resize(design.polarities, design.scans)
    sources = [_spikes(design, rng)]
    for polarity in design.polarities:
        scans, seen = np.flatnonzero(polarities == polarity), ions.take(ions.polarity == polarity)
        peaks = _peaks(times[scans], injection, compounds, seen, design.column.jaggedness, rng)
        baselines = _baselines(times[scans], compounds, seen, rng)
        sources += [points._replace(scan=scans[points.scan]) for points in (peaks, baselines)]
    points = _detect(_Points(*map(np.concatenate, zip(*sources, strict=True))), design.analyser, rng)
    points = _mismeasure(points, times, design.analyser, rng)
    edges = np.searchsorted(points.scan, np.arange(design.scans + 1))
    return Run.from_spectra(
        Spectrum(points.mz[start:end], FLOOR * points.level[start:end], rt, polarity=polarity, profile=False)
        for start, end, rt, polarity in zip(edges[:-1], edges[1:], times.round(4), polarities, strict=True)
    )


def _peaks(
    times: FloatArray,
    injection: Injection,
    compounds: Sequence[Compound],
    ions: Ions,
    jaggedness: float,
    rng: np.random.Generator,
) -> _Points:
    """Each compound's elution profile is made once, and its ions respond to it."""
    first, last = (np.searchsorted(times, injection.rt + edge * injection.fwhm) for edge in SPAN)
    lengths = np.where(injection.height > 0, last - first, 0)
    owner, scan = _ranges(first, lengths)
    tailing = np.array([compound.tailing for compound in compounds])
    profile = peak_shape((times[scan] - injection.rt[owner]) / injection.fwhm[owner], tailing[owner])
    profile *= injection.height[owner] * _factor(jaggedness, wander(times[scan] / JAG_SECONDS, owner, rng))
    ion, at = _ranges(offsets_of(lengths)[ions.compound], lengths[ions.compound])
    usual = np.array([compound.height for compound in compounds])[ions.compound]
    level = ions.response(profile[at], usual[ion], ion)
    kept = level > NEGLIGIBLE
    return _Points(scan[at[kept]], ions.mz[ion[kept]], level[kept])


def _baselines(times: FloatArray, compounds: Sequence[Compound], ions: Ions, rng: np.random.Generator) -> _Points:
    usual = np.array([compound.baseline for compound in compounds])[ions.compound] * ions.share
    present = np.flatnonzero(usual > 4 * NEGLIGIBLE)
    slow = wander(times / BASELINE_SECONDS, ions.compound[present, None], rng)
    level = usual[present, None] * _factor(BASELINE_SPREAD, slow)
    return _Points(np.tile(np.arange(len(times)), len(present)), ions.mz[present].repeat(len(times)), level.ravel())


def _spikes(design: Design, rng: np.random.Generator) -> _Points:
    """Single points at random m/z: most just above the floor, a few far above it."""
    n = design.clutter * design.scans
    level = 1 + rng.exponential(0.4, n)
    tall = rng.random(n) < TALL_SPIKE_SHARE
    level[tall] *= 30 ** rng.random(tall.sum())
    low, high = MZ_RANGE
    return _Points(rng.integers(design.scans, size=n), low * (high / low) ** rng.random(n), level)


def _detect(points: _Points, instrument: Instrument, rng: np.random.Generator) -> _Points:
    scan, mz, level = _in_order(points)
    starts, mz, level = merge_unresolved(scan, mz, level, instrument)
    level += np.sqrt((NOISE * level) ** 2 + FLOOR_NOISE**2 * level) * rng.standard_normal(len(level))
    kept = level >= 1
    return _Points(scan[starts[kept]], mz[kept], level[kept])


def _mismeasure(points: _Points, times: FloatArray, instrument: Instrument, rng: np.random.Generator) -> _Points:
    calibration = instrument.drift * (rng.normal() + 0.3 * wander(times / BASELINE_SECONDS, 0, rng))
    scatter = np.sqrt(instrument.error**2 + instrument.floor_error**2 / points.level)
    error = calibration[points.scan] + scatter * rng.standard_normal(len(scatter))
    return _in_order(points._replace(mz=points.mz + error * instrument.error_scale(points.mz)))


def _in_order(points: _Points) -> _Points:
    order = np.argsort(points.scan * (2 * MZ_RANGE[1]) + points.mz, kind="stable")
    return _Points(points.scan[order], points.mz[order], points.level[order])


def _ranges(starts: IntArray, lengths: IntArray) -> tuple[IntArray, IntArray]:
    """Several ranges of integers laid end to end: which range each entry is from, and its value."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - offsets_of(lengths)[:-1])[owner]


def _factor(spread: float, normal: FloatArray) -> FloatArray:
    """A log-normal factor whose mean is 1."""
    return np.exp(spread * normal - spread**2 / 2)
