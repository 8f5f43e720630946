"""The MS1 scans of one polarity, tidied, and what was estimated from them."""

from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Scans:
    """Centroided scans at strictly rising times. Scan `i` owns points `offsets[i]:offsets[i + 1]`, sorted by m/z."""

    rt: FloatArray
    offsets: IntArray
    mz: FloatArray  # float64, positive
    intensity: FloatArray  # float32, positive

    def __len__(self) -> int:
        return len(self.rt)

    @property
    def interval(self) -> float:
        """The usual time from one scan to the next."""
        return float(np.median(np.diff(self.rt))) if len(self.rt) > 1 else 1.0


@dataclass(frozen=True)
class Estimates:
    """The properties of a file that other tools ask their user for."""

    mz_ppm: float  # how far an ion's centroids scatter: the larger of this and `mz_abs`
    mz_abs: float
    noise: float  # the intensity below which little is recorded
    peak_width: float  # full width at half height, in seconds
    scan_interval: float

    def tolerance(self, mz: FloatArray) -> FloatArray:
        """The half-width of the mass window at each m/z."""
        return np.maximum(self.mz_abs, mz * (self.mz_ppm * 1e-6))

    @property
    def scans_per_width(self) -> float:
        return self.peak_width / self.scan_interval
