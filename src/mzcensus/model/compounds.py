"""A list of known compounds: candidates for identification, targets to extract, or molecules to work on."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, overload

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, TextArray, offsets_of

_HYDROGEN = 1.00782503207


@dataclass(frozen=True, eq=False)
class Texts:
    """A column of strings laid end to end as UTF-8. In a NumPy array each would be as wide as the longest."""

    data: IntArray
    offsets: IntArray

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        parts = [text.encode(errors="replace") for text in texts]
        return cls(np.frombuffer(b"".join(parts), np.uint8), offsets_of(np.fromiter(map(len, parts), np.int64)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __iter__(self) -> Iterator[str]:
        data = self.data.data
        return (str(data[start:end], "utf-8") for start, end in pairwise(self.offsets.tolist()))

    @overload
    def __getitem__(self, rows: int | np.integer) -> str: ...
    @overload
    def __getitem__(self, rows: slice | list[int] | np.ndarray) -> TextArray: ...
    def __getitem__(self, rows: Any) -> Any:
        starts, ends, data = self.offsets[:-1][rows], self.offsets[1:][rows], self.data.data
        if np.ndim(starts) == 0:
            return str(data[starts:ends], "utf-8")
        return np.array([str(data[start:end], "utf-8") for start, end in zip(starts, ends, strict=True)], str)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.tolist(), dtype or str)

    def __eq__(self, text: object) -> BoolArray:  # type: ignore[override]
        return np.fromiter((own == text for own in self), bool, len(self))

    def __ne__(self, text: object) -> BoolArray:  # type: ignore[override]
        return ~(self == text)

    def tolist(self) -> list[str]:
        return list(self)


class Compound(NamedTuple):
    """One row of `Compounds`. What is not known is empty or NaN."""

    name: str = ""
    id: str = ""
    smiles: str = ""
    inchikey: str = ""
    formula: str = ""
    mass: float = math.nan
    charge: int = 0
    rt: float = math.nan
    source: str = ""
    molblock: str = ""
    extra: Mapping[str, str] = {}

    @property
    def label(self) -> str:
        return self.name or self.id or self.inchikey or self.formula or f"{self.mass:.4f}"

    def adding(self, columns: Mapping[str, str]) -> "Compound":
        return self._replace(extra={**self.extra, **columns})


@dataclass(frozen=True)
class Compounds:
    """A compound per row. Each has a mass; it may lack a structure, and then also a formula."""

    name: Texts
    id: Texts
    smiles: Texts
    inchikey: TextArray
    formula: TextArray  # without a sign. Deuterium is D; other labels count in the mass alone
    mass: FloatArray  # monoisotopic, of the atoms as if they were neutral
    charge: IntArray  # that no proton can balance, as in choline
    rt: FloatArray  # expected, in seconds
    source: Texts  # the file, and the row or line
    molblock: Texts  # where there are coordinates to keep
    extra: Texts  # the other columns or SD tags, as a JSON object
    warnings: Texts  # not by row: the records that were left out, and what was assumed
    written_as: str = ""  # the format in which a run writes the list; empty if it does not

    @classmethod
    def of(cls, rows: Iterable[Compound], warnings: Iterable[str] = ()) -> "Compounds":
        columns: dict[str, Any] = dict.fromkeys(Compound._fields, ())
        columns.update(zip(Compound._fields, zip(*rows, strict=True), strict=False))
        columns["extra"] = (json.dumps(own, ensure_ascii=False) if own else "" for own in columns["extra"])
        kinds = {"inchikey": str, "formula": str, "mass": float, "charge": np.int8, "rt": float}
        packed: dict[str, Any] = {
            name: np.array(values, kinds[name]) if name in kinds else Texts.of(values)
            for name, values in columns.items()
        }
        return cls(**packed, warnings=Texts.of(warnings))

    def __len__(self) -> int:
        return len(self.mass)

    @property
    def apparent_mass(self) -> FloatArray:
        """The neutral mass that an ion suggests. A permanent cation looks like [M+H]+ of an M one hydrogen lighter."""
        return self.mass - self.charge * _HYDROGEN

    def row(self, number: int) -> Compound:
        *values, extra = (getattr(self, name)[number] for name in Compound._fields)
        plain: list[Any] = [value.item() if isinstance(value, np.generic) else value for value in values]
        return Compound._make((*plain, json.loads(extra) if extra else {}))

    def rows(self) -> Iterator[Compound]:
        return map(self.row, range(len(self)))

    def label(self, number: int) -> str:
        return self.row(number).label

    def with_rows(self, rows: Iterable[Compound], warnings: Iterable[str] = ()) -> "Compounds":
        """Other rows, with these warnings after the list's own."""
        rows = list(rows)
        return replace(Compounds.of(rows, [*self.warnings, *warnings]), written_as=self.written_as)

    def take(self, rows: IntArray | BoolArray) -> "Compounds":
        return self.with_rows(map(self.row, np.arange(len(self))[rows].tolist()))
