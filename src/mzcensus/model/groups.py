"""Rough groups of peaks across samples, and the chromatograms that Warpgroup refines them on.

Time is counted in cells of one grid that all samples share: cell `c` is centred on `c * step` seconds of study time.
"""

from dataclasses import dataclass

from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.scans import Estimates


@dataclass(frozen=True)
class Members:
    """The peaks of several groups. Group `g` owns `offsets[g]:offsets[g + 1]`; positions count from its first cell."""

    offsets: IntArray
    sample: IntArray
    start: FloatArray
    apex: FloatArray
    end: FloatArray
    mz: FloatArray
    height: FloatArray
    snr: FloatArray

    def of_groups(self, first: int, stop: int) -> "Members":
        own = slice(self.offsets[first], self.offsets[stop])
        columns = {name: column[own] for name, column in vars(self).items()}
        return Members(**columns | {"offsets": self.offsets[first : stop + 1] - self.offsets[first]})


@dataclass(frozen=True)
class Groups:
    """Windows in m/z and time, in order of m/z. Group `g` has `offsets[g + 1] - offsets[g]` cells."""

    typical: Estimates
    drift: float  # seconds, as in Alignment
    max_drift: float  # seconds that a compound may lie from its usual time, and the margin around every group
    step: float
    mz_low: FloatArray
    mz_high: FloatArray
    first_cell: IntArray
    offsets: IntArray
    members: Members

    def __len__(self) -> int:
        return len(self.mz_low)


@dataclass(frozen=True)
class Chromatograms:
    """One sample's signal in every group. Only the cells with a signal are stored."""

    offsets: IntArray  # group g owns offsets[g]:offsets[g + 1]
    cell: IntArray  # from the group's first
    intensity: FloatArray  # such that a sum times the grid's step is an area in the sample's own seconds
    scan_cells: FloatArray  # where on the grid each scan lies
