import numpy as np
import pytest

from mzcensus.consensus.align import align
from mzcensus.model.peaks import Peaks
from mzcensus.model.scans import Estimates

RNG = np.random.default_rng(1)
MZ, RT = np.sort(RNG.uniform(100, 900, 600)), RNG.uniform(30, 900, 600)


def peaks(rt=RT, mz=MZ, n=600, seed=0):
    rng, ones = np.random.default_rng(seed), np.ones(n)
    rt, mz = rt[:n] + rng.normal(0, 0.2, n), mz[:n] * (1 + rng.normal(0, 3e-7, n))
    return Peaks(mz, rt, rt - 4, rt + 4, 1e5 * ones, ones, ones, np.arange(n))


def aligned(samples, blanks=()):
    return align(samples, [Estimates(5, 0, 1e3, 4, 0.5)] * len(samples), np.isin(np.arange(len(samples)), blanks))


def test_a_curved_drift_is_corrected_towards_the_median_sample():
    drifted = RT + 12 * np.sin(RT / 150) + 5
    found = aligned([peaks(drifted), peaks(seed=1), peaks(seed=2)])
    assert np.quantile(abs(found.study_rt(0, drifted) - RT), 0.95) < 0.6
    assert found.own_rt(0, found.study_rt(0, drifted)) == pytest.approx(drifted)
    assert found.drift < 0.4


def test_mass_drift_over_mass_and_time_is_corrected():
    shifted = MZ * (1 + 1e-6 * (8 + MZ / 150 + RT / 300))
    found = aligned([peaks(), peaks(mz=shifted, seed=1), peaks(seed=2)])
    assert abs(shifted * found.mass_factor(1, shifted, RT) / MZ - 1).max() < 1e-6


def test_wrong_matches_do_not_bend_the_curve():
    rt = RT + 6
    rt[::5] += RNG.uniform(-40, 40, 120)
    found = aligned([peaks(), peaks(rt, seed=1), peaks(seed=2)])
    assert found.study_rt(1, RT + 6) == pytest.approx(RT, abs=0.3)


def test_a_warp_that_does_not_help_is_not_kept():
    found = aligned([peaks(seed=seed) for seed in range(4)])
    assert not found.warped.any()
    assert not found.rt_shift.any()


def test_a_blank_is_never_the_reference():
    assert aligned([peaks(), peaks(n=100)], blanks=[0]).reference == 1
    assert aligned([peaks(), peaks()], blanks=[0, 1]).reference == -1


def test_a_sample_with_nothing_in_common_is_left_alone():
    found = aligned([peaks(), peaks(RT + 9, seed=1), peaks(mz=MZ + 0.5, n=50), peaks(n=0)])
    assert found.anchors[2:].tolist() == [0, 0]
    assert not found.rt_shift[2:].any()


def test_a_shift_of_minutes_is_corrected():
    found = aligned([peaks(), peaks(RT + 130, seed=1), peaks(seed=2)])
    assert found.study_rt(1, RT + 130) == pytest.approx(RT, abs=0.3)
