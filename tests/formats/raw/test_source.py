import gzip

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import source
from tests.formats.raw.builders import assert_same, dda_mzml, mzdata, nested_mzxml, write_andi


@pytest.mark.parametrize("members", [1, 2, 7])
def test_every_format_gzipped(read, tmp_path, members):
    andi = write_andi(tmp_path / "a.cdf").read_bytes()
    for content in (dda_mzml().encode(), dda_mzml().encode("utf-16"), nested_mzxml().encode(), mzdata().encode(), andi):
        size = -(-len(content) // members)
        packed = b"".join(gzip.compress(content[start : start + size]) for start in range(0, len(content), size))
        assert_same(read(packed), read(content))


def test_equal_members_are_all_read(write):
    assert source.content_of(write(gzip.compress(b"abc") * 2)) == b"abcabc"


def test_a_wrong_checksum(read):
    packed = bytearray(gzip.compress(dda_mzml().encode()))
    packed[-6] ^= 1
    with pytest.raises(MzcensusError, match="gzip stream is corrupt"):
        read(packed)


@pytest.mark.parametrize("end", [5000, -4])
def test_a_document_that_was_cut_before_it_was_gzipped(read, end):
    with pytest.raises(MzcensusError, match="truncated"):
        read(gzip.compress(dda_mzml().encode()[:end]))


def test_the_inflated_size_is_bounded(read, monkeypatch):
    monkeypatch.setattr(source, "GZIP_ALLOWANCE", 1000)
    with pytest.raises(MzcensusError, match="inflates to more than 200 times"):
        read(gzip.compress(b"<mzML>" + b" " * 10**6 + b"</mzML>"))
