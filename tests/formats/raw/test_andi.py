import pytest
from numpy.testing import assert_array_equal
from scipy.io import netcdf_file

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import check_raw, read_run
from tests.formats.raw.builders import INTENSITY, MZ, write_andi


@pytest.mark.parametrize("unlimited", [False, True])
@pytest.mark.parametrize("version", [1, 2])
def test_layouts_and_scale_factors(tmp_path, version, unlimited):
    run = read_run(write_andi(tmp_path / "a.cdf", version=version, unlimited=unlimited))
    assert_array_equal([run.mz, run.intensity], [MZ, INTENSITY])
    assert (run.offsets.tolist(), run.rt.tolist()) == ([0, 2, 2, 5], [1.5, 2.5, 3.5])
    assert (run.polarity == -1).all() and run.centroided.all()


def test_stale_point_counts_give_way_to_the_index(tmp_path):
    assert read_run(write_andi(tmp_path / "a.cdf", counts=(900, 900, 900))).offsets.tolist() == [0, 2, 2, 5]


def test_points_that_no_scan_owns_are_left_out(tmp_path):
    assert_array_equal(read_run(write_andi(tmp_path / "a.cdf", counts=(1, 0, 2))).mz, MZ[[0, 2, 3]])


def test_scans_that_do_not_fit(tmp_path):
    with pytest.raises(MzcensusError, match="neither scan_index nor point_count"):
        read_run(write_andi(tmp_path / "a.cdf", index=(0, 9, 1), counts=(9, 9, 9)))


def test_a_chromatogram_is_foreign(tmp_path):
    with netcdf_file(tmp_path / "uv.cdf", "w") as file:
        file.createDimension("point_number", 2)
        file.createVariable("ordinate_values", "f", ("point_number",))[:] = [1, 2]
    with pytest.raises(MzcensusError, match="no mass spectra"):
        check_raw(tmp_path / "uv.cdf")


def test_agrees_with_scipy_on_a_real_file(data):
    run = read_run(data / "studies/faahko/ko15.CDF")
    with netcdf_file(data / "studies/faahko/ko15.CDF", mmap=False) as file:
        assert_array_equal(run.mz, file.variables["mass_values"][:])
        assert_array_equal(run.intensity, file.variables["intensity_values"][:])
        assert_array_equal(run.offsets[:-1], file.variables["scan_index"][:])
    assert (run.polarity == 1).all()
