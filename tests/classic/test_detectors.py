import numpy as np
import pytest

import mzcensus
from mzcensus.classic.centwave import centwave
from mzcensus.classic.deconvolution import biemann, second_derivative
from mzcensus.classic.linking import adaptive_traces
from mzcensus.classic.matched_filter import matched_filter
from mzcensus.classic.points import with_points
from mzcensus.classic.skew_normal import skew_normal
from mzcensus.model.arrays import owners
from tests.builders import Ion, crowd, scans_of, steady


def on_traces(detect):
    return lambda scans, estimates, **options: detect(adaptive_traces(scans, estimates), estimates, **options)


DETECTORS = {"centwave": centwave, "matched_filter": matched_filter} | {
    detect.__name__: on_traces(detect) for detect in (biemann, second_derivative, skew_normal)
}
each = pytest.mark.parametrize("name", DETECTORS)


def found(name, ions, *, times=None, cv=0.02, **options):
    """The times and areas of the peaks below the crowd's masses."""
    scans = scans_of([*ions, *crowd()], times=times, cv=cv)
    peaks = DETECTORS[name](scans, mzcensus.estimate(scans), **options)
    assert (np.diff(peaks.mz) >= 0).all()
    assert ((peaks.rt_start < peaks.rt) & (peaks.rt < peaks.rt_end)).all()
    own = np.flatnonzero(peaks.mz < 299)
    own = own[np.argsort(peaks.rt[own])]
    return peaks.rt[own], peaks.area[own]


UNEVEN = np.cumsum(np.random.default_rng(0).choice([0.3, 0.6, 1.0], 320))


@each
@pytest.mark.parametrize("times", [None, np.arange(0, 200, 0.1), np.arange(0, 200, 1.3), UNEVEN])
def test_each_peak_is_found_once_with_its_area_at_any_scan_rate(name, times):
    ions = [Ion(150, 40, 2e4), Ion(200, 90, 1e7), Ion(200, 105, 4e6), Ion(250, 150, width=7)]
    rt, area = found(name, ions, times=times)
    assert rt == pytest.approx([own.rt for own in ions], abs=0.7)
    assert area == pytest.approx([own.area for own in ions], rel=0.08)


@each
def test_background_is_no_peak_and_no_part_of_one(name):
    peak = Ion(200, 100, 1e6)
    rt, area = found(name, [steady(150, 1e5), steady(200, 5e4), peak], cv=0.05)
    assert rt == pytest.approx([100], abs=0.5)
    assert area == pytest.approx([peak.area], rel=0.06)


@pytest.mark.parametrize("name", ["centwave", "biemann", "second_derivative", "skew_normal"])
def test_an_ion_that_flickers_gives_hardly_a_peak(name):
    scans = scans_of([steady(150, 2e4), *crowd()], cv=0.3)
    lost = np.random.default_rng(1).random(len(scans)) < 0.4
    scans = with_points(scans, (scans.mz > 299) | ~lost[owners(scans.offsets)])
    assert (DETECTORS[name](scans, mzcensus.estimate(scans)).mz < 299).sum() <= 1


@each
def test_a_file_without_points_has_no_peaks(name):
    scans = scans_of(crowd())
    assert not len(DETECTORS[name](with_points(scans, scans.mz < 0), mzcensus.estimate(scans)))


def test_the_second_derivative_finds_a_shoulder_that_has_no_valley():
    ions = [Ion(200, 100, 1e6), Ion(200, 104.6, 4e5)]
    assert len(found("biemann", ions, cv=0.01)[0]) == 1
    assert found("second_derivative", ions, cv=0.01)[0] == pytest.approx([100, 104.6], abs=1)


def test_fitted_curves_share_an_overlap_better_than_a_vertical_drop():
    ions = [Ion(200, 100, 1e6), Ion(200, 106.5, 2e5)]
    fitted, dropped = (found(name, ions, cv=0.003)[1][1] / ions[1].area for name in ("skew_normal", "biemann"))
    assert abs(fitted - 1) < min(0.02, abs(dropped - 1))


def test_centwave_obeys_its_thresholds():
    ions = [Ion(150, 40, 2e4), Ion(200, 90, 1e6), Ion(250, 150, 1e6, width=25)]
    assert found("centwave", ions)[0] == pytest.approx([40, 90, 150], abs=2)
    for option in ({"noise": 3e4}, {"prefilter_intensity": 3e4}, {"snthresh": 200}):
        assert found("centwave", ions, **option)[0] == pytest.approx([90, 150], abs=2)
    assert found("centwave", ions, peakwidth_max=10)[0] == pytest.approx([40, 90], abs=2)
    assert found("centwave", ions[:2], integrate="signal")[1] == pytest.approx([own.area for own in ions[:2]], rel=0.06)


def test_the_matched_filter_keeps_the_highest_peaks_of_a_slice():
    ions = [Ion(200.05, 40, 2e5), Ion(200.05, 90, 4e5), Ion(200.05, 150, 3e5)]
    assert found("matched_filter", ions, bin_size=0.1, max_peaks=2)[0] == pytest.approx([90, 150], abs=0.5)
