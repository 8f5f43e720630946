import numpy as np

from mzcensus import split_polarities
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN, Run, Spectrum


def spectrum(rt, mz=(100.0,), intensity=None, **other):
    intensity = np.ones(len(mz)) if intensity is None else np.array(intensity, float)
    return Spectrum(np.array(mz, float), intensity, rt=rt, **other)


def split(*spectra, **options):
    return split_polarities(Run.from_spectra(spectra), **options)


def test_scans_and_points_are_sorted_and_unmeasured_points_dropped():
    scans = split(spectrum(2, [300, 0, 100, 200, np.nan], [3, 9, 1, 0, 9]), spectrum(1, [150], [5]))[UNKNOWN]
    assert scans.rt.tolist() == [1, 2]
    assert scans.offsets.tolist() == [0, 1, 3]
    assert scans.mz.tolist() == [150, 100, 300]
    assert scans.intensity.tolist() == [5, 1, 3]


def test_the_run_is_left_as_it_was():
    run = Run.from_spectra([spectrum(1, [300, 100])])
    split_polarities(run)
    assert run.mz.tolist() == [300, 100]


def test_scans_with_one_time_are_merged():
    scans = split(spectrum(1, [500, 600]), spectrum(1, [100, 550]), spectrum(2))[UNKNOWN]
    assert scans.rt.tolist() == [1, 2]
    assert scans.mz[: scans.offsets[1]].tolist() == [100, 500, 550, 600]


def test_alternating_polarity_is_split_and_fragment_and_untimed_scans_left_out():
    signs = [POSITIVE, NEGATIVE] * 2
    found = split(*(spectrum(i, polarity=sign) for i, sign in enumerate(signs)), spectrum(9, level=2), spectrum(np.nan))
    assert {sign: scans.rt.tolist() for sign, scans in found.items()} == {POSITIVE: [0, 2], NEGATIVE: [1, 3]}


def test_a_stated_polarity_wins_over_the_default():
    assert list(split(spectrum(1), polarity=NEGATIVE)) == [NEGATIVE]
    assert list(split(spectrum(1), spectrum(2, polarity=POSITIVE), polarity=NEGATIVE)) == [POSITIVE]


def test_an_empty_scan_is_a_dropout_among_crowded_scans_and_a_zero_among_sparse_ones():
    crowded = np.arange(100.0, 200)
    assert split(spectrum(1, crowded), spectrum(2, []), spectrum(3, crowded))[UNKNOWN].rt.tolist() == [1, 3]
    assert split(spectrum(1), spectrum(2, []), spectrum(3))[UNKNOWN].rt.tolist() == [1, 2, 3]


def test_mass_ranges_that_take_turns_become_one_scan():
    ranges = [np.arange(low, low + 100.0) for low in (100, 200, 300)]
    scans = split(*(spectrum(i, ranges[i % 3]) for i in range(12)))[UNKNOWN]
    assert scans.rt.tolist() == [1, 4, 7, 10]
    assert scans.mz[:300].tolist() == list(range(100, 400))
    in_segments = split(*(spectrum(i, ranges[i // 4]) for i in range(12)))[UNKNOWN]
    assert len(in_segments) == 12


def test_a_point_that_is_stored_twice_counts_once():
    mz, intensity = np.array([100.0, 100.0, 200.0, 200.0]), np.array([5.0, 5.0, 7.0, 8.0])
    spectra = [Spectrum(mz[:n], intensity[:n], rt=time, polarity=1) for time, n in enumerate((1, 4, 2))]
    scans = split_polarities(Run.from_spectra(spectra))[1]
    assert (scans.offsets.tolist(), scans.intensity.tolist()) == ([0, 1, 4, 5], [5, 5, 7, 8, 5])
