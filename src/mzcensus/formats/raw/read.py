"""Read a raw file of any supported format. Each format's reader is imported when it is first needed."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from mzcensus.formats.raw.check import checked_format
from mzcensus.formats.raw.faults import naming

if TYPE_CHECKING:
    from mzcensus.model.run import Run

READERS = {"mzML": "mzml", "mzXML": "mzxml", "mzData": "mzdata", "netCDF": "andi", "HDF5": "hdf5", "Thermo": "thermo"}


def read_run(path: str | Path) -> "Run":
    """Every mass spectrum of a raw file, as stored and in the file's order. A bad file raises `MzcensusError`."""
    return read_with_format(Path(path), exact=False)[0]


def read_with_format(path: Path, *, exact: bool) -> tuple["Run", str]:
    """The run and the name of its format. With `exact`, intensities are float64."""
    import numpy as np

    with naming(path), np.errstate(all="ignore"):
        name = checked_format(path)
        reader = import_module(f"{__package__}.{READERS[name]}")
        return reader.read(path, np.float64 if exact else np.float32), name
