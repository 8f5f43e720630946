import pytest

from mzcensus.formats.raw import read_run


@pytest.fixture
def write(tmp_path):
    """Put text or bytes in a file whose name says nothing of its format."""

    def write(content, name="sämple 1.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content: read_run(write(content))
