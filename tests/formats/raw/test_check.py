import gzip

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import check_raw
from tests.formats.raw.builders import dda_mzml, mzdata, nested_mzxml, write_andi


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(b"", mtime=0), "empty"),
        (b"mz,rt\n1,2\n", "not a raw LC-MS file"),
        (b"<!DOCTYPE html><html><body>404</body></html>", "<html>"),
        (b"PK\x03\x04", "zip archive"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (b"<?xml version", "truncated"),
    ],
    ids=range(7),
)
def test_foreign_content_under_a_raw_name(write, content, cause):
    with pytest.raises(MzcensusError, match=f"a.mzML: .*{cause}"):
        check_raw(write(content, "a.mzML"))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(MzcensusError, match="no such file"):
        check_raw(tmp_path / "a.mzML")
    with pytest.raises(MzcensusError, match="folder"):
        check_raw(tmp_path)


def test_vendor_data(tmp_path, write):
    (tmp_path / "a.d").mkdir()
    for path in (tmp_path / "a.d", write("x", "a.WIFF"), write("x", "a.raw")):
        with pytest.raises(MzcensusError, match=r"msconvert .*peakPicking"):
            check_raw(path)


def test_truncation_anywhere(tmp_path, write):
    texts = [text.strip().encode() for text in (dda_mzml(), nested_mzxml(), mzdata())]
    andi = [write_andi(tmp_path / "a.cdf", unlimited=unlimited).read_bytes() for unlimited in (False, True)]
    for content in [*texts, *andi, gzip.compress(texts[0])]:
        check_raw(write(content))
        for end in [*range(5, len(content), len(content) // 20), len(content) - 1]:
            with pytest.raises(MzcensusError, match="truncated"):
                check_raw(write(content[:end]))
