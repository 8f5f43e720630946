import numpy as np
import pytest
from scipy.stats import exponnorm

from mzcensus.simulate.shapes import peak_area, peak_shape, wander


@pytest.mark.parametrize("tailing", [0.3, 1.0, 2.5])
def test_peak_is_an_exponentially_modified_gaussian(tailing):
    x = np.arange(-6, 30, 0.001)
    density = exponnorm.pdf(x, tailing)
    width = np.ptp(x[density >= density.max() / 2])
    shape = peak_shape((x - x[density.argmax()]) / width, np.full(len(x), tailing))
    assert shape == pytest.approx(density / density.max(), abs=0.01)
    assert peak_area(np.array([tailing]))[0] == pytest.approx(1 / density.max() / width, rel=0.005)


def test_wander_is_standard_and_smooth():
    noise = wander(np.arange(0, 5000, 0.05), 0, np.random.default_rng(0))
    assert noise.std() == pytest.approx(1, abs=0.05)
    assert np.abs(np.diff(noise)).max() < 0.6
