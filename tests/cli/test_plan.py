import pandas as pd
import pytest
from typer.testing import CliRunner

import mzcensus
from mzcensus.cli import app
from tests.builders import Ion, crowd, write_file


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    path = write_file(folder / "a.mzML", [Ion(200.1, 50, 1e6), Ion(200.5, 52, 1e6), *crowd()])
    return mzcensus.run(path, folder / "out")


def plan(result, out, *options):
    return CliRunner().invoke(app, ["plan", str(result.path), "-o", str(out), *options])


def test_lists_cover_every_analyte_and_replace_an_earlier_plan(result, tmp_path):
    assert plan(result, tmp_path, "--scans-per-cycle", "4").exit_code == 0
    assert len(list(tmp_path.glob("inclusion_*.csv"))) > 1
    assert "2 need shifted windows" in plan(result, tmp_path, "--scans-per-cycle", "50").output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["crowding.csv", "inclusion_1.csv"]
    listed = pd.read_csv(tmp_path / "inclusion_1.csv", dtype={"feature_id": str})
    assert set(listed["feature_id"]) == set(result.analytes["main_feature"])


def test_a_list_that_is_not_ours_is_left_alone(result, tmp_path):
    (tmp_path / "inclusion_1.csv").write_text("Mass [m/z]\n")
    assert "did not write it" in str(plan(result, tmp_path).exception)


def test_an_impossible_width(result, tmp_path):
    assert "from 0.4 to 100" in str(plan(result, tmp_path, "--width", "0").exception)
