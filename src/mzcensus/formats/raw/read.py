"""Read a raw file of any supported format. Each format's reader is imported when it is first needed."""

import threading
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from mzcensus.formats.raw.check import XML_ROOTS, checked_format
from mzcensus.formats.raw.faults import naming
from mzcensus.formats.raw.source import is_gzip

if TYPE_CHECKING:
    from mzcensus.model.run import Run

READERS = {"mzML": "mzml", "mzXML": "mzxml", "mzData": "mzdata", "netCDF": "andi", "HDF5": "hdf5", "Thermo": "thermo"}

# Threads that decode small spectra at once spend more on passing the GIL than they gain, and both finish late. Taking
# turns lets one start on its compiled kernels while the other reads. Large files hold profiles, which inflate for long
# enough to share the cores.
_TURN = threading.Lock()
LARGE = 1 << 28


def read_run(path: str | Path) -> "Run":
    """Every mass spectrum of a raw file, as stored and in the file's order. A bad file raises `MzcensusError`."""
    return read_as(Path(path), exact=False)


def read_as(path: Path, *, exact: bool) -> "Run":
    """The run, with float64 intensities if `exact` and float32 otherwise."""
    import numpy as np

    with naming(path), np.errstate(all="ignore"):
        name = checked_format(path)
        takes_turn = name in XML_ROOTS.values() and path.stat().st_size < LARGE // (8 if is_gzip(path) else 1)
        with _TURN if takes_turn else nullcontext():
            return _reader(name).read(path, np.float64 if exact else np.float32)


def format_name(path: Path) -> str:
    """One of mzML, mzXML, mzData, netCDF, mzMLb and Thermo."""
    with naming(path):
        name = checked_format(path)
        return _reader(name).format_name(path) if name == "HDF5" else name


def _reader(name: str) -> ModuleType:
    return import_module(f"{__package__}.{READERS[name]}")
