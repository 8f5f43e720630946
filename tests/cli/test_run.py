import subprocess
import sys

import pandas as pd
import pytest

from mzcensus import __version__
from mzcensus.simulate.scoring import score
from tests.builders import crowd, write_file


def mzcensus(*arguments, cwd=None):
    command = [sys.executable, "-m", "mzcensus", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)


def test_the_demo_finds_what_it_simulated_and_can_be_repeated(tmp_path):
    for _ in range(2):
        done = mzcensus("demo", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    out = tmp_path / "mzcensus-demo"
    figures = score(pd.read_csv(out / "features.csv"), pd.read_csv(out / "study" / "truth.csv"))
    assert figures["f1"] > 0.99
    assert "8 files: 4 samples, 2 QCs, 2 blanks; 8 from the cache" in done.stdout


def test_set_reaches_the_step_and_the_summary(tmp_path):
    path = write_file(tmp_path / "a [bold] b.mzML", crowd())
    done = mzcensus("run", path, "-o", tmp_path / "out", "--set", "estimate.noise=1234", "--until", "features")
    assert "60 peaks -> 60 features" in done.stdout
    assert "noise level 1,234" in done.stdout
    assert "noise = 1234.0" in (tmp_path / "out" / "workflow.toml").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--set", "noise"], "STEP.PARAM=VALUE"), (["--jobs", "0"], "1 or more"), ([], "missing.mzML")],
)
def test_an_error_is_a_message_without_a_traceback(tmp_path, arguments, message):
    done = mzcensus("run", "missing.mzML", "-o", "out", *arguments, cwd=tmp_path)
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_version():
    assert mzcensus("--version").stdout.split() == ["mzcensus", __version__]
