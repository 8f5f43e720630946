"""Downloading open spectral libraries. An interrupted transfer is taken up where it stopped."""

from collections.abc import Callable
from http.client import HTTPResponse
from pathlib import Path
from typing import IO, NamedTuple

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.atomic import replacing
from mzcensus.formats.spectra.dialects import dialect_of
from mzcensus.formats.text import decode_text
from mzcensus.services.client import Client, Refused

BLOCK = 1 << 20
LARGEST = 1 << 35
Progress = Callable[[int, int | None], None]  # bytes so far, and in all


class OpenLibrary(NamedTuple):
    url: str  # of the folder
    files: tuple[str, ...]  # the first that exists is taken, since releases rename them
    description: str


_GNPS = "https://external.gnps2.org/gnpslibrary"
OPEN_LIBRARIES = {
    "massbank": OpenLibrary(
        "https://github.com/MassBank/MassBank-data/releases/latest/download",
        ("MassBank_NISTformat.msp", "MassBank_NIST.msp"),
        "the latest release of MassBank; licences differ by record, and some forbid commercial use",
    ),
    "gnps": OpenLibrary(_GNPS, ("GNPS-LIBRARY.mgf",), "the spectra that the users of GNPS contributed"),
    "gnps-all": OpenLibrary(
        _GNPS, ("ALL_GNPS_NO_PROPOGATED.mgf",), "the measured libraries at GNPS, each under its own licence; very large"
    ),
}


def addresses(name: str, mirror: str | None = None) -> list[str]:
    """Where to look for an open library, in turn. A web address stands for itself."""
    if "://" in name:
        return [name]
    if (known := OPEN_LIBRARIES.get(name.lower())) is None:
        raise MzcensusError(f'no open library is named "{name}"; the nearest is "{nearest(name, OPEN_LIBRARIES)}".')
    return [f"{(mirror or known.url).rstrip('/')}/{file}" for file in known.files]


def download(urls: list[str], path: Path, progress: Progress = lambda done, total: None) -> None:
    """Save the first of the addresses that exists. Nothing is left at `path` unless all of it arrived."""
    for url in urls:
        try:
            with replacing(path, binary=True) as file:
                transfer = _Transfer(url, file, progress)
                Client("Download", url).request("", transfer.receive, headers=transfer.headers)
            return
        except Refused as error:
            if error.status != 404 or url == urls[-1]:
                raise


class _Transfer:
    def __init__(self, url: str, file: IO[bytes], progress: Progress) -> None:
        self._url, self._file, self._progress = url, file, progress
        self._version = ""  # without it, the rest might belong to another release

    def headers(self) -> dict[str, str]:
        done = self._file.tell()
        return {"Range": f"bytes={done}-", "If-Range": self._version} if done and self._version else {}

    def receive(self, response: HTTPResponse) -> None:
        if response.status != 206:
            self._file.seek(0)
            self._file.truncate()
            self._version = response.headers.get("ETag") or response.headers.get("Last-Modified") or ""
        elif not response.headers.get("Content-Range", "").startswith(f"bytes {self._file.tell()}-"):
            self._version = ""
            raise ConnectionError("the wrong part was sent")
        total = None if response.length is None else self._file.tell() + response.length
        while block := response.read(BLOCK):
            if not self._file.tell() and (len(block) == BLOCK or not response.length):
                self._check(block)
            self._write(block)
            self._progress(self._file.tell(), total)
        if response.length or not self._file.tell():
            raise ConnectionError("the transfer was cut short")

    def _check(self, head: bytes) -> None:
        if not head.startswith((b"PK\x03\x04", b"\x1f\x8b")) and not dialect_of(decode_text(head)[0]):
            raise MzcensusError(
                f"{self._url}: what it sends is no spectral library, perhaps a web page. Open it in a browser to see."
            )

    def _write(self, block: bytes) -> None:
        if self._file.tell() > LARGEST:
            raise MzcensusError(f"{self._url}: it sends over {LARGEST:,} bytes, which no library has. Check it.")
        try:
            self._file.write(block)
        except OSError as error:  # no fault of the network, so it is not tried again
            raise MzcensusError(f"the download cannot be saved ({error.strerror}). Make room on the disk.") from error
