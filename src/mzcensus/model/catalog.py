"""The ions of a catalogue's data set, and how a run matches them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, TextArray

OTHER_POLARITY = "the run has no features of that polarity"
NUMBERS = ("mz", "rt", "polarity", "neutral_mass", "area", "carbons", "credential_q", "level")


@dataclass(frozen=True)
class Ions:
    """A row per feature, with its analyte's mass and identity. What is not known is empty or NaN.

    Texts are arrays of objects until they are `taken`: one long SMILES would set the width of every row.
    """

    feature_id: TextArray
    mz: FloatArray
    rt: FloatArray
    polarity: IntArray
    analyte_id: TextArray
    role: TextArray
    ion: TextArray
    status: TextArray
    neutral_mass: FloatArray
    area: FloatArray  # the mean, without blanks
    carbons: FloatArray
    credential_q: FloatArray
    name: TextArray
    formula: TextArray
    inchikey: TextArray
    smiles: TextArray
    level: FloatArray

    @classmethod
    def of(cls, n: int, **given: Any) -> Self:
        """`n` rows, with the columns that are not given left empty."""
        columns = {
            name: np.array(given.get(name, [np.nan] * n), float)
            if name in NUMBERS
            else np.array(given.get(name, [""] * n), object)
            for name in cls.__dataclass_fields__
        }
        return cls(**columns | {"polarity": np.nan_to_num(columns["polarity"]).astype(np.int64)})

    def __len__(self) -> int:
        return len(self.mz)

    def taken(self, rows: IntArray) -> Self:
        columns: dict[str, Any] = {
            name: own[rows] if name in NUMBERS else own[rows].astype(str) for name, own in vars(self).items()
        }
        return type(self)(**columns)


@dataclass(frozen=True)
class Pairings:
    """A row per feature of the run and data set in which it has a match."""

    data_set: TextArray
    row: IntArray  # of the run's features
    ppm: FloatArray  # what is left after calibration
    rt_error: FloatArray  # and after mapping
    q: FloatArray
    same_compound: BoolArray  # both ions are main ones, or their analytes have the same neutral mass


@dataclass(frozen=True)
class Absences:
    """A row per kept analyte of a mapped data set that the run lacks."""

    data_set: TextArray
    expected_rt: FloatArray  # NaN beyond the stretch that is mapped


@dataclass(frozen=True)
class Coverage:
    """A row per data set and polarity. The counts of analytes are of the data set's kept ones."""

    data_set: TextArray
    polarity: IntArray
    refusal: TextArray  # why the times were not mapped; empty if they were
    anchors: IntArray
    agreeing: IntArray  # with a map that was fitted without them
    by_chance: FloatArray
    rt_tolerance: FloatArray
    ppm_shift: FloatArray
    matches: IntArray
    decoy_rate: FloatArray
    doubtful: IntArray  # further matches, whose q-value is too high
    analytes: IntArray
    in_range: IntArray
    found: IntArray
    credentialed: IntArray
    credentialed_found: IntArray
    named: IntArray
    named_found: IntArray


@dataclass(frozen=True)
class TimeMaps:
    """A row per knot of each map."""

    data_set: TextArray
    polarity: IntArray
    catalog_rt: FloatArray
    rt: FloatArray


@dataclass(frozen=True)
class Matched:
    pairings: Pairings
    known: Ions  # the data set's ion in each pairing
    absences: Absences
    absent: Ions  # the main ion of each
    coverage: Coverage
    maps: TimeMaps


@dataclass(frozen=True)
class CatalogMatch:
    matched: Matched | None = None  # without a catalogue
