"""Small runs made of Gaussians, so that every answer is known in closed form. They share no code with the simulator."""

from typing import NamedTuple

import numpy as np

import mzcensus
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.model.run import POSITIVE, Run, Spectrum

FLOOR = 1000.0


class Ion(NamedTuple):
    mz: float
    rt: float
    height: float = 1e5
    width: float = 4.0  # at half height; infinite for a background ion

    @property
    def area(self):
        return self.height * self.width * np.sqrt(np.pi / np.log(16))

    def at(self, times):
        return self.height * np.exp(-np.log(16) * ((times - self.rt) / self.width) ** 2)


def steady(mz, height):
    return Ion(mz, 0, height, np.inf)


def crowd(n=60, first=15, last=185, width=4.0):
    """Well separated ions above m/z 300, which give the estimates and the alignment something to work on."""
    rng = np.random.default_rng(7)
    return [Ion(300.1 + 3.003 * i, rng.uniform(first, last), 10 ** rng.uniform(4.3, 6), width) for i in range(n)]


def spectra(ions, *, times=None, ppm=1.0, cv=0.02, specks=30, speck_size=0.3, seed=0, polarity=POSITIVE):
    """Ions of one m/z add up in one centroid. Each scan also has specks of noise just above the floor."""
    rng = np.random.default_rng(seed)
    times = np.arange(0, 200, 0.5) if times is None else times
    masses, row = np.unique([ion.mz for ion in ions], return_inverse=True)
    signal = np.zeros((len(masses), len(times)))
    for ion, own in zip(ions, row, strict=True):
        signal[own] += ion.at(times)
    signal *= np.exp(rng.normal(0, cv, signal.shape))
    for time, column in zip(times, signal.T, strict=True):
        seen = column >= FLOOR
        mz = np.append(masses[seen] * (1 + rng.normal(0, ppm * 1e-6, seen.sum())), rng.uniform(80, 900, specks))
        intensity = np.append(column[seen], FLOOR * (1 + rng.exponential(speck_size, specks)))
        order = np.argsort(mz)
        yield Spectrum(mz[order], intensity[order], rt=time, polarity=polarity, profile=False)


def scans_of(ions, **options):
    return mzcensus.split_polarities(Run.from_spectra(spectra(ions, **options)))[POSITIVE]


def peaks_of(ions, *, detect=None, **options):
    scans = scans_of(ions, **options)
    estimates = mzcensus.estimate(scans)
    return mzcensus.detect_peaks(mzcensus.build_traces(scans, estimates), estimates, **detect or {})


def write_file(path, ions, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_mzml(path, Run.from_spectra(spectra(ions, **options)))
    return path


def run_study(folder, samples, *, sheet=None, **options):
    """Write a file for each name in `samples`, which maps it to its ions, and make the feature table."""
    for seed, (name, ions) in enumerate(samples.items()):
        write_file(folder / "raw" / f"{name}.mzML", ions, seed=seed)
    if sheet:
        (folder / "samples.csv").write_text(sheet)
        options["samples"] = folder / "samples.csv"
    return mzcensus.run(folder / "raw", folder / "out", until="features", **options)


def rows_at(features, mz, ppm=10):
    return features[(features["mz"] / mz - 1).abs() < ppm * 1e-6].sort_values("rt")


def areas(rows):
    return rows.filter(like="area_").to_numpy()
