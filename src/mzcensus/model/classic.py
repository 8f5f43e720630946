"""What the classic steps hand to each other."""

from dataclasses import dataclass

from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, TextArray
from mzcensus.model.features import Features
from mzcensus.model.scans import Scans


@dataclass(frozen=True, eq=False, repr=False)
class BlankPoints:
    """The highest points of all the blanks, in bins of time and mass."""

    scans: Scans  # a scan per bin of time; none if the study has no blank
    step: float  # seconds per bin


@dataclass(frozen=True, eq=False, repr=False)
class Filling:
    """What one sample's raw data hold at every feature."""

    value: FloatArray  # above the baseline; NaN where the sample has no scans
    is_height: bool  # the values are intensities, not areas
    rt: FloatArray  # the centre of the signal, in the study's time; NaN without one
    shape: FloatMatrix  # the sample's part of `Features.shape`


@dataclass(frozen=True, eq=False, repr=False)
class CompoundSpectra:
    """Sets of features of one polarity that elute alike."""

    spectrum: IntArray  # of every feature, counted from 0 in order of polarity and time


@dataclass(frozen=True, eq=False, repr=False)
class Targets:
    """The ions to look for. A compound of the user's list gives one or more."""

    line: IntArray  # the compound's row in the list
    name: TextArray
    formula: TextArray
    ion: TextArray  # empty where the list gives only an m/z
    polarity: IntArray  # unknown: sought in any
    mz: FloatArray
    rt: FloatArray  # NaN: sought all through the run
    window: FloatArray  # seconds on either side; NaN for the usual

    def __len__(self) -> int:
        return len(self.mz)


@dataclass(frozen=True, eq=False, repr=False)
class TargetSignals:
    """One sample's chromatograms of the targets of its polarity. Cell `c` is centred on `c * step` of study time."""

    target: IntArray
    window: FloatArray  # seconds on either side of each target's time
    step: float
    first_cell: IntArray
    offsets: IntArray  # the cells that the sample's run covers
    intensity: FloatArray
    ppm: FloatArray  # of each cell's point from the target


@dataclass(frozen=True, eq=False, repr=False)
class TargetPeaks:
    """What was found for the targets of one polarity."""

    features: Features
    target: IntArray
    row: IntArray  # of each target in `features`, or -1. Two that have the same peak share a row
    other_peaks: IntArray  # in each target's window; -1 if no run covers it
