import json

import typer
from typer.testing import CliRunner

from mzcensus.cli.inspect import inspect
from mzcensus.errors import MzcensusError
from tests.formats.raw.builders import INTENSITY, dda_mzml, mzml


def invoke(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_json_keeps_the_given_order_and_uses_null(tmp_path):
    (tmp_path / "b.mzML").write_text(dda_mzml())
    (tmp_path / "a.mzML").write_text(mzml())
    full, empty = json.loads(invoke(tmp_path / "b.mzML", tmp_path / "a.mzML", "--json").stdout)
    assert (full["file"], full["format"]) == (str(tmp_path / "b.mzML"), "mzML")
    assert (full["ms1_spectra"], full["msn_spectra"], full["ms1_last_rt"]) == (3, 3, 270)
    assert full["ms1_total_intensity"] == 3 * INTENSITY.sum()
    assert (empty["ms1_spectra"], empty["ms1_last_rt"], empty["mz_range"]) == (0, None, None)


def test_the_table_shows_names_as_they_are(tmp_path):
    (tmp_path / "[bold]a.mzML").write_text(dda_mzml())
    (tmp_path / "b.mzML").write_text(mzml())
    header, row, _ = invoke(tmp_path).stdout.splitlines()
    assert header.startswith("file") and "[bold]a.mzML" in row
    assert row.split()[-8:-2] == ["mzML", "3", "3", "positive", "centroid", "30.0-270.0"]


def test_readable_files_are_printed_and_the_bad_ones_listed(tmp_path):
    (tmp_path / "cut.mzML").write_text(dda_mzml()[:900])
    (tmp_path / "good.mzML").write_text(dda_mzml())
    result = invoke(tmp_path / "gone.mzML", tmp_path, "--json")
    assert len(json.loads(result.stdout)) == 1
    assert isinstance(result.exception, MzcensusError)
    gone, cut = str(result.exception).splitlines()
    assert "gone.mzML: there is no such file" in gone and "cut.mzML: the file is truncated" in cut
