"""The text in files, folders and archives of spectra, a few megabytes at a time."""

import gzip
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

from mzcensus.errors import MzcensusError
from mzcensus.formats.text import decode_text

CHUNK = 1 << 22
LONGEST_LINE = 1 << 24
LARGEST_UTF16 = 1 << 29  # such a file is decoded whole
SUFFIXES = (".msp", ".mgf", ".mat", ".txt")
_DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)


class Source(NamedTuple):
    name: str  # for messages
    named: bool  # by the user, and not merely found in a folder or an archive
    chunks: Iterator[str]  # whole lines, each ended by \n


def spectrum_files(path: Path) -> list[Path]:
    """The file itself, or those in a folder and below it whose names suggest spectra, in order of their names."""
    if not os.path.isdir(path):  # noqa: PTH112 (pathlib raises for an overlong name)
        return [path]
    found = (own for own in path.rglob("*") if _is_wanted(own.relative_to(path), (*SUFFIXES, ".zip")) and own.is_file())
    return sorted(found, key=lambda own: own.as_posix())


def sources(path: Path, guesses: dict[str, str]) -> Iterator[Source]:
    """Each text file in turn. It must be read before the next is asked for.

    `guesses` gets a word from each file that is not Unicode, to show how it was read.
    """
    for file in spectrum_files(path):
        name = file.name if file == path else file.relative_to(path).as_posix()
        try:
            with file.open("rb") as stream:
                if stream.peek(4)[:4] == b"PK\x03\x04":
                    yield from _members(name, stream, guesses)
                else:
                    yield Source(name, file == path, _chunks(name, stream, guesses))
        except (OSError, *_DAMAGED) as error:
            raise unreadable(str(file), error) from error


def unreadable(name: str, error: Exception) -> MzcensusError:
    if isinstance(error, _DAMAGED):
        return MzcensusError(f"{name}: the archive is damaged or cut short. Download or copy it again.")
    cause = getattr(error, "strerror", None) or error
    return MzcensusError(f"{name}: cannot be read ({cause}). Check the path and its permissions.")


def _is_wanted(path: PurePath, suffixes: tuple[str, ...]) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return not hidden and path.name.lower().removesuffix(".gz").endswith(suffixes)


def _members(name: str, stream: IO[bytes], guesses: dict[str, str]) -> Iterator[Source]:
    with zipfile.ZipFile(stream) as archive:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if member.is_dir() or not _is_wanted(PurePath(member.filename), SUFFIXES):
                continue
            inner = f"{name}/{member.filename}"
            try:
                opened = archive.open(member)
            except RuntimeError as error:  # also for a method of compression that Python lacks
                raise MzcensusError(
                    f"{inner}: it is encrypted, or packed in a way that cannot be read. Unpack the archive first."
                ) from error
            with opened:
                yield Source(inner, False, _chunks(inner, opened, guesses))


def _chunks(name: str, stream: Any, guesses: dict[str, str]) -> Iterator[str]:
    try:
        if stream.peek(2)[:2] == b"\x1f\x8b":
            stream = gzip.GzipFile(fileobj=stream)
        rest = stream.read(CHUNK)
        if b"\0" in rest[:200]:
            rest += stream.read(LARGEST_UTF16)
            if len(rest) > LARGEST_UTF16:
                raise MzcensusError(f"{name}: it is no text, or too large for UTF-16. Save it as UTF-8.")
        while more := stream.read(CHUNK):
            end = (rest.rfind(b"\n") + 1) or (rest.rfind(b"\r", 0, -1) + 1)
            if end:
                yield _lines(name, rest[:end], guesses)
            elif len(rest) > LONGEST_LINE:
                raise MzcensusError(f"{name}: it has a line of over {LONGEST_LINE:,} bytes. Name a file of spectra.")
            rest = rest[end:] + more
        yield _lines(name, rest, guesses)
    except (OSError, *_DAMAGED) as error:
        raise unreadable(name, error) from error


def _lines(name: str, data: bytes, guesses: dict[str, str]) -> str:
    text, guess = decode_text(data)
    if guess is not None and b"\0" not in data:  # a library gathered from many may be UTF-8 in all but a few lines
        lines = [decode_text(line) for line in data.splitlines(keepends=True)]
        text = "".join(line for line, _ in lines)
        guesses.setdefault(name, next((word for _, word in lines if word is not None), guess))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.endswith("\n") else text + "\n"
