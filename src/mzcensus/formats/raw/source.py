"""A file's bytes in chunks, with gzip and wide encodings undone, so that no reader holds a large file whole."""

import codecs
import gzip
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import deflate

from mzcensus.formats.raw.faults import GZIP_ALLOWANCE, MAX_GZIP_RATIO, RawFault, truncated

GZIP_MAGIC = b"\x1f\x8b"
CHUNK = 1 << 20  # small enough to stay in the processor's cache
ONE_SHOT = 1 << 26  # libdeflate is three times as fast as zlib, but needs the whole output in memory

WIDE_STARTS = {
    b"\xff\xfe\0\0": "utf-32-le",
    b"\0\0\xfe\xff": "utf-32-be",
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    b"\xff\xfe": "utf-16-le",
    b"\xfe\xff": "utf-16-be",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}


def is_gzip(path: Path) -> bool:
    """Whether the content is gzip, whatever the name says."""
    with path.open("rb") as file:
        return file.read(2) == GZIP_MAGIC


def chunks_of(path: Path) -> Iterator[bytes]:
    """The content of a plain or gzipped file."""
    if not is_gzip(path):
        with path.open("rb", buffering=0) as file:
            yield from iter(lambda: file.read(CHUNK), b"")
    elif (whole := _inflate_at_once(path)) is not None:
        yield from (bytes(whole[start : start + CHUNK]) for start in range(0, len(whole), CHUNK))
    else:
        yield from gzip_chunks(path, CHUNK)


def content_of(path: Path) -> bytearray:
    """The whole content, for formats that are not read from front to back."""
    content = bytearray()
    for chunk in chunks_of(path):
        content += chunk
    return content


def _inflate_at_once(path: Path) -> memoryview | None:
    """The content of a small, sound gzip file of one member. None for any other."""
    if path.stat().st_size > ONE_SHOT:
        return None
    packed = path.read_bytes()
    checksum, size = int.from_bytes(packed[-8:-4], "little"), int.from_bytes(packed[-4:], "little")
    if not 0 < size <= ONE_SHOT:
        return None
    try:
        content = deflate.gzip_decompress(packed, size)
    except (deflate.DeflateError, ValueError):
        return None
    # libdeflate stops after the first member, so make sure that the last trailer was that member's.
    whole = len(content) == size and deflate.crc32(content) == checksum and packed.find(packed[-8:]) == len(packed) - 8
    return memoryview(content) if whole else None


def gzip_chunks(path: Path, size: int) -> Iterator[bytes]:
    """The content of a gzip file of any number of members, `size` bytes at a time."""
    room = max(GZIP_ALLOWANCE, MAX_GZIP_RATIO * path.stat().st_size)
    try:
        with gzip.open(path) as file:
            while chunk := file.read(size):
                room -= len(chunk)
                if room < 0:
                    cause = f"it inflates to more than {MAX_GZIP_RATIO} times its size, which no raw file does"
                    raise RawFault(cause, "If you trust it, unpack it first.")
                yield chunk
    except EOFError:
        raise truncated("the gzip stream ends early") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise RawFault(f"the gzip stream is corrupt ({error})") from None


def wide_encoding(head: bytes) -> str | None:
    """The encoding of XML that starts with these bytes, if it is not a superset of ASCII."""
    return next((name for start, name in WIDE_STARTS.items() if head.startswith(start)), None)


def narrowed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """XML in an encoding that spells markup in ASCII: UTF-16 and UTF-32 become UTF-8, and the others stay."""
    rest = iter(chunks)
    first = next(rest, b"")
    if encoding := wide_encoding(first):
        return (text.encode() for text in codecs.iterdecode(chain([first], rest), encoding, "replace"))
    return chain([first], rest)
