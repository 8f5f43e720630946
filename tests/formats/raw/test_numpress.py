import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mzcensus.formats.raw.numpress import unpack
from tests.formats.raw.builders import numpress


def test_half_bytes_by_hand():
    # 0 is "8"; 23 = 0x17 is "6 7 1"; 2**32 - 1 is "f f"; 5 is "7 5"; 0 again; and a half byte of padding.
    assert unpack(bytes.fromhex("8671ff7580"), "pic", "test").tolist() == [0, 23, 2**32 - 1, 5, 0]


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 500])
def test_linear_of_any_length(count):
    values = np.random.default_rng(count).integers(0, 10**6, count) / 8
    assert_array_equal(unpack(numpress(values, "linear"), "linear", "test"), values)


def test_agrees_with_the_reference_encoder():
    reference = pytest.importorskip("pynumpress")
    values = np.sort(np.random.default_rng(0).uniform(50, 1500, 999))
    assert_allclose(unpack(bytes(reference.encode_linear(values, 1e6)), "linear", "test"), values, atol=1e-6)
    assert_allclose(unpack(bytes(reference.encode_slof(values, 8000)), "slof", "test"), values, rtol=1e-4)
    assert_array_equal(unpack(bytes(reference.encode_pic(values)), "pic", "test"), values.round())
