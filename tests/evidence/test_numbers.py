import numpy as np
import pytest
from scipy import stats

from mzcensus.evidence import numbers


def test_t_tails_agree_with_scipy():
    t, freedom = (own.ravel() for own in np.meshgrid([-40, -2, -0.1, 0, 0.5, 1.7, 3, 12], [1, 2.4, 7, 60, 1000]))
    assert numbers.t_tail(t, freedom) == pytest.approx(stats.t.sf(t, freedom), rel=1e-5)


def test_welch_and_benjamini_hochberg_agree_with_scipy():
    a, b = np.random.default_rng(0).normal([[[0.0]], [[1.0]]], [[[1.0]], [[2.0]]], (2, 30, 5))
    a[0, 0] = np.nan
    p = numbers.welch(a, b, 0)[1]
    assert p == pytest.approx(stats.ttest_ind(a, b, axis=1, equal_var=False, nan_policy="omit").pvalue)
    assert numbers.benjamini_hochberg(np.r_[p, np.nan])[:-1] == pytest.approx(stats.false_discovery_control(p))


def test_q_counts_decoys_per_copy():
    decoy = np.array([False, False, True, False, False, True, True])
    assert numbers.decoy_q(-np.arange(7.0), decoy, 2)[~decoy].tolist() == [0, 0, 0.125, 0.125]


def test_sure_matches_do_not_let_in_a_tail_of_coincidences():
    decoy = np.r_[np.zeros(1000, bool), np.tile([True, False], 20)]
    assert numbers.worth_accepting(np.linspace(9, 1, len(decoy)), decoy, 1, 0.05).sum() == 1000
