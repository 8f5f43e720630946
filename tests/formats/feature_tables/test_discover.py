from pathlib import Path

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import find_tables


def test_tables_are_sorted_and_listed_once(write, tmp_path):
    one, other = write("", "a.TSV.gz"), write("", "b.csv")
    assert find_tables([other, one, tmp_path / "*.csv"]) == [one, other]


def test_a_folder_is_taken_if_it_leaves_no_choice(write, tmp_path):
    table = write("", "features.csv")
    assert find_tables([tmp_path]) == [table]
    write("", "filled.csv")
    with pytest.raises(MzcensusError, match="Name the feature tables"):
        find_tables([tmp_path])
    write("{}", "run.json")
    assert find_tables([tmp_path]) == [table]
    write("", "raw/a.mzML")
    assert find_tables([tmp_path]) == []


def test_tables_and_raw_files_do_not_mix(write):
    with pytest.raises(MzcensusError, match="put --samples before it"):
        find_tables([write("", "a.mzML"), write("", "sheet.csv")])
    with pytest.raises(MzcensusError, match="no such file"):
        find_tables([write("", "a.csv"), Path("absent.csv")])
