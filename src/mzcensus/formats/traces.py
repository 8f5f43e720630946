"""chromatograms.npz: every feature's chromatogram in every sample, with each sample's totals, drift and mass errors.

It is a zip archive of NumPy arrays. The chromatograms lie in blocks of consecutive rows of features.csv, so neither
writing it nor reading one feature needs more than a block in memory.
"""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.result import Result
from mzcensus.model.arrays import FloatMatrix
from mzcensus.model.report import NO_SCAN, POINTS, TOP, TRACE, Deviations, FeatureChromatograms

CHROMATOGRAMS = "chromatograms.npz"
FORMAT_VERSION = 1
BLOCK_BYTES = 2**19


def block_rows(n_samples: int) -> int:
    """Features in one block."""
    return max(BLOCK_BYTES // (n_samples * TRACE.itemsize), 1)


def write_chromatograms(
    path: Path,
    window: FloatMatrix,
    n_samples: int,
    slices: Iterable[np.ndarray],
    scans: Iterable[tuple[str, int, np.ndarray]],
    deviations: Mapping[str, Deviations],
) -> None:
    """`slices` are features by samples of TRACE, in order, each of whole blocks but the last.

    `scans` has a polarity's name, a sample's number and its array of SCAN.
    """
    size = block_rows(n_samples)
    with replacing(path, binary=True) as file, zipfile.ZipFile(file, "w") as archive:
        _add(archive, "format_version", np.array(FORMAT_VERSION, "<i4"))
        _add(archive, "block_rows", np.array(size, "<i4"))
        _add(archive, "window", window.astype("<f4"))
        blocks = (own[first : first + size] for own in slices for first in range(0, len(own), size))
        for number, block in enumerate(blocks):
            _add(archive, f"traces/{number}", block)
        for polarity, sample, own in scans:
            _add(archive, f"{polarity}/scans/{sample}", own)
        for polarity, found in deviations.items():
            for name, values in vars(found).items():
                _add(archive, f"{polarity}/{name}", values.astype("<i4" if name == "samples" else "<f4"))


def _add(archive: zipfile.ZipFile, name: str, values: np.ndarray) -> None:
    member, buffer = zipfile.ZipInfo(f"{name}.npy"), io.BytesIO()  # dated 1980, so that the bytes never change
    member.create_system = 3
    np.save(buffer, values, allow_pickle=False)
    archive.writestr(member, buffer.getbuffer(), zipfile.ZIP_DEFLATED, compresslevel=1)


class StoredChromatograms:
    """Reads the file. Features are rows of features.csv and samples those of run.json, both counted from 0.

    The file is open only during a call, so that on Windows a new run can replace it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as arrays:
            if (version := int(arrays["format_version"])) > FORMAT_VERSION:
                raise MzcensusError(
                    f"{path}: its format version is {version}, and this release reads up to {FORMAT_VERSION}. "
                    "Upgrade mzcensus."
                )
            self.window: FloatMatrix = arrays["window"]
            self._size = int(arrays["block_rows"])

    def __len__(self) -> int:
        return len(self.window)

    def feature(self, row: int) -> FeatureChromatograms:
        return next(self.features([row]))

    def features(self, rows: Iterable[int]) -> Iterator[FeatureChromatograms]:
        """It is fastest if the rows rise."""
        rows = list(rows)
        for row, own in zip(rows, self.packed(rows), strict=True):
            intensity = np.where(own["level"] == NO_SCAN, np.nan, own["top"][:, None] * (own["level"] / TOP) ** 2)
            rt = np.linspace(float(self.window[row, 0]), float(self.window[row, 1]), POINTS)
            yield FeatureChromatograms(rt, intensity, own["start"].astype(float), own["end"].astype(float))

    def packed(self, rows: Iterable[int]) -> Iterator[np.ndarray]:
        """Each feature's TRACE in every sample, as stored."""
        with self._open() as arrays:
            held, block = -1, np.empty(0)
            for row in rows:
                if not 0 <= row < len(self):
                    raise IndexError(f"{self.path} has no row {row}")
                if row // self._size != held:
                    held, block = row // self._size, arrays[f"traces/{row // self._size}"]
                yield block[row % self._size]

    def scans(self, polarity: str, samples: Iterable[int]) -> list[np.ndarray]:
        """An array of SCAN for each of the samples, which must have that polarity."""
        with self._open() as arrays:
            return [arrays[f"{polarity}/scans/{sample}"] for sample in samples]

    def deviations(self, polarity: str) -> Deviations:
        with self._open() as arrays:
            return Deviations(*(arrays[f"{polarity}/{field.name}"] for field in fields(Deviations)))

    @contextmanager
    def _open(self) -> Iterator[Mapping[str, np.ndarray]]:
        try:
            with self.path.open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
                yield arrays
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise MzcensusError(f"{self.path}: cannot be read ({error}). Run the study again.") from error


def open_chromatograms(result: Result) -> StoredChromatograms | None:
    """None if the run stored none: it began with feature tables, stopped early, or is older than this file."""
    return StoredChromatograms(result.path / CHROMATOGRAMS) if CHROMATOGRAMS in result.info["files"] else None
