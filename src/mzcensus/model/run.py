"""The mass spectra of one raw file."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of

POSITIVE, NEGATIVE, UNKNOWN = 1, -1, 0
POLARITY_NAMES = {POSITIVE: "positive", NEGATIVE: "negative", UNKNOWN: "unknown"}
SIGNS = {"positive": POSITIVE, "negative": NEGATIVE}


@dataclass(slots=True)
class Spectrum:
    """One mass spectrum as stored. What the file does not say is NaN, 0 or None."""

    mz: FloatArray
    intensity: FloatArray
    rt: float = math.nan  # seconds
    level: int = 1
    polarity: int = UNKNOWN
    profile: bool | None = None
    precursor_mz: float = math.nan  # of the last isolation, for MS3 and deeper
    precursor_charge: int = 0
    isolation_low: float = math.nan  # the window's edges, in m/z
    isolation_high: float = math.nan
    collision_energy: float = math.nan
    parent: int = -1  # position among the file's mass spectra of the one that the precursor was picked from


@dataclass(frozen=True)
class Run:
    """Every mass spectrum of a file, in the file's order. Spectrum `i` owns points `offsets[i]:offsets[i + 1]`.

    The other columns have a row per spectrum and mean what they do in `Spectrum`.
    """

    offsets: IntArray
    mz: FloatArray  # float64
    intensity: FloatArray  # float32
    rt: FloatArray
    level: IntArray
    polarity: IntArray
    profile: BoolArray  # declared to be profile data
    centroided: BoolArray  # declared to be centroids; neither is set when the file does not say
    precursor_mz: FloatArray
    precursor_charge: IntArray
    isolation_low: FloatArray
    isolation_high: FloatArray
    collision_energy: FloatArray
    parent: IntArray

    def __len__(self) -> int:
        return len(self.rt)

    @classmethod
    def from_spectra(cls, spectra: Iterable[Spectrum]) -> "Run":
        """Gather spectra into columns."""
        rows = list(spectra)

        def column(name: str, dtype: type) -> np.ndarray:
            return np.array([getattr(row, name) for row in rows], dtype=dtype)

        def points(name: str, dtype: type) -> np.ndarray:
            return np.concatenate([np.empty(0, dtype), *(getattr(row, name) for row in rows)], dtype=dtype)

        return cls(
            offsets=offsets_of(np.array([len(row.mz) for row in rows], dtype=np.int64)),
            mz=points("mz", np.float64),
            intensity=points("intensity", np.float32),
            rt=column("rt", np.float64),
            level=column("level", np.int8),
            polarity=column("polarity", np.int8),
            profile=np.array([row.profile is True for row in rows], dtype=bool),
            centroided=np.array([row.profile is False for row in rows], dtype=bool),
            precursor_mz=column("precursor_mz", np.float64),
            precursor_charge=column("precursor_charge", np.int16),
            isolation_low=column("isolation_low", np.float64),
            isolation_high=column("isolation_high", np.float64),
            collision_energy=column("collision_energy", np.float64),
            parent=column("parent", np.int32),
        )
