import pytest

from mzcensus.errors import MzcensusError
from mzcensus.web.folders import Folders, OutsideError


@pytest.fixture
def root(tmp_path):
    for name in ("served/raw", "served-too", "private"):
        (tmp_path / name).mkdir(parents=True)
    return tmp_path.resolve() / "served"


@pytest.mark.parametrize("text", ["raw/a b.mzML", "raw\\a b.mzML", ' "raw/a b.mzML" ', "./x/../raw/a b.mzML"])
def test_a_path_may_be_typed_in_many_ways(root, text):
    folders = Folders([root])
    assert folders.resolve(text) == folders.resolve(str(root / "raw" / "a b.mzML")) == root / "raw" / "a b.mzML"
    assert folders.label(folders.resolve(text)) == "raw/a b.mzML"


@pytest.mark.parametrize(
    "text",
    [
        *("..", "../private", "..\\private", "raw/../../served-too", "/private", "\\private", "Q:\\private", "Q:a"),
        *("\\\\?\\Q:\\private", "NUL", "raw/com1.csv", "a.csv:stream", ".. /private", "a\0b", "a" * 5000),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_a_path_that_leads_out_is_refused(root, text):
    with pytest.raises(OutsideError):
        Folders([root]).resolve(text)


def test_links_are_followed_before_a_path_is_judged(root):
    (root / "out").symlink_to(root.parent / "private")
    (root / "in").symlink_to(root / "raw")
    (root.parent / "alias").symlink_to(root)
    folders = Folders([root.parent / "alias"])
    assert folders.resolve(str(root.parent / "alias" / "in" / "new")) == root / "raw" / "new"
    with pytest.raises(OutsideError):
        folders.resolve("out/new")


def test_a_file_does_not_open_its_folder(root):
    (root / "a.sqlite").touch()
    folders = Folders([root / "a.sqlite"])
    assert folders.holds(root / "a.sqlite")
    with pytest.raises(OutsideError):
        folders.resolve(str(root / "raw"))
    with pytest.raises(MzcensusError, match="no such file"):
        Folders([root / "absent"])
