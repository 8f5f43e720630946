import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mzcensus.errors import MzcensusError
from tests.formats.raw.builders import INTENSITY, MZ, b64, mzxml, nested_mzxml, scan


def with_peaks(peaks, **options):
    return mzxml(re.sub("<peaks.*</peaks>", peaks, scan(1, **options)))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("bits", [32, 64])
def test_points(read, bits, packed):
    run = read(mzxml(*(scan(n, bits=bits, packed=packed, mz=mz) for n, mz in enumerate([MZ, [], MZ + 1]))))
    assert run.offsets.tolist() == [0, 5, 5, 10]
    assert_array_equal([run.mz, run.intensity], [[*MZ, *MZ + 1], [*INTENSITY] * 2])
    assert (run.polarity == -1).all() and run.centroided.all()


def test_nested_scans(read):
    run = read(nested_mzxml())
    assert run.level.tolist() == [1, 2, 3, 2] * 2
    assert run.parent.tolist() == [-1, 0, 1, 0, -1, 4, 5, 4]
    assert_array_equal(run.precursor_mz[:4], [np.nan, 200.5, 300.5, 400.5])
    assert (run.isolation_low[1], run.isolation_high[1]) == (199, 202)
    assert (run.precursor_charge[1], run.collision_energy[1]) == (2, 20)


def test_flat_scans_name_their_parent(read):
    run = read(mzxml(scan(7), scan(8), scan(9, 2, before='<precursorMz precursorScanNum="7">90</precursorMz>')))
    assert run.parent.tolist() == [-1, -1, 0]


@pytest.mark.parametrize(
    ("time", "seconds"),
    [("PT90.5S", 90.5), ("PT1.5M", 90), ("P0Y0M1DT1H2M3S", 90123), ("-PT2S", -2), ("PT1e2S", 100), (" 12.5", 12.5)],
)
def test_durations(read, time, seconds):
    assert read(mzxml(scan(1, time=time))).rt[0] == seconds


def test_detector_scans_are_left_out(read):
    assert len(read(mzxml(scan(1), scan(2, 0), scan(3, ""), scan(4)))) == 2


def test_separate_arrays(read):
    parts = {"m/z": MZ, "S/N": MZ, "intensity": INTENSITY}
    peaks = (
        f'<peaks precision="64" contentType="{k}">{b64(v.astype(">f8").tobytes())}</peaks>' for k, v in parts.items()
    )
    run = read(with_peaks("".join(peaks)))
    assert_array_equal([run.mz, run.intensity], [MZ, INTENSITY])


def test_an_empty_scan_written_as_a_zero_pair(read):
    assert read(with_peaks('<peaks precision="32">AAAAAAAAAAA=</peaks>', mz=[])).offsets.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"none"', '"bzip2"', "bzip2"),
        ('"32"', '"16"', "'16'"),
        ('peaksCount="5"', 'peaksCount="6"', "holds 5 values, but 6"),
        ("PT1S", "P1M", "P1M"),
        ("byteOrder", 'contentType="m/z ruler" byteOrder', "m/z ruler"),
    ],
)
def test_faults(read, old, new, cause):
    with pytest.raises(MzcensusError, match=rf'spectrum 1 \("1"\): .*{cause}'):
        read(mzxml(scan(1)).replace(old, new))
