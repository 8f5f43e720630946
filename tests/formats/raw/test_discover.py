from pathlib import Path

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import find_raw_files, sample_name


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(*names):
        for path in map(Path, names):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()

    return make


def found(*inputs):
    return [path.as_posix() for path in find_raw_files(map(Path, inputs))]


@pytest.mark.parametrize("extension", [".mzML", ".MZXML.GZ", ".mzdata.xml", ".CDF", ".mzMLb", ".raw", ".d", ""])
def test_sample_name(extension):
    assert sample_name(Path("folder", "QC_1.5uM.pos" + extension)) == "QC_1.5uM.pos"


def test_a_folder(make):
    make("s/b.MZML", "s/a.cdf.GZ", "s/c.raw", "s/x.csv", "s/x.txt.gz", "s/._b.MZML", "s/.h.mzML", "s/old/d.mzML")
    assert found("s") == ["s/a.cdf.GZ", "s/b.MZML", "s/c.raw"]


def test_subfolders_when_there_is_nothing_on_top(make):
    make("s/x.csv", "s/ko/a.mzML", "s/wt/deep/a.mzML", "s/.trash/b.mzML", "s/__MACOSX/c.mzML", "s/all.raw/e.mzML")
    assert found("s") == ["s/all.raw/e.mzML", "s/ko/a.mzML", "s/wt/deep/a.mzML"]


def test_each_file_once_in_any_order(make):
    make("s/a.mzML", "s/b.mzML", "odd.name")
    inputs = ["s/b.mzML", "s", "odd.name", "s/a.mzML"]
    assert found(*inputs) == found(*inputs[::-1]) == ["odd.name", "s/a.mzML", "s/b.mzML"]
    assert len(found("s/a.mzML", "s/../s/a.mzML", Path("s").resolve())) == 2


def test_wildcards(make):
    make("s[1]/a.mzML", "s[1]/b.mzXML", "s[1]/x.csv", "batch1/c.mzML", "batch2/d.mzML")
    assert found("s[1]/*") == found("s[1]") == ["s[1]/a.mzML", "s[1]/b.mzXML"]
    assert found("batch?") == found("b*/*.mzML") == ["batch1/c.mzML", "batch2/d.mzML"]


@pytest.mark.parametrize("vendor", ["v.d/AcqData/x.bin", "v.raw/_FUNC001.DAT", "v.wiff", "v.wiff2", "v.LCD"])
def test_vendor_data_needs_converting_unless_it_has_been(make, vendor):
    make("s/a.mzML", f"s/{vendor}")
    itself = f"s/{vendor.split('/')[0]}"
    for given in ("s", itself, "s/*"):
        with pytest.raises(MzcensusError, match=r"v\..*msconvert .*peakPicking"):
            found(given)
    make("s/v.mzML.gz")
    assert found("s") == ["s/a.mzML", "s/v.mzML.gz"]
    assert found(itself) == ["s/v.mzML.gz"]


def test_thermo_gives_way_to_its_conversion_unless_asked_for_alone(make):
    make("s/a.RAW", "s/a.mzML")
    assert found("s") == found("s/a.RAW", "s/a.mzML") == ["s/a.mzML"]
    assert found("s/a.RAW") == ["s/a.RAW"]


def test_all_bad_inputs_are_listed(make):
    make("empty/x.csv", "s/QC_3.mzML")
    with pytest.raises(MzcensusError, match=r'no raw files.*\n.*nearest is "QC_3.mzML".*\n.*no raw file matches'):
        found("empty", "s/QC_03.mzML", "s/*.cdf")
