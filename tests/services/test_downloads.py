import pytest
from typer.testing import CliRunner

from mzcensus.cli import app
from mzcensus.errors import MzcensusError

LIBRARY = b"Name: a\nPrecursorMZ: 100\nNum Peaks: 1\n50 1\n\n" * 20
CUT = {"Content-Length": len(LIBRARY)}


@pytest.fixture
def download(mock, tmp_path):
    def run(*options, name="massbank"):
        (tmp_path / "out").mkdir(exist_ok=True)
        arguments = ["library", "download", name, "--mirror", mock.url, "-o", str(tmp_path / "out"), *options]
        CliRunner().invoke(app, arguments, catch_exceptions=False)
        return (tmp_path / "out" / "massbank.msp").read_bytes()

    return run


def test_the_older_file_name_is_tried_next(mock, download):
    mock.script = [(404, b""), (200, LIBRARY)]
    assert download() == LIBRARY
    assert [own.path for own in mock.requests] == ["/MassBank_NISTformat.msp", "/MassBank_NIST.msp"]


def test_an_interrupted_transfer_is_resumed(mock, download):
    rest = {"Content-Range": f"bytes 100-{len(LIBRARY) - 1}/{len(LIBRARY)}"}
    mock.script = [(200, LIBRARY[:100], CUT | {"ETag": '"v1"'}), (206, LIBRARY[100:], rest)]
    assert download() == LIBRARY
    assert (mock.requests[1].headers["Range"], mock.requests[1].headers["If-Range"]) == ("bytes=100-", '"v1"')


def test_it_starts_again_where_the_server_cannot_resume(mock, download):
    mock.script = [(200, LIBRARY[:100], CUT), (200, LIBRARY)]
    assert download() == LIBRARY
    assert "Range" not in mock.requests[1].headers


@pytest.mark.parametrize(
    ("answer", "cause"),
    [((200, b"<html>Log in"), "no spectral library"), ((200, LIBRARY[:9], CUT), "cut short"), ((404, b""), "HTTP 404")],
)
def test_a_failure_leaves_the_old_file(mock, download, tmp_path, answer, cause):
    mock.script, mock.route = [(200, LIBRARY)], lambda _: answer
    download()
    with pytest.raises(MzcensusError, match="add --force"):
        download()
    with pytest.raises(MzcensusError, match=cause):
        download("--force")
    assert [own.read_bytes() for own in (tmp_path / "out").iterdir()] == [LIBRARY]


def test_an_unknown_name(download):
    with pytest.raises(MzcensusError, match='the nearest is "massbank"'):
        download(name="masbank")
