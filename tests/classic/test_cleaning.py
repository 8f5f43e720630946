import numpy as np
import pytest

import mzcensus
from mzcensus.classic import filters
from mzcensus.classic.blanks import blank_points, subtract_blanks
from mzcensus.classic.linking import adaptive_traces
from mzcensus.classic.points import crop, denoise, with_points
from mzcensus.model.arrays import offsets_of, owners
from mzcensus.model.peaks import Traces
from mzcensus.model.scans import Estimates, Scans
from tests.builders import Ion, scans_of, steady

KNOWN = Estimates(mz_ppm=8.0, mz_abs=0.0, noise=1000.0, peak_width=4.0, scan_interval=0.5)
TIMES = np.arange(0, 200, 0.5)


def at(scans, mz):
    """The chromatogram of one mass."""
    near = np.abs(scans.mz / mz - 1) < 8e-6
    return np.bincount(owners(scans.offsets)[near], scans.intensity[near], len(scans))


def traces_from(*rows):
    scans = [np.flatnonzero(row > 1) for row in rows]
    mz = np.repeat(100.0 + np.arange(len(rows)), [len(own) for own in scans])
    intensity = np.concatenate([row[own] for row, own in zip(rows, scans, strict=True)]).astype(np.float32)
    offsets = offsets_of([len(own) for own in scans])
    return Traces(TIMES, np.ones(len(TIMES)), offsets, np.concatenate(scans).astype(np.int32), mz, intensity)


def test_crop_keeps_what_is_within_every_limit():
    scans = scans_of([Ion(150, 50), Ion(250, 50), Ion(250, 150), steady(260, 1e7)])
    cut = crop(scans, rt_min=40, rt_max=60, mz_min=200, intensity_min=2e4, intensity_max=1e6)
    assert (cut.rt[0], cut.rt[-1]) == (40, 60)
    assert set(cut.mz.round()) == {250}
    expected = at(scans, 250)[80:121]
    assert np.array_equal(at(cut, 250), np.where(expected >= 2e4, expected, 0))


def test_a_crop_outside_the_run_says_when_the_run_is():
    with pytest.raises(mzcensus.MzcensusError, match=r"0\.0 to 199\.5 s"):
        crop(scans_of([Ion(150, 50)]), rt_min=500)


def test_denoising_removes_specks_and_leaves_peaks_whole():
    scans = scans_of([Ion(150, 50, 5e3)])
    clean = denoise(scans, KNOWN)
    assert len(clean) == len(scans)
    assert np.array_equal(at(clean, 150), at(scans, 150))
    assert set(clean.mz.round()) == {150}
    assert not len(denoise(scans, KNOWN, min_intensity=1e4).mz)


def test_blank_subtraction_takes_background_and_spares_a_peak_that_was_carried_over():
    blanks = [scans_of([steady(120, 5e4), Ion(150, 50, 2e3)], seed=1), scans_of([Ion(170, 91)], seed=2)]
    sample = scans_of([steady(120, 5e4), Ion(150, 50, 1e6), Ion(170, 90), Ion(170, 150)])
    points = blank_points(blanks, KNOWN)
    left = subtract_blanks(sample, KNOWN, points)
    assert not at(left, 120).any()
    assert at(left, 150).sum() == pytest.approx(at(sample, 150).sum(), rel=0.02)
    assert not at(left, 170)[:240].any()
    assert np.array_equal(at(left, 170)[240:], at(sample, 170)[240:])
    assert at(subtract_blanks(sample, KNOWN, points, mode="remove"), 150).max() < 1e4


def test_without_blanks_nothing_is_subtracted():
    sample = scans_of([Ion(150, 50)])
    assert np.array_equal(subtract_blanks(sample, KNOWN, blank_points([], KNOWN)).intensity, sample.intensity)


def test_adaptive_traces_part_close_masses_and_bridge_a_dropout():
    scans = scans_of([Ion(200.0, 50), Ion(200.004, 51)])
    scans = with_points(scans, owners(scans.offsets) != 100)
    traces = adaptive_traces(scans, KNOWN)
    assert np.bincount(owners(traces.offsets), traces.mz) / np.diff(traces.offsets) == pytest.approx(
        [200.0, 200.004], abs=2e-4
    )
    assert len(adaptive_traces(scans, KNOWN, max_gap=0)) == 4


def test_centroids_that_come_twice_make_one_trace():
    scans = scans_of([Ion(200.0, 50)])
    twice = Scans(scans.rt, 2 * scans.offsets, np.repeat(scans.mz, 2), np.repeat(scans.intensity, 2))
    assert np.array_equal(adaptive_traces(twice, KNOWN).intensity, adaptive_traces(scans, KNOWN).intensity)


def test_tophat_removes_a_baseline_and_leaves_a_short_trace_alone():
    peak = Ion(0, 100).at(TIMES)
    traces = traces_from(peak + 5e4, peak)
    found = filters.tophat(traces, KNOWN)
    assert found.intensity[:400] == pytest.approx(peak, abs=2)
    assert np.array_equal(found.intensity[400:], traces.intensity[400:])


@pytest.mark.parametrize(("size", "order", "derivative"), [(5, 2, 0), (11, 3, 2), (9, 4, 0)])
def test_polynomial_weights_are_savitzky_and_golays(size, order, derivative):
    from scipy.signal import savgol_coeffs

    expected = savgol_coeffs(size, order, deriv=derivative)
    assert filters.polynomial_weights(size, order, derivative) == pytest.approx(expected, abs=1e-6)


def test_smoothing_lowers_the_noise_and_keeps_the_area():
    peak = Ion(0, 100, width=8).at(TIMES)
    traces = traces_from(peak * np.random.default_rng(0).lognormal(0, 0.2, len(TIMES)))
    smoothed = filters.savitzky_golay(traces, KNOWN)
    assert smoothed.intensity.sum() == pytest.approx(traces.intensity.sum(), rel=1e-3)
    assert np.std(smoothed.intensity - peak[traces.scan]) < 0.7 * np.std(traces.intensity - peak[traces.scan])


def test_scores_tell_peaks_from_spikes_and_background():
    peak, noise = Ion(0, 100).at(TIMES), np.random.default_rng(0).normal(5e4, 2e3, len(TIMES))
    alternating = peak * (1 + np.arange(len(TIMES)) % 2)
    traces = traces_from(peak, 1e5 * (TIMES == 80), noise, noise + 10 * peak, alternating)
    coda, durbin_watson = filters.coda_scores(traces, KNOWN), filters.durbin_watson_scores(traces, KNOWN)
    assert coda[0] > 0.98 and coda[2] < 0.1
    assert coda[1] == pytest.approx(1 / np.sqrt(5), abs=0.01)
    assert durbin_watson[1:3] == pytest.approx(3, abs=0.25)
    assert (durbin_watson[[0, 3, 4]] < 1.5).all()


def test_excluded_masses_go_within_the_tolerance():
    traces = traces_from(*[Ion(0, 100).at(TIMES)] * 3)
    assert set(filters.exclude_masses(traces, KNOWN, [102.01, 101.0005]).mz) == {100, 102}
