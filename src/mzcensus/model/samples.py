"""What the sample sheet says about each injection."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

SampleType = Literal["sample", "qc", "blank"]


@dataclass(frozen=True)
class Sample:
    """One injection. What the sheet does not say is None."""

    name: str
    path: Path
    type: SampleType = "sample"
    group: str | None = None
    batch: str | None = None
    order: float | None = None
    dilution: float | None = None  # 8 means diluted eightfold
    mix_ratio: float | None = None  # 12C over 13C
    label: str | None = None  # 13C, 15N or 2H
    factors: Mapping[str, str] = field(default_factory=dict)  # the sheet's other columns, under their own headers


@dataclass(frozen=True)
class Samples:
    """The injections of a study, sorted by name so that nothing depends on the order they were given in."""

    rows: tuple[Sample, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [row.name for row in self.rows]
