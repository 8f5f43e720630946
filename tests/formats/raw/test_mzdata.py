import pytest
from numpy.testing import assert_array_equal

from mzcensus.errors import MzcensusError
from tests.formats.raw.builders import INTENSITY, MZ, mzdata


@pytest.mark.parametrize("endian", ["little", "big"])
@pytest.mark.parametrize("bits", [32, 64])
def test_every_column(read, bits, endian):
    run = read(mzdata(bits, endian))
    assert_array_equal([run.mz, run.intensity], [[*MZ] * 2, [*INTENSITY] * 2])
    assert_array_equal([run.rt, run.level, run.polarity, run.parent], [[120, 121], [1, 2], [-1, -1], [-1, 0]])
    assert (run.precursor_mz[1], run.precursor_charge[1], run.collision_energy[1]) == (150.5, 1, 25)
    assert run.centroided.all()


def test_unknown_byte_order(read):
    with pytest.raises(MzcensusError, match=r"spectrum 1 .*byte order 'middle'"):
        read(mzdata(endian="middle"))
