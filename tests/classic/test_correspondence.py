from dataclasses import replace

import numpy as np
import pytest

import mzcensus
from mzcensus.classic.centwave import centwave
from mzcensus.classic.density import group_by_density
from mzcensus.classic.drift import peak_group_shifts, with_shifts
from mzcensus.classic.filling import fill_gaps, fill_peaks, with_fillings
from mzcensus.classic.obiwarp import Obiwarp, obiwarp
from mzcensus.classic.points import crop
from mzcensus.consensus.align import align
from tests.builders import Ion, crowd, scans_of, steady

CROWD = crowd(120)
DRIFTS = (lambda rt: 0 * rt, lambda rt: 6 + 0 * rt, lambda rt: 5 * np.sin(rt / 40), lambda rt: -0.04 * rt)


def study(*samples, blank=()):
    scans = [scans_of(ions, seed=seed) for seed, ions in enumerate(samples)]
    estimates = [mzcensus.estimate(own) for own in scans]
    peaks, blank = list(map(centwave, scans, estimates)), np.isin(np.arange(len(scans)), blank)
    return scans, peaks, align(peaks, estimates, blank, reference=0), blank


@pytest.fixture(scope="module")
def drifting():
    samples = [[ion._replace(rt=ion.rt + drift(ion.rt)) for ion in CROWD] for drift in DRIFTS]
    return study(*samples, [Ion(100 + i, 20 * i + 10) for i in range(8)], blank=[4])


def spread(alignment):
    """How far apart the samples put one compound after the correction, at worst."""
    rt = np.linspace(25, 175, 30)
    return np.ptp([alignment.study_rt(i, rt + drift(rt)) for i, drift in enumerate(DRIFTS)], axis=0).max()


@pytest.mark.parametrize("dist_fun", ["cor", "cov", "prd", "euc"])
def test_obiwarp_undoes_drift_and_leaves_an_unlike_blank_alone(drifting, dist_fun):
    found, _ = obiwarp(*drifting, method=Obiwarp(dist_fun=dist_fun, response=4))
    assert spread(found) < 1.5
    assert found.warped.tolist() == [False, True, True, True, False]
    assert (found.error_after[1:4] < 0.2 * found.error_before[1:4]).all()


def test_a_response_of_zero_gives_a_straight_line(drifting):
    scans, _, usual, _ = drifting
    method = Obiwarp(response=0)
    shifts = method.shifts(scans[2], method.centre(scans[0], usual.typical), usual.typical)
    assert len(np.unique(np.diff(shifts).round(6))) <= 4  # level, sloping, level, and the two corners


@pytest.mark.parametrize(("options", "limit"), [({}, 1.0), ({"span": 0.2}, 1.0), ({"smooth": "linear"}, 7.0)])
def test_peak_groups_undo_drift(drifting, options, limit):
    _, peaks, usual, blank = drifting
    shifts, groups = peak_group_shifts(peaks, usual, blank, **options)
    assert groups > 100
    assert spread(with_shifts(usual, peaks, blank, usual.rt_knots, shifts)) < limit
    assert not shifts[4].any()


PAIR, RARE, WEAK = [Ion(150, 50), Ion(150, 60, 3e5)], Ion(170, 80), Ion(200, 120, 2e4)


@pytest.fixture(scope="module")
def mixed():
    """The last sample's peak at m/z 200 is lost to the detector, on a baseline."""
    shared = [*crowd(), *PAIR, steady(200, 2e4)]
    return study(*[[*shared, WEAK._replace(height=1e6)]] * 3, [*shared, RARE, WEAK._replace(height=3e3)])


def rows(features, mz):
    own = np.flatnonzero(np.abs(features.mz - mz) < 0.01)
    return features.where(own[np.argsort(features.rt[own])])


def test_the_bandwidth_parts_or_joins_isomers(mixed):
    _, peaks, usual, _ = mixed
    areas = np.array([own.area for own in PAIR])
    assert rows(group_by_density(peaks, usual), 150).area == pytest.approx(np.tile(areas, (4, 1)).T, rel=0.04)
    for method, expected in (("maxint", areas[1]), ("sum", areas.sum())):
        joined = rows(group_by_density(peaks, usual, bw=10, method=method), 150)
        assert joined.area == pytest.approx(np.full((1, 4), expected), rel=0.04)


def test_a_peak_needs_its_fraction_of_one_class(mixed):
    _, peaks, usual, _ = mixed
    assert not len(rows(group_by_density(peaks, usual), 170))
    classes = [np.array([0, 1]), np.array([2, 3])]
    assert rows(group_by_density(peaks, usual, classes), 170).filled.tolist() == [[True, True, True, False]]
    assert not len(rows(group_by_density(peaks, usual, classes, min_samples=2), 170))


@pytest.mark.parametrize("offset", np.linspace(0, 0.01, 7))
def test_no_edge_of_a_slice_splits_or_doubles_a_group(mixed, offset):
    _, peaks, usual, _ = mixed
    moved = [replace(own, mz=own.mz + offset + 0.001 * i) for i, own in enumerate(peaks)]
    found = group_by_density(moved, usual, bin_size=0.01, min_fraction=0)
    assert found.n[found.mz > 299].tolist() == [4] * 60


def test_ranges_of_mass_are_grouped_independently(mixed, monkeypatch):
    _, peaks, usual, _ = mixed
    whole = group_by_density(peaks, usual)
    monkeypatch.setattr("mzcensus.classic.density.mass_ranges", lambda _: [(0, 160), (160, 161), (161, np.inf)])
    assert np.array_equal(group_by_density(peaks, usual).area, whole.area)


@pytest.mark.parametrize(("fill", "error"), [(fill_peaks, 0.3), (fill_gaps, 0.5)])
def test_filling_reads_the_raw_data_above_the_baseline(mixed, fill, error):
    scans, peaks, usual, _ = mixed
    features = group_by_density(peaks, usual, min_fraction=0)
    filled = with_fillings(features, (fill(own, i, usual, features) for i, own in enumerate(scans)))
    assert np.array_equal(filled.area[~features.filled], features.area[~features.filled])
    weak, rare = rows(filled, 200), rows(filled, 170)
    assert weak.filled.tolist() == [[False, False, False, True]]
    assert weak.area[0, 3] == pytest.approx(WEAK._replace(height=3e3).area, rel=error)
    assert rare.area[0, :3].tolist() == [0, 0, 0]
    assert rare.shape.sum() * rare.shape_step[0] == pytest.approx(RARE.area, rel=0.04)
    assert rare.shape_start + rare.shape.argmax() * rare.shape_step == pytest.approx(80, abs=0.7)


def test_a_time_that_a_sample_did_not_scan_has_no_area(mixed):
    scans, peaks, usual, _ = mixed
    features = group_by_density(peaks, usual)
    value = fill_peaks(crop(scans[0], rt_max=100), 0, usual, features).value
    assert np.isnan(value[features.rt > 105]).all() and (value[features.rt < 95] > 0).all()
