"""Tell a file's format from its content, and see from its head and tail alone whether it is whole."""

import os
from importlib.util import find_spec
from pathlib import Path

from mzcensus.formats.raw.faults import RawFault, naming, not_andi, truncated
from mzcensus.formats.raw.netcdf_classic import Header
from mzcensus.formats.raw.source import CHUNK, GZIP_MAGIC, gzip_chunks, is_gzip, narrowed, wide_encoding
from mzcensus.formats.raw.vendors import how_to_convert, vendor_of
from mzcensus.formats.raw.xml_records import TAIL, ends_with_tag, refuse_internal_subset
from mzcensus.formats.raw.xml_shape import TOKEN, local_name

HEAD, LONG_HEAD = 1 << 12, 1 << 20
LIKELY_GZIP_RATIO = 40
XML_ROOTS = {"indexedmzML": "mzML", "mzML": "mzML", "mzXML": "mzXML", "msRun": "mzXML", "mzData": "mzData"}
NETCDF_MAGICS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
THERMO_MAGIC = b"\x01\xa1" + "Finnigan".encode("utf-16-le")
SUPPORTED = "Give mzML, mzXML, mzData, mzMLb or ANDI netCDF files."
IMPOSTORS = {
    b"PK\x03\x04": ("a zip archive", "Unpack it first."),
    b"BZh": ("compressed with bzip2", "Unpack it first."),
    b"\xfd7zXZ": ("compressed with xz", "Unpack it first."),
    b"\x28\xb5\x2f\xfd": ("compressed with zstd", "Unpack it first."),
    GZIP_MAGIC: ("gzipped twice", "Unpack it once."),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "Run: git lfs pull"),
}


def check_raw(path: str | Path) -> None:
    """Raise `MzcensusError` for a missing, empty, truncated, foreign or vendor file, in about a millisecond.

    Damage in the middle of a file shows only when it is read, and so may a gzipped file's truncation.
    """
    with naming(Path(path)):
        checked_format(Path(path))


def checked_format(path: Path) -> str:
    """One of mzML, mzXML, mzData, netCDF, HDF5 and Thermo, for a file that passes the quick checks."""
    if path.exists() and (vendor := vendor_of(path)):
        raise RawFault(f"{vendor} data cannot be read directly", how_to_convert(path))
    if path.is_dir():
        raise RawFault("this is a folder", "Name the raw files in it.")
    packed = is_gzip(path)
    head = _head(path, packed, HEAD)
    if not head:
        raise RawFault("the file is empty")
    if packed:
        _check_gzip(path)
    if head.startswith(NETCDF_MAGICS):
        _check_netcdf(path, packed)
        return "netCDF"
    if head.startswith(HDF5_MAGIC):
        if not packed:
            _check_hdf5(head, path.stat().st_size)
        return "HDF5"
    if head.startswith(THERMO_MAGIC):
        _check_thermo(path, packed)
        return "Thermo"
    return _checked_xml_format(path, packed, head)


def _head(path: Path, packed: bool, size: int) -> bytes:
    if packed:
        return next(gzip_chunks(path, size), b"")
    with path.open("rb") as file:
        return file.read(size)


def _checked_xml_format(path: Path, packed: bool, head: bytes) -> str:
    for magic, (kind, cure) in IMPOSTORS.items():
        if head.startswith(magic):
            raise RawFault(f"the file is {kind}", cure)
    if not _narrow(head).startswith(b"<"):
        if path.suffix.lower() == ".raw":
            raise RawFault("this is not a Thermo raw file that can be read", how_to_convert(path))
        raise RawFault("this is not a raw LC-MS file in a known format", SUPPORTED)
    root = _root(head) or _root(_head(path, packed, LONG_HEAD))
    if root is None:
        raise RawFault("the XML is truncated or malformed before its first element")
    if root not in XML_ROOTS:
        raise RawFault(f"this is not a raw LC-MS file, but a document of type <{root[:40]}>", SUPPORTED)
    if not packed and not ends_with_tag(_tail(path, wide_encoding(head)), root):
        raise truncated(f"it does not end with </{root}>")
    return XML_ROOTS[root]


def _narrow(head: bytes) -> bytes:
    return b"".join(narrowed([head])).removeprefix(b"\xef\xbb\xbf").lstrip()


def _root(head: bytes) -> str | None:
    """The name of the first element, if `head` reaches it."""
    text, position = _narrow(head), 0
    while token := TOKEN.match(text, position):
        if token["open"]:
            return local_name(token["open"])
        if token["doctype"]:
            refuse_internal_subset(token["doctype"])
        position = token.end()
    return None


def _tail(path: Path, encoding: str | None) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - TAIL) // 4 * 4)
        tail = file.read()
    return tail.decode(encoding, "replace").encode() if encoding else tail


def _check_gzip(path: Path) -> None:
    """A whole file ends with its inflated size, and a cut one with bytes that seldom make a likely size."""
    with path.open("rb") as file:
        size = file.seek(-4, os.SEEK_END) + 4
        stated = int.from_bytes(file.read(), "little")
    if stated > LIKELY_GZIP_RATIO * size:
        for _ in gzip_chunks(path, CHUNK):
            pass


def _check_netcdf(path: Path, packed: bool) -> None:
    if packed:
        return
    with path.open("rb") as file:
        header = Header(file.read)
    if "mass_values" not in header.variables:
        raise not_andi()
    header.require_size(path.stat().st_size)


def _check_hdf5(head: bytes, size: int) -> None:
    """The superblock gives the address of the file's end, after two other addresses."""
    if len(head) < 96:
        raise truncated("it ends in the HDF5 header")
    version = head[8]
    width, start = (head[13], 24 + 4 * version) if version < 2 else (head[9], 12)
    needed = int.from_bytes(head[start + 2 * width : start + 3 * width], "little")
    if size < needed:
        raise truncated(f"it has {size:,} of {needed:,} bytes")


def _check_thermo(path: Path, packed: bool) -> None:
    if packed:
        raise RawFault("a Thermo raw file cannot be read while it is gzipped", "Unpack it first.")
    if find_spec("opentfraw") is None:
        install = "Install the experimental reader with: pip install opentfraw."
        raise RawFault("Thermo raw files need an optional package", f"{install} Or: {how_to_convert(path)}")
