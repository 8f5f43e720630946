import numpy as np
import pytest

from mzcensus import build_traces, estimate
from mzcensus.peaks.candidates import Candidates, find_candidates
from mzcensus.peaks.noise import local_noise
from mzcensus.peaks.profiles import lay_out, roughness
from mzcensus.peaks.ridges import SCALES, find_ridges
from tests.builders import Ion, crowd, peaks_of, scans_of, steady


def at_200(ions, **options):
    peaks = peaks_of([*crowd(), *ions], **options)
    own = np.flatnonzero(abs(peaks.mz - 200) < 0.01)
    own = own[np.argsort(peaks.rt[own])]
    return peaks.rt[own], peaks.area[own]


def profiles_of(ions, **options):
    scans = scans_of(ions, **options)
    estimates = estimate(scans, peak_width=4, noise=1000, mz_ppm=10)
    return lay_out(build_traces(scans, estimates), estimates)


@pytest.mark.parametrize("interval", [1.33, 0.5, 0.04])
def test_every_ion_gives_one_peak_at_any_scan_rate(interval):
    ions = crowd()
    peaks = peaks_of(ions, times=np.arange(0, 200, interval))
    assert peaks.mz == pytest.approx([ion.mz for ion in ions], rel=3e-6)
    assert peaks.rt == pytest.approx([ion.rt for ion in ions], abs=0.4)
    assert peaks.area == pytest.approx([ion.area for ion in ions], rel=0.06)


def test_uneven_scan_times_and_a_long_gap():
    times = np.cumsum(np.random.default_rng(0).choice([0.3, 0.4, 1.5], 280))
    rt, area = at_200([Ion(200, 50)], times=times[(times < 100) | (times > 130)])
    assert rt == pytest.approx([50], abs=0.5)
    assert area == pytest.approx([Ion(200, 50).area], rel=0.1)


@pytest.mark.parametrize("height", [1e5, 1e4])
def test_close_isomers_are_two_peaks(height):
    assert at_200([Ion(200, 50), Ion(200, 58, height)])[0] == pytest.approx([50, 58], abs=0.5)


@pytest.mark.parametrize("width", [2, 4, 20])
def test_a_jagged_peak_of_any_width_is_one_peak(width):
    assert at_200([Ion(200, 90, width=width)], cv=0.15)[0] == pytest.approx([90], abs=width / 5)


def test_a_peak_counts_from_its_baseline():
    rt, area = at_200([Ion(200, 90), steady(200, 5e4)])
    assert rt == pytest.approx([90], abs=0.3)
    assert area == pytest.approx([Ion(200, 90).area], rel=0.1)


def test_a_steady_ion_has_no_peak_even_with_a_spike_or_dropouts():
    assert not len(at_200([steady(200, 5e4)], cv=0.05)[0])
    assert not len(at_200([steady(200, 5e4), Ion(200, 90, 5e5, 0.1)])[0])
    assert not len(at_200([steady(200, 5e4), Ion(200, 80, -6e4, 2), Ion(200, 95, -6e4, 2)])[0])


def test_a_peak_that_the_run_cuts_short_is_kept_but_not_a_bare_tail():
    assert at_200([Ion(200, 1.5)])[0] == pytest.approx([1.5], abs=0.5)
    assert not len(at_200([Ion(200, -2)])[0])


@pytest.mark.parametrize("strict", [{"min_height": 200}, {"min_snr": 1000}, {"min_coefficient_ratio": 0.9}])
def test_each_filter_can_refuse_a_peak(strict):
    ions = [Ion(200, 90), steady(200, 5e4)]
    assert len(at_200(ions)[0]) == 1
    assert not len(at_200(ions, detect=strict)[0])


def test_the_ridge_has_the_coefficient_of_a_direct_transform():
    profiles = profiles_of([Ion(200, 50)], cv=0, specks=0)
    found = find_candidates(profiles, (0.01, 0), 0, 3)
    ridges = find_ridges(profiles, found)
    t = (np.arange(len(profiles.raw)) - found.apex[0]) / (SCALES[:, None] * 8)
    direct = (1 - t**2) * np.exp(-(t**2) / 2) @ profiles.raw * 2 / np.sqrt(3 * SCALES * 8) / np.pi**0.25
    assert ridges.length.tolist() == [10]
    assert ridges.scale == pytest.approx([8 * SCALES[direct.argmax()]])
    assert ridges.coefficient == pytest.approx([direct.max()], rel=0.01)


def test_both_noise_estimators_follow_the_paper():
    profiles = profiles_of([steady(200, 5e4), Ion(200, 115)], cv=0.1, specks=0)
    y, start, end, width = profiles.raw.astype(float), 195, 205, 10

    def deviation(near, far):
        return np.concatenate([y[start - far : start - near], y[end + near + 1 : end + far + 1]]).std(ddof=1)

    steps = range(6 * width + 1)
    resized = min(min(deviation(0, 2 * width + i), deviation(i, 8 * width)) for i in steps)
    slid = min(deviation(i, 2 * width + i) for i in steps)
    one = Candidates(*(np.array([value]) for value in (0, start, 200, end, 0.0)))
    assert local_noise(profiles, one).ravel() == pytest.approx([resized, slid])
    assert slid == pytest.approx(5e3, rel=0.3)  # the neighbouring peak is not taken for noise


def test_roughness_is_the_noise_and_not_the_slope():
    assert roughness(profiles_of(crowd(), cv=0.1), 1000)[0] == pytest.approx(0.1, rel=0.3)
    assert roughness(profiles_of(crowd(), cv=0), 1000)[0] < 0.001


def test_noise_dense_enough_to_line_up_gives_no_peaks():
    ions = [ion._replace(height=10 * ion.height) for ion in crowd()]
    peaks = peaks_of(ions, ppm=12, specks=5000, speck_size=2)
    assert len(ions) <= len(peaks) <= 1.1 * len(ions)
