import csv

import numpy as np
import pytest

from mzcensus import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.columns import Column, write_columns


def test_text_stays_text_and_nan_is_empty(tmp_path):
    names = np.array(["=SUM(A1)", 'a "b", c', "-12", "nan", "[M+H]+", "+cmd|x"])
    write_columns(tmp_path / "t.csv", {"@name": Column(names), "x": Column(np.array([1.25, np.nan] * 3), "%.1f")})
    with (tmp_path / "t.csv").open(newline="") as file:
        texts, numbers = zip(*csv.reader(file), strict=True)
    assert texts == ("'@name", "'=SUM(A1)", 'a "b", c', "-12", "nan", "[M+H]+", "'+cmd|x")
    assert numbers[:3] == ("x", "1.2", "")


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with (
        pytest.raises(MzcensusError, match=r"t\.csv: cannot be written \(No space"),
        replacing(tmp_path / "t.csv") as file,
    ):
        file.write("new")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
