import pytest

from mzcensus.formats.exports.api import write_exports
from tests.formats.exports.builders import write_result


@pytest.fixture
def result(tmp_path):
    return write_result(tmp_path / "result")


@pytest.fixture
def exported(tmp_path):
    """Export one format of a result that is built as `write_result` would. Gives the folder and the warnings."""

    def exported(name, own=None, *, rows=None, features=False, **info):
        folder, out = write_result(tmp_path / "result", own, **info), tmp_path / "out"
        return out, write_exports(folder, out, formats=name, rows=rows, features=features, overwrite=True).warnings

    return exported
