"""Read a raw file of any supported format. Each format's reader is imported when it is first needed."""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from mzcensus.formats.raw.check import checked_format
from mzcensus.formats.raw.faults import naming

if TYPE_CHECKING:
    from mzcensus.model.run import Run

READERS = {"mzML": "mzml", "mzXML": "mzxml", "mzData": "mzdata", "netCDF": "andi", "HDF5": "hdf5", "Thermo": "thermo"}


def read_run(path: str | Path) -> "Run":
    """Every mass spectrum of a raw file, as stored and in the file's order. A bad file raises `MzcensusError`."""
    return read_as(Path(path), exact=False)


def read_as(path: Path, *, exact: bool) -> "Run":
    """The run, with float64 intensities if `exact` and float32 otherwise."""
    import numpy as np

    with naming(path), np.errstate(all="ignore"):
        return _reader(checked_format(path)).read(path, np.float64 if exact else np.float32)


def format_name(path: Path) -> str:
    """One of mzML, mzXML, mzData, netCDF, mzMLb and Thermo."""
    with naming(path):
        name = checked_format(path)
        return _reader(name).format_name(path) if name == "HDF5" else name


def _reader(name: str) -> ModuleType:
    return import_module(f"{__package__}.{READERS[name]}")
