from dataclasses import replace

import numpy as np
import pytest

from mzcensus import estimate
from tests.builders import FLOOR, crowd, scans_of


@pytest.mark.parametrize("ppm", [2, 8, 150])
def test_the_mass_tolerance_is_a_few_standard_deviations(ppm):
    tolerance = estimate(scans_of(crowd(), ppm=ppm)).tolerance(np.array([400.0]))[0] / 400 * 1e6
    assert 3 * ppm < tolerance < 7 * ppm


def test_dense_noise_does_not_widen_the_mass_tolerance():
    assert estimate(scans_of(crowd(), ppm=2, specks=2000)).mz_ppm < 14


@pytest.mark.parametrize(("width", "interval", "cv"), [(4, 0.5, 0.02), (4, 1.3, 0.02), (10, 0.1, 0.2), (2, 0.5, 0.1)])
def test_peak_width(width, interval, cv):
    found = estimate(scans_of(crowd(width=width), times=np.arange(0, 200, interval), cv=cv))
    assert found.peak_width == pytest.approx(width, rel=0.15)
    assert found.scan_interval == pytest.approx(interval)


def test_the_noise_level_is_the_floor():
    assert estimate(scans_of(crowd())).noise == pytest.approx(FLOOR, rel=0.05)


def test_what_is_given_is_not_estimated():
    found = estimate(scans_of(crowd()), mz_ppm=33, noise=7, peak_width=9)
    assert (found.mz_ppm, found.mz_abs, found.noise, found.peak_width) == (33, 0, 7, 9)


def test_a_file_with_no_points_gets_usable_values():
    found = estimate(scans_of([], specks=0))
    assert min(found.mz_ppm, found.noise, found.peak_width) > 0


def test_masses_rounded_to_a_tenth():
    """Strong ions then never move, and weak ones jump by a whole step."""
    scans = scans_of(crowd(), ppm=0)
    error = np.random.default_rng(0).normal(0, 5 / np.sqrt(scans.intensity))
    assert (
        0.1 < estimate(replace(scans, mz=np.round(np.round(scans.mz, 1) + error, 1))).tolerance(np.array([400.0])) < 0.5
    )


def test_a_few_standards_among_dense_spikes_set_the_width():
    found = estimate(scans_of(crowd(12), ppm=10, specks=3000, speck_size=3))
    assert found.peak_width == pytest.approx(4, rel=0.15)
