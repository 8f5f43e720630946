"""What can be wrong with a raw file, and the limits beyond which one is refused.

Low-level code knows the cause, a format's reader knows the place, and only the entry points know the file.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mzcensus.errors import MzcensusError

MAX_ARRAY_POINTS = 100_000_000  # in one spectrum
MAX_RUN_POINTS = 4_000_000_000
MAX_RECORD_BYTES = 1 << 30  # of XML, for one spectrum
MAX_RECORD_ELEMENTS = 100_000
MAX_DEPTH = 100  # of nested XML elements
MAX_GZIP_RATIO = 200  # real files reach about 30
GZIP_ALLOWANCE = 1 << 28  # bytes that any gzip file may inflate to, whatever the ratio

CONVERT_AGAIN = "Copy or convert the file again."


class RawFault(Exception):
    """A fault in the file that is being read."""

    def __init__(self, cause: str, cure: str = CONVERT_AGAIN) -> None:
        super().__init__(cause)
        self.cause, self.cure, self.place = cause, cure, ""

    def at(self, place: str) -> "RawFault":
        """The same fault, with its place in the file."""
        self.place = place
        return self


def truncated(detail: str) -> RawFault:
    """The fault of a file that ends too soon."""
    return RawFault(f"the file is truncated ({detail})", "Wait until it is fully written, or copy or convert it again.")


def shown(text: bytes) -> str:
    """A piece of a file, short and printable enough for a message."""
    return "".join(char if char.isprintable() else "?" for char in text[:80].decode("utf-8", "replace"))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong with a file into an error that names it."""
    try:
        yield
    except RawFault as fault:
        place = f", {fault.place}" if fault.place else ""
        raise MzcensusError(f"{path}{place}: {fault.cause}. {fault.cure}") from None
    except FileNotFoundError:
        raise MzcensusError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror or error})"
        raise MzcensusError(f"{path}: {cause}. Check its permissions and the drive that holds it.") from error
    except MemoryError:
        cure = "Convert it with peak picking, or run fewer jobs at once."
        raise MzcensusError(f"{path}: the file does not fit in memory. {cure}") from None


def spectrum_place(done: int, id: bytes) -> str:
    """Where a reader is, after `done` spectra: in the one with this id, or, with no id, on its way to the next."""
    if id:
        return f'spectrum {done + 1} ("{shown(id)}")'
    return f"after spectrum {done}" if done else ""


def not_andi() -> RawFault:
    """The fault of a netCDF file of something else, such as a UV chromatogram."""
    return RawFault("this netCDF file holds no mass spectra", "Export the MS data as ANDI-MS (AIA) or as mzML.")
