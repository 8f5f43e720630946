"""What is found within one file: mass traces, their peaks, and the ions that are always there."""

from dataclasses import dataclass

from mzcensus.model.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Traces:
    """Ion chromatograms. Trace `i` owns points `offsets[i]:offsets[i + 1]`: at most one per scan, in time order."""

    rt: FloatArray  # of every scan in the file
    floor: FloatArray  # of every scan: its noise level over the usual one, at least 1
    offsets: IntArray
    scan: IntArray
    mz: FloatArray
    intensity: FloatArray

    def __len__(self) -> int:
        return len(self.offsets) - 1


@dataclass(frozen=True)
class Peaks:
    """Chromatographic peaks, sorted by m/z."""

    mz: FloatArray
    rt: FloatArray
    rt_start: FloatArray
    rt_end: FloatArray
    height: FloatArray  # above the baseline
    area: FloatArray  # above the baseline
    snr: FloatArray
    trace: IntArray

    def __len__(self) -> int:
        return len(self.mz)


@dataclass(frozen=True)
class Background:
    """Ions that persist through much of a run, sorted by m/z."""

    mz: FloatArray
    intensity: FloatArray  # the median while present
    rt_start: FloatArray
    rt_end: FloatArray
    presence: FloatArray  # share of the scans that hold the ion
    n: IntArray  # files in which it persists

    def __len__(self) -> int:
        return len(self.mz)
