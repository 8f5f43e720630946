from pathlib import Path

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.sample_names import FileFinder, name_files

FILES = [Path(text) for text in ("s/day1/raw/qc.mzML", "s/day2/raw/qc.mzML.gz", "s/day1/raw/0.5uM.mzML")]


def test_namesakes_get_the_folder_that_differs_in_any_order():
    expected = [("0.5uM", FILES[2]), ("day1_qc", FILES[0]), ("day2_qc", FILES[1])]
    assert list(name_files(FILES).items()) == list(name_files(FILES[::-1] + FILES).items()) == expected


def test_two_levels_of_folders():
    files = [Path(mode, day, "x.mzML") for mode in ("neg", "pos") for day in "12"]
    assert list(name_files(files)) == ["neg_1_x", "neg_2_x", "pos_1_x", "pos_2_x"]


def test_namesakes_in_one_folder_are_refused():
    with pytest.raises(MzcensusError, match="would both be"):
        name_files([Path("a.mzML"), Path("a.mzXML")])


@pytest.mark.parametrize(
    ("typed", "name"),
    [("0.5uM", "0.5uM"), ("0.5UM.RAW", "0.5uM"), ("D:\\lab\\day2\\raw\\qc.d\\", "day2_qc"), ("day1_qc", "day1_qc")],
)
def test_finding(typed, name):
    assert FileFinder(name_files(FILES)).find(typed) == name


def test_a_folder_between_may_be_left_out():
    assert FileFinder(name_files(FILES)).find("day2/qc.mzML") == "day2_qc"


def test_a_namesake_needs_its_folder():
    with pytest.raises(ValueError, match="write the folder too"):
        FileFinder(name_files(FILES)).find("raw/qc.mzML")
