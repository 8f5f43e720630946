import pytest

from tests.web.editor.editors import NAMES, Editor, write_study


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


@pytest.fixture
def editor(tmp_path):
    """Its raw files are empty, which is enough for all but a run."""
    (raw := tmp_path / "served" / "raw").mkdir(parents=True)
    for name in NAMES:
        (raw / f"{name}.mzML").touch()
    return Editor(raw.parent)
