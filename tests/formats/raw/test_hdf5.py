import gzip

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import check_raw, hdf5, read_run, summarize
from tests.formats.raw.builders import INTENSITY, MZ, TYPES, array, assert_same, cv, mzml, numpress, spectrum


def write_mzmlb(path, stored_mz=MZ, terms=None, offsets=(0, 1), name="mz"):
    def external(kind, terms, name, offset, length):
        return array(kind, [], terms=terms + cv(1002841, name) + cv(1002842, offset) + cv(1002843, length), data=b"")

    def arrays(i):
        mz = external(1000514, terms or cv(1000523) + cv(1000574), name, i * len(stored_mz), len(stored_mz))
        return mz + external(1000515, cv(1000521) + cv(1000574), "intensity", i * 5, 5)

    with h5py.File(path, "w") as file:
        file["mzML"] = np.frombuffer(mzml(*(spectrum(i, arrays=arrays(i)) for i in offsets)).encode(), np.int8)
        file.create_dataset("mz", data=np.tile(stored_mz, 2), compression="gzip")
        file["intensity"] = np.concatenate([INTENSITY, 2 * INTENSITY], dtype=np.float32)
    return path


@pytest.mark.parametrize("window", [3, 100])
def test_mzmlb(tmp_path, read, monkeypatch, window):
    monkeypatch.setattr(hdf5, "WINDOW", window)
    path = write_mzmlb(tmp_path / "a.mzMLb", offsets=(1, 0))
    assert_same(read_run(path), read(mzml(spectrum(1, intensity=2 * INTENSITY), spectrum(0))))
    assert_same(read(gzip.compress(path.read_bytes())), read_run(path))
    assert summarize(path)["format"] == "mzMLb"


@pytest.mark.parametrize("dtype", ["<f4", "<f8"])
@pytest.mark.parametrize(("term", "method"), [(1003088, None), (1003089, "delta"), (1003090, "linear")])
def test_prediction_as_psims_encodes_it(tmp_path, term, method, dtype):
    from psims.mzml import binary_encoding

    stored = getattr(binary_encoding, f"{method}_encode")(MZ.astype(dtype)) if method else MZ.astype(dtype)
    run = read_run(write_mzmlb(tmp_path / "a.mzMLb", stored, cv(TYPES[dtype]) + cv(term)))
    assert_array_equal(run.mz, np.tile(MZ, 2))


def test_numpress_bytes(tmp_path):
    stored = np.frombuffer(numpress(MZ, "linear"), np.uint8)
    assert_allclose(read_run(write_mzmlb(tmp_path / "a.mzMLb", stored, cv(1000523) + cv(1002746))).mz[5:], MZ)


def test_a_missing_filter_is_named(tmp_path):
    path = write_mzmlb(tmp_path / "a.mzMLb", name="odd")
    with h5py.File(path, "a") as file:
        file.create_dataset("odd", (10,), "f8", compression=499, allow_unknown_filter=True)
    with pytest.raises(MzcensusError, match=r"filter 499 .*hdf5plugin"):
        read_run(path)


@pytest.mark.parametrize(
    ("options", "cause"), [({"name": "gone"}, "'gone' is missing"), ({"offsets": (2,)}, "outside")]
)
def test_arrays_that_are_not_there(tmp_path, options, cause):
    with pytest.raises(MzcensusError, match=f"spectrum 1 .*{cause}"):
        read_run(write_mzmlb(tmp_path / "a.mzMLb", **options))


@pytest.mark.parametrize("layout", ["earliest", "latest"])
def test_truncated_and_foreign_hdf5(tmp_path, write, layout):
    with h5py.File(tmp_path / "a.h5", "w", libver=layout) as file:
        file["other"] = np.arange(1000)
    with pytest.raises(MzcensusError, match="neither mzMLb nor ANDI"):
        read_run(tmp_path / "a.h5")
    with pytest.raises(MzcensusError, match="truncated"):
        check_raw(write((tmp_path / "a.h5").read_bytes()[:-10]))


def test_netcdf4(tmp_path):
    with h5py.File(tmp_path / "a.cdf", "w") as file:
        file.update(mass_values=MZ * 2, intensity_values=INTENSITY, scan_index=[0, 2], scan_acquisition_time=[1, 2])
        file["mass_values"].attrs["scale_factor"] = [0.5]
        file.attrs["test_ionization_polarity"] = np.bytes_("Positive Polarity")
    run = read_run(tmp_path / "a.cdf")
    assert (run.mz.tolist(), run.offsets.tolist(), run.polarity.tolist()) == (MZ.tolist(), [0, 2, 5], [1, 1])
    assert summarize(tmp_path / "a.cdf")["format"] == "netCDF"


def test_real_file_agrees_with_the_same_run_as_mzxml(data):
    run, other = (read_run(data / "raw-formats" / name) for name in ("small.mzMLb", "small-zlib-32.mzXML"))
    assert_allclose(run.rt, other.rt, atol=1e-3)
    assert_allclose(run.precursor_mz, other.precursor_mz, atol=0.01)
    assert_allclose(run.mz[run.offsets[2] : run.offsets[3]], other.mz[other.offsets[2] : other.offsets[3]])
