import pandas as pd
import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import read_run
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.scoring import score


def tiny(**options):
    return Design(**{"compounds": 10, "minutes": 1, "samples": 2, "qcs": 1} | options)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_files_describe_one_study(tmp_path):
    study = write_study(tmp_path, tiny())
    samples, warnings = read_samples(tmp_path / "samples.csv", list(tmp_path.glob("raw/*")))
    assert not warnings
    assert [(row.name, row.type, row.group) for row in samples.rows] == [
        ("blank_1", "blank", None),
        ("control_1", "sample", "control"),
        ("qc_1", "qc", None),
        ("treated_1", "sample", "treated"),
    ]
    assert (read_run(samples.rows[2].path).mz == study.run(study.injections[2]).mz).all()
    truth = pd.read_csv(tmp_path / "truth.csv")
    perfect = score(truth.dropna(subset="rt"), truth)
    assert perfect["f1"] == perfect["quantified"] == 1


def test_seed_decides_the_bytes_and_an_earlier_study_is_replaced(tmp_path):
    write_study(tmp_path / "a", tiny())
    write_study(tmp_path / "b", tiny(seed=1, samples=4))
    assert not set(contents(tmp_path / "a").values()) & set(contents(tmp_path / "b").values())
    write_study(tmp_path / "b", tiny())
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


@pytest.mark.parametrize("name", ["notes.txt", "raw/mine.mzML", "truth.csv"])
def test_other_files_are_left_alone(tmp_path, name):
    write_study(tmp_path, tiny())
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(MzcensusError, match="new or empty folder"):
        write_study(tmp_path, tiny(seed=1))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_a_file_in_the_way(tmp_path, out):
    (tmp_path / "file").touch()
    with pytest.raises(MzcensusError, match="folder"):
        write_study(tmp_path / out, tiny())
