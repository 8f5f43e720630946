import inspect
from dataclasses import fields

import pandas as pd
import typer
from typer.testing import CliRunner

from mzcensus.cli.simulate import simulate
from mzcensus.simulate.design import Design

app = typer.Typer()
app.command()(simulate)


def test_options_reach_the_study(tmp_path):
    options = "--compounds 5 --samples 1 --qcs 0 --blanks 0 --minutes 1 --polarity negative --scan-interval 2"
    result = CliRunner().invoke(app, ["-o", str(tmp_path / "[bold]x"), *options.split()])
    assert result.exit_code == 0 and "[bold]x" in result.output
    assert set(pd.read_csv(tmp_path / "[bold]x/truth.csv").polarity) == {"negative"}
    assert (tmp_path / "[bold]x/raw/control_1.mzML").read_text().count("<spectrum ") == 30


def test_options_are_the_design_with_its_defaults():
    defaults = {name: option.default for name, option in inspect.signature(simulate).parameters.items()}
    for name in ("out", "ms2_width", "ms2_energy", "ms2_coeluting"):  # the last three are parts of ms2
        del defaults[name]
    assert defaults == {field.name: field.default for field in fields(Design)}


def test_fragment_scans_take_their_options_and_need_a_scheme(tmp_path):
    options = [
        "-o",
        str(tmp_path),
        *["--compounds", "5", "--samples", "1", "--minutes", "1", "--ms2-energy", "10", "--ms2-energy", "35"],
    ]
    assert "need a scheme" in str(CliRunner().invoke(app, options).exception)
    assert CliRunner().invoke(app, [*options, "--ms2", "dda"]).exit_code == 0
    assert set(pd.read_csv(tmp_path / "truth_fragments.csv").energy) == {10, 35}
