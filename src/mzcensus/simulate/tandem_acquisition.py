"""The spectra of one injection with fragment scans between its MS1 scans.

The ion currents are made once for the times of all the scans, so a fragment shares every wobble of its precursor.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mzcensus.chem.formula import Formula
from mzcensus.model.arrays import FloatArray, IntArray, spans
from mzcensus.model.run import Run, Spectrum
from mzcensus.simulate.acquisition import Points, cycle_times, ion_currents, recorded, spikes
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import FLOOR, Design
from mzcensus.simulate.fragmentation import LIGHTEST, Products
from mzcensus.simulate.injections import Injection
from mzcensus.simulate.ions import Ions
from mzcensus.simulate.schedules import aim, window_count
from mzcensus.simulate.tandem_design import Tandem

SPIKES = 15  # in a fragment scan
EDGE = 0.3  # m/z over which a window's transmission falls from all to nothing
NEGLIGIBLE = 0.1  # of the floor
MS3_PRODUCTS = {"H2O": 0.4, "CO": 0.15}  # the losses from a fragment that is broken again, and their shares
MS3_DELAY = 1e-3  # seconds


def acquire_tandem(
    injection: Injection,
    compounds: Sequence[Compound],
    ions: Ions,
    design: Design,
    tandem: Tandem,
    products: Mapping[float, Products],
) -> Run:
    """`products` holds every collision energy that is used."""
    rng, energies = design.random(f"tandem {injection.sample.name} {design.polarity}"), np.array(list(products))
    slots = 1 + window_count(tandem) * len(energies)
    starts, signs = cycle_times(design, rng)
    times = (starts[:, None] + 0.9 * design.interval * np.arange(slots) / slots).ravel().round(4)
    scan, ion, level = ion_currents(times, signs.repeat(slots), injection, compounds, ions, design, rng)
    survey = scan % slots == 0
    points = Points(scan[survey] // slots, ions.mz[ion[survey]], level[survey])
    calibration = design.random(f"calibration {injection.sample.name}")
    ms1 = list(recorded([points, spikes(design, rng)], times[::slots], signs, design, rng, calibration))

    aimed = aim(tandem, Run.from_spectra(ms1), compounds, ions, design).repeat(len(energies), axis=1)
    centre = np.c_[np.full(len(starts), np.nan), aimed].ravel()
    energy = np.tile(np.r_[np.nan, np.resize(energies, slots - 1)], len(starts))
    half = tandem.isolation / 2 if tandem.scheme != "all-ion" else np.inf
    passed = level * np.clip(0.5 + (half - np.abs(ions.mz[ion] - centre[scan])) / EDGE, 0, 1)
    sources = [_noise(np.flatnonzero(centre > 0), centre + min(half, 500), rng)]
    for value, made in products.items():
        own = (passed > NEGLIGIBLE) & (energy[scan] == value)
        sources.append(_fragments(scan[own], ion[own], passed[own], made))
    calibration = design.random(f"calibration {injection.sample.name}")
    found: list[Spectrum] = []
    for i, spectrum in enumerate(recorded(sources, times, signs.repeat(slots), design, rng, calibration)):
        if i % slots == 0:
            parent = len(found)
            found.append(ms1[i // slots])
        elif centre[i] > 0:
            isolation = _isolation(centre[i], half) if half < np.inf else {}
            found.append(replace(spectrum, level=2, collision_energy=energy[i], parent=parent, **isolation))
            if tandem.scheme == "msn" and len(spectrum.mz):
                found.append(_broken_again(found[-1], len(found) - 1, half))
    return Run.from_spectra(found)


def _isolation(centre: float, half: float) -> dict:
    return {"precursor_mz": centre, "isolation_low": centre - half, "isolation_high": centre + half}


def _fragments(scan: IntArray, ion: IntArray, level: FloatArray, products: Products) -> Points:
    counts = np.diff(products.offsets)[ion]
    lines = spans(products.offsets[ion], counts)
    level = level.repeat(counts) * products.share[lines]
    kept = level > NEGLIGIBLE
    return Points(scan.repeat(counts)[kept], products.mz[lines[kept]], level[kept])


def _noise(scans: IntArray, heaviest: FloatArray, rng: np.random.Generator) -> Points:
    scans = scans.repeat(SPIKES)
    return Points(scans, rng.uniform(LIGHTEST, heaviest[scans] + 10), 1 + rng.exponential(0.4, len(scans)))


def _broken_again(spectrum: Spectrum, position: int, half: float) -> Spectrum:
    """The MS3 scan of the base peak, without noise."""
    top = spectrum.intensity.argmax()
    mz = spectrum.mz[top] - np.array([Formula.parse(loss).mass for loss in MS3_PRODUCTS])
    intensity = spectrum.intensity[top] * np.array(list(MS3_PRODUCTS.values()))
    seen = np.flatnonzero((intensity >= FLOOR) & (mz >= LIGHTEST))[::-1]
    deeper = {"rt": spectrum.rt + MS3_DELAY, "level": 3, "parent": position, **_isolation(spectrum.mz[top], half)}
    return replace(spectrum, mz=mz[seen], intensity=intensity[seen], **deeper)
