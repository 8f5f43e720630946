"""The feature table of a whole study, with both polarities, whether it was made from raw files or imported."""

from dataclasses import dataclass

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray
from mzcensus.model.features import Features
from mzcensus.model.peaks import Background


@dataclass(frozen=True)
class RawEvidence:
    """What only raw files can tell."""

    features: Features  # the table's rows and columns
    measured: BoolArray  # whether the sample has scans of the row's polarity
    background: Background
    background_polarity: IntArray
    peak_width: float  # seconds at half height


@dataclass(frozen=True)
class FeatureTable:
    """A row per feature. Matrices have a column per sample, in the order of `samples`."""

    ids: TextArray
    mz: FloatArray
    rt: FloatArray
    polarity: IntArray
    samples: TextArray  # names, sorted
    area: FloatMatrix  # 0 where nothing was seen, NaN where the sample was not measured
    raw: RawEvidence | None = None  # an imported table has none

    def __len__(self) -> int:
        return len(self.mz)
