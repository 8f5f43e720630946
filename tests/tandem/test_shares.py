import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from mzcensus.model.scans import Scans
from mzcensus.tandem.shares import pairs_within, splined_amounts, unclaimed


def test_amounts_follow_the_natural_cubic_spline_and_the_rest_a_line():
    rt = np.array([0, 1, 2.5, 3, 4.2, 5, 6.5])
    height = 1000 * np.exp(-((rt - 3) ** 2) / 6)
    points = np.tile([100.0, 100.3, 150.0], 7), np.column_stack((height, 10 + rt, height)).ravel().astype(np.float32)
    survey, times = Scans(rt, np.arange(8) * 3, *points), np.linspace(0.1, 6.4, 20)
    mz, low, high = np.array([100.0]), np.full(20, 99.5), np.full(20, 100.5)
    pairs = pairs_within(mz, np.array([0.0]), np.array([7.0]), times, low, high)
    amounts, claimed = splined_amounts(survey, (mz - 0.01, mz + 0.01), pairs, times)
    assert amounts == pytest.approx(CubicSpline(rt, height, bc_type="natural")(times), rel=1e-5)
    assert unclaimed(survey, claimed, times, low, high) == pytest.approx(10 + times)
