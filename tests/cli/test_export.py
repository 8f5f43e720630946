from typer.testing import CliRunner

from mzcensus.cli import app
from mzcensus.cli.export import FORMATS as HELP
from mzcensus.formats.exports.api import FORMATS
from tests.formats.exports.builders import until_features, write_result


def test_by_default_all_that_is_possible_is_written(tmp_path):
    done = CliRunner().invoke(app, ["export", str(write_result(tmp_path, until_features()))])
    assert done.exit_code == 0, done.output
    assert "xlsx: study.xlsx\n" in done.output and "No gnps: the run has no MS2 spectra." in done.output
    assert f"Wrote {len(list((tmp_path / 'exports').iterdir()))} file(s)" in done.output


def test_formats_by_name(tmp_path):
    result, out = write_result(tmp_path / "result"), tmp_path / "out"
    CliRunner().invoke(app, ["export", str(result), "-f", "msp", "--format", "excel", "-o", str(out)])
    assert sorted(path.name for path in out.iterdir()) == ["spectra.msp", "study.xlsx"]


def test_the_help_names_every_format():
    assert HELP.replace(" or ", ", ").split(", ") == list(FORMATS)
