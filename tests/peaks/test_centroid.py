from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mzcensus.formats.raw import read_run
from mzcensus.model.run import Run, Spectrum
from mzcensus.peaks.centroid import centroid

MASSES = np.arange(101.234, 900, 41.37)
HEIGHTS = np.geomspace(1e3, 1e6, len(MASSES))[np.random.default_rng(0).permutation(len(MASSES))]
GRIDS = {  # sampled m/z, and the width at half height in points
    "orbitrap": (np.linspace(100**-0.5, 910**-0.5, 400_000) ** -2, lambda mz: 3.5),
    "tof": (np.linspace(100**0.5, 910**0.5, 200_000) ** 2, lambda mz: 0.4 * mz**0.5),
    "coarse tof": (np.linspace(100**0.5, 910**0.5, 50_000) ** 2, lambda mz: 2),
    "oversampled": (np.linspace(100**0.5, 910**0.5, 400_000) ** 2, lambda mz: 40),
    "ion trap": (np.arange(100, 910, 1 / 11), lambda mz: 6),
    "uneven": (100 + np.random.default_rng(0).uniform(0.008, 0.012, 81_000).cumsum(), lambda mz: 6),
}


def profile(kind, masses=MASSES, heights=HEIGHTS, *, trim=True):
    """The samples of Gaussian peaks, and each peak's width in m/z."""
    mz, points = GRIDS[kind]
    y, widths = np.zeros(len(mz)), []
    for mass, height in zip(masses, heights, strict=True):
        i = mz.searchsorted(mass)
        near = slice(max(i - 150, 0), i + 150)
        widths.append(points(mass) * np.diff(mz[near]).mean())
        y[near] += height * 0.5 ** ((2 * (mz[near] - mass) / widths[-1]) ** 2)
    y[y < 1] = 0
    kept = (y > 0) | (not trim)
    return mz[kept], y[kept], np.array(widths)


def run_of(mz, y, **fields):
    return Run.from_spectra([Spectrum(np.asarray(mz, float), np.asarray(y, float), **fields)])


def points_of(run, i):
    return run.mz[run.offsets[i] : run.offsets[i + 1]], run.intensity[run.offsets[i] : run.offsets[i + 1]]


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("kind", GRIDS)
def test_apexes_are_interpolated(kind, trim):
    mz, y, widths = profile(kind, trim=trim)
    run = centroid(run_of(mz, y))
    assert (np.abs(run.mz - MASSES) < 0.002 * widths).all()
    assert_allclose(run.intensity, HEIGHTS, rtol=0.002)
    assert run.centroided.all() and not run.profile.any() and run.intensity.dtype == np.float32


@pytest.mark.parametrize(("distance", "ratio"), [(1.2, 1), (1.4, 0.5), (2.1, 0.05)])
@pytest.mark.parametrize("kind", ["orbitrap", "tof", "ion trap"])
def test_doublets(kind, distance, ratio):
    width = profile(kind, [500], [1])[2][0]
    pair = np.array([500, 500 + distance * width])
    run = centroid(run_of(*profile(kind, [*MASSES, *pair], [*HEIGHTS, 1e5, 1e5 * ratio])[:2]))
    assert_allclose(run.mz[np.abs(run.mz - 500) < 5], pair, rtol=0, atol=0.1 * width)


@pytest.mark.parametrize("baseline", [0, 50])
@pytest.mark.parametrize("kind", ["tof", "oversampled"])
def test_counting_noise_does_not_split_peaks(kind, baseline):
    mz, y, widths = profile(kind, heights=np.full(len(MASSES), 1000), trim=False)
    run = centroid(run_of(mz, np.random.default_rng(0).poisson(y + baseline)))
    assert (np.abs(run.mz[run.intensity > 150] - MASSES) < 0.05 * widths).all()


def test_a_saturated_peak_stays_one():
    mz, y, widths = profile("tof", heights=np.where(np.arange(len(MASSES)) == 9, 3e5, 5e3))
    assert (np.abs(centroid(run_of(mz, np.minimum(y, 1e4))).mz - MASSES) < 0.25 * widths).all()


def test_unsorted_repeated_and_unmeasured_points():
    mz, y, _ = profile("orbitrap")
    order = np.random.default_rng(0).permutation(2 * len(mz) + 3)
    mz, y = np.concatenate([mz, mz, [0, np.nan, 950]])[order], np.concatenate([y / 2, y / 2, [5, 5, np.nan]])[order]
    run = centroid(run_of(mz, y, profile=True))
    assert_allclose(run.mz, MASSES, rtol=1e-8)
    assert_allclose(run.intensity, HEIGHTS, rtol=0.002)


@pytest.mark.parametrize("declared", [None, False, True])
def test_the_data_outweigh_the_declaration(declared):
    rng = np.random.default_rng(0)
    assert len(centroid(run_of(*profile("tof")[:2], profile=declared)).mz) == len(MASSES)
    for mz in (np.sort(rng.uniform(100, 900, 5000)), np.arange(100.0, 600)):  # accurate and nominal centroids
        run = run_of(mz, rng.lognormal(8, 1, len(mz)), profile=declared)
        assert centroid(run) is run


@pytest.mark.parametrize("levels", [(1, 2), (2, 1), (1, 1)])
def test_only_the_profiles_of_a_mixed_run_change(levels):
    mz, y, _ = profile("orbitrap")
    pair = [Spectrum(mz, y, 1, levels[0], precursor_mz=99), Spectrum(MASSES + 1, HEIGHTS, 2, levels[1])]
    run = centroid(Run.from_spectra(pair * 20))
    assert_allclose(points_of(run, 38)[0], MASSES, rtol=1e-8)
    assert_array_equal(points_of(run, 39)[0], MASSES + 1)
    assert (run.centroided.tolist(), run.precursor_mz[38]) == ([True, False] * 20, 99)


def test_modes_and_tiny_spectra():
    run = run_of(*profile("tof")[:2], profile=True)
    assert centroid(run, mode="never") is run
    assert len(centroid(Run.from_spectra([]), mode="always")) == 0
    for y, count in [([], 0), ([0], 0), ([7], 1), ([7, 7], 1), ([0, 0, 0, 0], 0), ([0, 7, 0, 7, 0], 2)]:
        assert len(centroid(run_of(100 + 0.01 * np.arange(len(y)), y), mode="always").mz) == count


def test_agrees_with_the_instruments_own_centroids(data):
    pytest.importorskip("opentfraw")
    mz, height = points_of(centroid(read_run(data / "raw-formats/small.mzMLb")), 0)
    vendor_mz, vendor_height = points_of(read_run(data / "raw-formats/small.RAW"), 0)
    strong = vendor_height > np.median(vendor_height)
    nearest = np.abs(mz - vendor_mz[strong, None]).argmin(axis=1)
    assert np.median(np.abs(mz[nearest] / vendor_mz[strong] - 1)) < 0.15e-6
    assert np.mean(np.abs(height[nearest] / vendor_height[strong] - 1) < 0.05) > 0.9


@pytest.mark.parametrize("name", ["raw-formats/S30657.mzML.gz", "studies/faahko/ko15.CDF", "raw-formats/MM14.mzdata"])
def test_real_centroids_declared_as_profiles_are_left_alone(data, name):
    run = read_run(data / name)
    run = replace(run, profile=np.ones(len(run), bool), centroided=np.zeros(len(run), bool))
    assert centroid(run) is run
