"""Fragment scans of Gaussian precursors with fragments that are written out. They share no code with the simulator."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import mzcensus
from mzcensus.model.run import POSITIVE, Run, Spectrum
from tests.builders import FLOOR, Ion, crowd

NAN = float("nan")


class Precursor(NamedTuple):
    ion: Ion
    fragments: dict  # m/z to yield, at an energy of 20; lighter ones are favoured above that

    def products(self, energy):
        if energy == 0:
            return {self.ion.mz: 0.8}
        harder = 0 if np.isnan(energy) else (energy - 20) / 20
        return {mz: share * (100 / mz) ** (2 * harder) for mz, share in self.fragments.items()}


class Window(NamedTuple):
    low: float
    high: float
    energy: float = 20.0
    target: float | None = None  # as the file states it; the centre by default
    stated: bool = True
    times: tuple = (0, np.inf)


A = Precursor(Ion(200.1, 50, 1e6), {60.05: 0.1, 91.05: 0.3, 120.08: 0.05, 182.09: 0.15})
B = Precursor(Ion(204.2, 52, 2e6), {70.06: 0.3, 91.05: 0.05, 145.1: 0.2})
B_WITH_A = B._replace(ion=B.ion._replace(rt=50))


def acquire(precursors, windows, *, seed=0, cv=0.03, ppm=1.0, ms2_ppm=None, ms1=True, polarity=POSITIVE, seconds=100):
    """Every 0.8 s an MS1 scan, with a crowd above m/z 300, and then the windows whose time it is."""
    rng, spectra = np.random.default_rng(seed), []

    def record(lines, error, rt, **header):
        mz, height = np.array(
            [*lines.items(), *zip(rng.uniform(50, 500, 10), FLOOR * rng.uniform(1, 2, 10), strict=True)]
        ).T
        mz, height = mz * (1 + rng.normal(0, error * 1e-6, len(mz))), height * rng.lognormal(0, cv, len(mz))
        order = np.argsort(mz)
        order = order[height[order] >= FLOOR]
        spectra.append(Spectrum(mz[order], height[order], rt, polarity=polarity, profile=False, **header))

    ions = [*(own.ion for own in precursors), *crowd(40, 10, seconds - 10)]
    for start in np.arange(0, seconds, 0.8):
        if ms1:
            record({ion.mz: ion.at(start) for ion in ions}, ppm, start)
        for turn, window in enumerate(windows, 1):
            rt, lines = start + 0.7 * turn / len(windows), {}
            if not window.times[0] <= rt <= window.times[1]:
                continue
            for own in precursors:
                for mz, share in own.products(window.energy).items() if window.low <= own.ion.mz <= window.high else ():
                    lines[mz] = lines.get(mz, 0) + share * own.ion.at(rt)
            target = (window.low + window.high) / 2 if window.target is None else window.target
            bounds = {"isolation_low": window.low, "isolation_high": window.high} if window.stated else {}
            record(lines, ms2_ppm or ppm, rt, level=2, precursor_mz=target, collision_energy=window.energy, **bounds)
    return Run.from_spectra(spectra)


def picked(precursor, width=1.0, times=(48.5, 51), **options):
    """A data-dependent window."""
    return Window(precursor.ion.mz - width / 2, precursor.ion.mz + width / 2, times=times, **options)


def cleaned(runs, precursors, **options):
    mz, rt = np.array([(own.ion.mz, own.ion.rt) for own in precursors]).T
    return mzcensus.clean_spectra(runs, mz, rt - 6, rt + 6, **options)


def height(spectrum, mz, tolerance=0.01):
    """Relative to the base peak."""
    return spectrum.intensity[np.abs(spectrum.mz - mz) < tolerance].sum() / spectrum.intensity.max()


def cosine(spectrum, truth, tolerance=0.01):
    shared = sum(height(spectrum, mz, tolerance) * share for mz, share in truth.items()) * spectrum.intensity.max()
    return shared / np.linalg.norm(spectrum.intensity) / np.linalg.norm(list(truth.values()))


def cysteine_run(data):
    folder = data / "methods" / "decoms2"
    scans, peaks = pd.read_csv(folder / "cys_scans.csv"), pd.read_csv(folder / "cys_peaks.csv.gz").groupby("scan")
    return Run.from_spectra(
        Spectrum(
            *peaks.get_group(scan)[["mz", "intensity"]].to_numpy().T, rt, level, 1, False, mz, collision_energy=volts
        )
        for scan, level, rt, mz, volts in scans.itertuples(index=False)
    )
