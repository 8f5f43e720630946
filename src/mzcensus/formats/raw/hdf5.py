"""Read the two formats that live in HDF5: mzMLb, and ANDI-MS as netCDF-4.

mzMLb (Bhamber et al. 2021) keeps an mzML document in one dataset, and the arrays of all spectra end to end in others.
"""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import h5py
import numpy as np

from mzcensus.formats.raw import andi, mzml
from mzcensus.formats.raw.binary import NOT_STATED, Bytes, decode
from mzcensus.formats.raw.check import SUPPORTED
from mzcensus.formats.raw.collect import Collector
from mzcensus.formats.raw.faults import GZIP_ALLOWANCE, MAX_ARRAY_POINTS, RawFault
from mzcensus.formats.raw.mzml_plan import ArrayPlan
from mzcensus.formats.raw.source import CHUNK, content_of, is_gzip
from mzcensus.formats.raw.values import integer
from mzcensus.formats.raw.xml_shape import unescaped
from mzcensus.model.run import Run

MAX_RATIO = 1000  # of a dataset's size to the whole file's
WINDOW = 1 << 18  # values read at a time, since a call into HDF5 costs more than a small spectrum


def read(path: Path, intensity_type: type) -> Run:
    """Every mass spectrum of an mzMLb or netCDF-4 file."""
    with _opened(path) as file:
        if _holds(file, "mzML"):
            document = _chunks(_dataset(file, "mzML"))
            return mzml.read_document(document, Collector(path, intensity_type), _Arrays(file).read)
        if not _holds(file, "mass_values"):
            raise RawFault("this HDF5 file is neither mzMLb nor ANDI-MS", SUPPORTED)
        datasets = {name: _dataset(file, name) for name in andi.NAMES if _holds(file, name)}
        variables: andi.Variables = {name: (dataset[:], dataset.attrs) for name, dataset in datasets.items()}
        return andi.run_from(variables, file.attrs, intensity_type)


def format_name(path: Path) -> str:
    """Which of the two formats a readable file is in."""
    with _opened(path) as file:
        return "mzMLb" if _holds(file, "mzML") else "netCDF"


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    source = io.BytesIO(content_of(path)) if is_gzip(path) else path.open("rb")
    try:
        with source, h5py.File(source, "r", rdcc_nbytes=1 << 24) as file:
            yield file
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError) as error:  # h5py raises them all
        raise RawFault(f"the HDF5 data are damaged ({error})") from error


def _holds(file: h5py.File, name: str) -> bool:
    """Links are not followed, because they can lead to other files."""
    return "/" not in name and isinstance(file.get(name, getlink=True), h5py.HardLink)


def _dataset(file: h5py.File, name: str) -> h5py.Dataset:
    """A one-dimensional dataset of numbers, stored in this file in a way that can be read."""
    dataset = file[name] if name and _holds(file, name) else None
    if not isinstance(dataset, h5py.Dataset) or dataset.external or dataset.is_virtual:
        raise RawFault(f"the HDF5 dataset '{name}' is missing")
    if dataset.ndim != 1 or (dataset.dtype.kind not in "iuf" and dataset.dtype.itemsize != 1):
        raise RawFault(f"the HDF5 dataset '{name}' is not a list of numbers")
    largest = max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
    if largest > max(GZIP_ALLOWANCE, MAX_RATIO * file.id.get_filesize()):
        raise RawFault(f"the HDF5 dataset '{name}' claims more than {MAX_RATIO} times the size of the file")
    _require_filters(dataset)
    return dataset


def _require_filters(dataset: h5py.Dataset) -> None:
    properties = dataset.id.get_create_plist()
    for code, _, _, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            with suppress(ImportError):
                import_module("hdf5plugin")  # registers Blosc, zstd and others
        if not h5py.h5z.filter_avail(code):
            label = name.decode("latin-1").partition(";")[0] or "unnamed"
            cure = "Install it with 'pip install hdf5plugin', or convert the file again with zlib compression."
            raise RawFault(f"it is compressed with the HDF5 filter {code} ({label}), which is not installed", cure)


def _chunks(document: h5py.Dataset) -> Iterator[bytes]:
    for start in range(0, document.size, CHUNK):
        yield document[start : start + CHUNK].tobytes()


class _Arrays:
    """The arrays of an mzMLb file, read through one window on each dataset."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._windows: dict[bytes, tuple[h5py.Dataset, int, np.ndarray]] = {}

    def read(self, array: ArrayPlan, values: list[bytes], what: str) -> Bytes:
        """One array of one spectrum."""
        if not array.external:
            return mzml.inline_array(array, values, what)
        name, offset, length = (values[slot] for slot in array.external)
        count = integer(values[array.length], NOT_STATED)
        stored = self._slice(name, integer(offset, 0), integer(length, count), what)
        if stored.dtype.itemsize > 1:  # single bytes are Numpress or otherwise opaque
            stored = stored.astype(array.encoding.dtype, copy=False)
        return decode(stored.tobytes(), array.encoding, count, what)

    def _slice(self, name: bytes, offset: int, length: int, what: str) -> np.ndarray:
        if length == 0:
            return np.empty(0)
        if name not in self._windows:
            self._windows[name] = _dataset(self._file, unescaped(name).decode("utf-8", "replace")), 0, np.empty(0)
        dataset, start, window = self._windows[name]
        if not start <= offset < offset + length <= start + len(window):
            if offset < 0 or not 0 < length <= min(dataset.size - offset, 8 * MAX_ARRAY_POINTS):
                raise RawFault(f"the {what} array lies outside its HDF5 dataset")
            start, window = offset, dataset[offset : offset + max(length, WINDOW)]
            self._windows[name] = dataset, start, window
        return window[offset - start : offset - start + length]
