"""The bytes of a file that is read whole, within limits that no real table comes near."""

import gzip
import io
import zlib
from pathlib import Path

from mzcensus.errors import MzcensusError

MAX_BYTES = 8 << 30
MAX_RATIO = 200  # of packed content to its file; real tables reach about 30
ALLOWANCE = 1 << 26  # bytes that any packed file may hold, whatever the ratio
CHUNK = 1 << 24


def content_of(path: Path, what: str, cure: str) -> bytes:
    """Unpacked if it is gzipped. `what` and `cure` are for the message if it cannot be read."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise MzcensusError(f"{path}: it is larger than {MAX_BYTES >> 30} GB, which is the limit. {cure}")
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        cause = "it is a folder" if isinstance(error, OSError) and path.is_dir() else getattr(error, "strerror", error)
        raise MzcensusError(f"{path}: cannot read {what}: {cause}. {cure}") from error
    return _unpacked(path, data) if data.startswith(b"\x1f\x8b") else data


def check_unpacked_size(name: str, packed: int, unpacked: int) -> None:
    if unpacked > min(max(ALLOWANCE, MAX_RATIO * packed), MAX_BYTES):
        raise MzcensusError(
            f"{name}: it unpacks to more than {MAX_RATIO} times its size or {MAX_BYTES >> 30} GB, which is the limit. "
            "If you trust it, save it as plain text."
        )


def _unpacked(path: Path, data: bytes) -> bytes:
    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while content.write(file.read(CHUNK)):
                check_unpacked_size(path.name, len(data), content.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise MzcensusError(f"{path.name} is damaged or cut short ({error}). Copy or compress it again.") from error
    return content.getvalue()
