"""Gather spectra into the columns of a `Run` as they are read, with no second copy of the points."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mzcensus.formats.raw.faults import MAX_RUN_POINTS, RawFault
from mzcensus.formats.raw.xml_shape import unescaped
from mzcensus.model.arrays import FloatArray, offsets_of
from mzcensus.model.run import Run

BATCH = 1 << 14  # points converted at a time
MAX_RESERVED = 1 << 25  # points
MAX_LEVEL, MAX_CHARGE = 127, 32767


class Precursor(NamedTuple):
    """Where a spectrum's ions came from. `parent` is the other spectrum's id in the file."""

    mz: float = math.nan
    charge: int = 0
    low: float = math.nan
    high: float = math.nan
    energy: float = math.nan
    parent: bytes = b""


class Column:
    """A growing array, fed with bytes of any numeric type. They are converted in batches, outside the GIL."""

    def __init__(self, dtype: type, expected: int) -> None:
        self.size = 0
        self._values: FloatArray = np.empty(min(expected, MAX_RESERVED), dtype)  # untouched pages cost nothing
        self._filled = 0
        self._pending: list[bytes | bytearray] = []
        self._pending_dtype = self._values.dtype

    def add(self, data: bytes | bytearray, dtype: np.dtype) -> None:
        """Append numbers. A `dtype` with padding, such as one half of a pair, must name its number "value"."""
        if dtype is not self._pending_dtype or self.size - self._filled > BATCH:
            self._flush()
            self._pending_dtype = dtype
        self._pending.append(data)
        self.size += len(data) // dtype.itemsize

    def finish(self) -> FloatArray:
        """All the numbers."""
        self._flush()
        self._values.resize(self.size, refcheck=False)
        return self._values

    def _flush(self) -> None:
        if self.size > len(self._values):
            self._values.resize(self.size + self.size // 4, refcheck=False)
        stored: np.ndarray = np.frombuffer(b"".join(self._pending), self._pending_dtype)
        self._values[self._filled : self.size] = stored["value"] if stored.dtype.names else stored
        self._filled, self._pending = self.size, []


class Collector:
    """Add a spectrum's points to `mz` and `intensity`, then call `close_spectrum`."""

    def __init__(self, path: Path, intensity_type: type) -> None:
        expected = path.stat().st_size // 6  # few files spend less on a point
        self.mz, self.intensity = Column(np.float64, expected), Column(intensity_type, expected)
        self._rows: list[tuple[int, float, int, int, int]] = []
        self._ids: list[bytes] = []
        self._precursors: dict[int, Precursor] = {}

    def close_spectrum(
        self, id: bytes, rt: float, level: int, polarity: int, profile: bool | None, precursor: Precursor | None
    ) -> None:
        """Give the points added since the last call to a new spectrum."""
        end = self.mz.size
        if end != self.intensity.size:
            start = self._rows[-1][0] if self._rows else 0
            raise RawFault(f"it has {end - start:,} m/z values but {self.intensity.size - start:,} intensities")
        if end > MAX_RUN_POINTS:
            raise RawFault(f"the file has more than {MAX_RUN_POINTS:,} points", "Convert it with peak picking.")
        if level > MAX_LEVEL:
            raise RawFault(f"its MS level is {level}")
        if precursor is not None:
            if abs(precursor.charge) > MAX_CHARGE:
                raise RawFault(f"its precursor's charge is {precursor.charge}")
            self._precursors[len(self._rows)] = precursor
        self._rows.append((end, rt, level, polarity, -1 if profile is None else profile))
        self._ids.append(id)

    def finish(self) -> Run:
        """The run."""
        ends, rt, level, polarity, profile = np.array(self._rows, np.float64).reshape(-1, 5).T
        mz, charge, low, high, energy, parent = self._precursor_columns()
        return Run(
            offsets=offsets_of(np.diff(ends, prepend=0).astype(np.int64)),
            mz=self.mz.finish(),
            intensity=self.intensity.finish(),
            rt=np.where(np.isfinite(rt), rt, np.nan),
            level=level.astype(np.int8),
            polarity=polarity.astype(np.int8),
            profile=profile == 1,
            centroided=profile == 0,
            precursor_mz=mz,
            precursor_charge=charge.astype(np.int16),
            isolation_low=low,
            isolation_high=high,
            collision_energy=energy,
            parent=parent.astype(np.int32),
        )

    def _precursor_columns(self) -> FloatArray:
        columns = np.empty((6, len(self._rows)))
        columns.T[:] = (*Precursor()[:5], -1)
        if self._precursors:
            positions = {unescaped(id).strip(): position for position, id in enumerate(self._ids) if id}
            columns.T[list(self._precursors)] = [
                (*row[:5], positions.get(unescaped(row.parent).strip(), -1)) for row in self._precursors.values()
            ]
        return columns
