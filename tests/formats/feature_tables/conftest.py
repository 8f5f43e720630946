import pytest

from mzcensus.formats.feature_tables import Hints, read_exports


@pytest.fixture
def write(tmp_path):
    def write(text, name="t.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture
def read(write):
    def read(text, name="t.csv", **hints):
        return read_exports({write(text, name): Hints(**hints)})[0]

    return read
