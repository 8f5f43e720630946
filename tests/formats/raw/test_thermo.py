import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import check, check_raw, read_run
from tests.formats.raw.builders import INTENSITY, MZ

STUB = check.THERMO_MAGIC + bytes(100)


def test_without_the_extra(write, monkeypatch):
    monkeypatch.setattr(check, "find_spec", lambda name: None)
    with pytest.raises(MzcensusError, match=r"opentfraw.*msconvert"):
        check_raw(write(STUB))


def test_a_damaged_file(read):
    pytest.importorskip("opentfraw")
    with pytest.raises(MzcensusError, match=r"experimental.*msconvert"):
        read(STUB)


def test_a_scan_with_no_centroids_gives_its_profile(read, monkeypatch):
    def scan(number):
        points = {"mz": MZ[:number], "intensity": INTENSITY[:number]}
        return {"ms_level": 1, "polarity": "-", "scan_mode": "profile", "retention_time": 0.5, **points}

    raw = SimpleNamespace(first_scan=0, num_scans=2, scan=scan, profile=lambda number: (MZ, INTENSITY))
    monkeypatch.setattr(check, "find_spec", lambda name: True)
    monkeypatch.setitem(sys.modules, "opentfraw", SimpleNamespace(RawFile=lambda path: raw))
    run = read(STUB)
    assert (run.offsets.tolist(), run.profile.tolist(), run.rt.tolist()) == ([0, 5, 6], [True, False], [30, 30])


def test_agrees_with_its_conversion(data):
    pytest.importorskip("opentfraw")
    run, converted = (read_run(data / "raw-formats" / name) for name in ("really_small.raw", "really_small.mzml"))
    for name in ("offsets", "mz", "intensity", "level", "polarity", "precursor_charge", "parent"):
        assert_array_equal(getattr(run, name), getattr(converted, name), name)
    for name in ("rt", "precursor_mz", "isolation_low", "isolation_high", "collision_energy"):
        assert_allclose(getattr(run, name), getattr(converted, name), atol=1e-3, err_msg=name)


def test_an_older_instrument(data):
    pytest.importorskip("opentfraw")
    run, converted = (read_run(data / "raw-formats" / name) for name in ("small.RAW", "small-zlib-32.mzXML"))
    assert_array_equal(np.diff(run.offsets)[run.level == 2], np.diff(converted.offsets)[run.level == 2])
    assert_allclose(run.precursor_mz, converted.precursor_mz, atol=0.01)
