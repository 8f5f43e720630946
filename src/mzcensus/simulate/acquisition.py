"""The MS1 spectra of one injection.

Peaks, baselines and noise spikes are laid down as points at their exact m/z. The instrument then merges what it
cannot resolve, adds intensity noise, drops what is under the floor, and adds mass error.
"""

from collections.abc import Iterator, Sequence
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


class Points(NamedTuple):
    scan: IntArray
    mz: FloatArray
    level: FloatArray  # intensity over the floor


class Currents(NamedTuple):
    """What the source makes, before the instrument has a say."""

    scan: IntArray
    ion: IntArray
    level: FloatArray


def acquire(injection: Injection, compounds: Sequence[Compound], ions: Ions, design: Design) -> Run:
    """The centroided spectra that the instrument records."""
    rng = design.random(f"spectra {injection.sample.name} {design.polarity}")
    times, polarities = cycle_times(design, rng)
    noise = spikes(design, rng)
    scan, ion, level = ion_currents(times, polarities, injection, compounds, ions, design, rng)
    return Run.from_spectra(recorded([noise, Points(scan, ions.mz[ion], level)], times, polarities, design, rng, rng))


def cycle_times(design: Design, rng: np.random.Generator) -> tuple[FloatArray, IntArray]:
    """The time and the polarity of each MS1 scan."""
    times = design.interval * (np.arange(design.scans) + rng.uniform(0.1, 0.9) + rng.uniform(-0.02, 0.02, design.scans))
    return times, np.resize(design.polarities, design.scans)


def ion_currents(
    times: FloatArray,
    polarities: IntArray,
    injection: Injection,
    compounds: Sequence[Compound],
    ions: Ions,
    design: Design,
    rng: np.random.Generator,
) -> Currents:
    """The peaks and baselines at the times of some scans."""
    parts = []
    for polarity in design.polarities:
        scans, rows = np.flatnonzero(polarities == polarity), np.flatnonzero(ions.polarity == polarity)
        peaks = _peaks(times[scans], injection, compounds, ions.take(rows), design.column.jaggedness, rng)
        baselines = _baselines(times[scans], compounds, ions.take(rows), rng)
        parts += [(scans[own.scan], rows[own.ion], own.level) for own in (peaks, baselines)]
    return Currents(*map(np.concatenate, zip(*parts, strict=True)))


def recorded(
    sources: Sequence[Points],
    times: FloatArray,
    polarities: IntArray,
    design: Design,
    rng: np.random.Generator,
    calibration: np.random.Generator,
) -> Iterator[Spectrum]:
    """A spectrum for each of the times. `calibration` draws the drift of the mass scale."""
    points = _detect(Points(*map(np.concatenate, zip(*sources, strict=True))), design.analyser, rng)
    points = _mismeasure(points, times, design.analyser, rng, calibration)
    edges = np.searchsorted(points.scan, np.arange(len(times) + 1))
    return (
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
) -> Currents:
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
    return Currents(scan[at[kept]], ion[kept], level[kept])


def _baselines(times: FloatArray, compounds: Sequence[Compound], ions: Ions, rng: np.random.Generator) -> Currents:
    usual = np.array([compound.baseline for compound in compounds])[ions.compound] * ions.share
    present = np.flatnonzero(usual > 4 * NEGLIGIBLE)
    slow = wander(times / BASELINE_SECONDS, ions.compound[present, None], rng)
    level = usual[present, None] * _factor(BASELINE_SPREAD, slow)
    return Currents(np.tile(np.arange(len(times)), len(present)), present.repeat(len(times)), level.ravel())


def spikes(design: Design, rng: np.random.Generator) -> Points:
    """Single points at random m/z: most just above the floor, a few far above it."""
    n = design.clutter * design.scans
    level = 1 + rng.exponential(0.4, n)
    tall = rng.random(n) < TALL_SPIKE_SHARE
    level[tall] *= 30 ** rng.random(tall.sum())
    low, high = MZ_RANGE
    return Points(rng.integers(design.scans, size=n), low * (high / low) ** rng.random(n), level)


def _detect(points: Points, instrument: Instrument, rng: np.random.Generator) -> Points:
    scan, mz, level = _in_order(points)
    starts, mz, level = merge_unresolved(scan, mz, level, instrument)
    level += np.sqrt((NOISE * level) ** 2 + FLOOR_NOISE**2 * level) * rng.standard_normal(len(level))
    kept = level >= 1
    return Points(scan[starts[kept]], mz[kept], level[kept])


def _mismeasure(
    points: Points, times: FloatArray, instrument: Instrument, rng: np.random.Generator, drift: np.random.Generator
) -> Points:
    calibration = instrument.drift * (drift.normal() + 0.3 * wander(times / BASELINE_SECONDS, 0, drift))
    scatter = np.sqrt(instrument.error**2 + instrument.floor_error**2 / points.level)
    error = calibration[points.scan] + scatter * rng.standard_normal(len(scatter))
    return _in_order(points._replace(mz=points.mz + error * instrument.error_scale(points.mz)))


def _in_order(points: Points) -> Points:
    order = np.argsort(points.scan * (2 * MZ_RANGE[1]) + points.mz, kind="stable")
    return Points(points.scan[order], points.mz[order], points.level[order])


def _ranges(starts: IntArray, lengths: IntArray) -> tuple[IntArray, IntArray]:
    """Several ranges of integers laid end to end: which range each entry is from, and its value."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - offsets_of(lengths)[:-1])[owner]


def _factor(spread: float, normal: FloatArray) -> FloatArray:
    """A log-normal factor whose mean is 1."""
    return np.exp(spread * normal - spread**2 / 2)
