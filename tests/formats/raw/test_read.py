import contextlib
import gzip
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import read_run
from tests.formats.raw.builders import assert_same, dda_mzml, mzdata, nested_mzxml, write_andi


def test_damage_raises_only_our_own_error(tmp_path, read):
    rng = random.Random(0)
    texts = [text.encode() for text in (dda_mzml(), nested_mzxml(), mzdata())]
    for content in [*texts, gzip.compress(texts[0]), write_andi(tmp_path / "a.cdf").read_bytes()]:
        for _ in range(100):
            start = rng.randrange(len(content))
            patch = rng.choice([b"", b"-", b"9" * 30, b"<", b'"', b"nan", rng.randbytes(1)])
            with contextlib.suppress(MzcensusError):
                run = read(content[:start] + patch + content[start + rng.choice([0, 1, 1, 40]) :])
                assert run.offsets[-1] == len(run.mz) == len(run.intensity)


def test_threads(write):
    path = write(dda_mzml())
    with ThreadPoolExecutor(4) as pool:
        for run in pool.map(read_run, [path] * 8):
            assert_same(run, read_run(path))


def test_imports_stay_light(write):
    script = """import sys, mzcensus.formats.raw as raw
assert "numpy" not in sys.modules
raw.read_run(sys.argv[1])
assert not {"scipy", "pandas", "h5py", "lxml", "numba"} & sys.modules.keys()"""
    subprocess.run([sys.executable, "-c", script, write(dda_mzml())], check=True)


@pytest.mark.parametrize("name", ["raw-formats/nested_scans.mzXML", "studies/standards/cliquems_standards.mzXML"])
def test_agrees_with_pyteomics(data, name):
    from pyteomics import mzxml

    run = read_run(data / name)
    with mzxml.MzXML(str(data / name), use_index=False) as reader:
        scans = sorted(reader, key=lambda scan: int(scan["num"]))
    assert_array_equal(run.mz, np.concatenate([scan["m/z array"] for scan in scans]))
    assert_allclose(run.intensity, np.concatenate([scan["intensity array"] for scan in scans]))
    assert_allclose(run.rt, [60 * scan["retentionTime"] for scan in scans])


def test_a_real_ms3_scan(data):
    run = read_run(data / "raw-formats/Blank_129I_1L_pos_20240207-MS3.mzML.gz")
    assert (run.level[10], run.level[run.parent[10]], run.collision_energy[10]) == (3, 2, 60)
    assert run.precursor_mz[10] == pytest.approx(57.07004)
    assert run.isolation_high[10] - run.isolation_low[10] == pytest.approx(2.5)
