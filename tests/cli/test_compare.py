import pandas as pd
import pytest

import mzcensus
from tests.cli.test_run import mzcensus as command


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    size = "--compounds", 40, "--samples", 3, "--qcs", 0, "--blanks", 0, "--minutes", 2
    assert command("simulate", "-o", "study", "--experiment", "credential", *size, cwd=folder).returncode == 0
    sweep = "--sweep", "warpgroup.min_samples=50,auto", "--set", "warpgroup.strong_snr=300"
    return folder, command("compare", "study/raw", "--samples", "study/samples.csv", *sweep, "-o", "out", cwd=folder)


def test_a_sweep_finds_the_better_value_and_reads_the_files_once(swept):
    folder, done = swept
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(folder / "out" / "comparison.csv")
    assert table["warpgroup.min_samples"].tolist() == ["auto", "50"]
    assert 34 <= table["credentialed"][0] <= 40
    assert "run_2, with" in done.stdout
    assert mzcensus.open_result(folder / "out" / "run_2").samples["cached"].all()


def test_result_folders_are_ranked(swept):
    runs = [swept[0] / "out" / name for name in ("run_1", "run_2")]
    table = mzcensus.compare(runs)
    assert (table["result"].tolist(), table.attrs["ranked_by"]) == ([str(runs[1]), str(runs[0])], "credentialed")


def test_only_our_own_comparison_is_replaced(swept, tmp_path):
    result = swept[0] / "out" / "run_1"
    mzcensus.compare(result, tmp_path)
    mzcensus.compare(result, tmp_path)
    (tmp_path / "comparison.csv").write_text("mine")
    with pytest.raises(mzcensus.MzcensusError, match="did not write"):
        mzcensus.compare(result, tmp_path)


def test_a_result_with_nothing_to_count_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("feature_id,mz,rt,polarity,area_a\n1,100.1,20,positive,5\n")
    with pytest.raises(mzcensus.MzcensusError, match="no credentialed or dilution-confirmed"):
        mzcensus.compare(mzcensus.run(tmp_path / "a.csv", tmp_path / "out").path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sweep", "noise", "-o", "x"], "STEP.PARAM=A,B"),
        (["--sweep", "estimate.noise=1,2"], "Name one with -o"),
        (["--sweep", "estimate.noise=1,-5", "-o", "x"], "estimate.noise"),
        ([], "no run.json"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(swept, arguments, message):
    done = command("compare", "study/raw", *arguments, cwd=swept[0])
    assert (done.returncode, message in done.stderr, (swept[0] / "x").exists()) == (1, True, False)
