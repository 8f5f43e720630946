"""Files into exports: features with times in seconds, a polarity and a value in every sample.

An export is one file, or two that share their ids, as xcms's featureDefinitions and featureValues do.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables.dialects import OWN, stated_design
from mzcensus.formats.feature_tables.part import Part, read_part
from mzcensus.formats.feature_tables.sample_columns import SETTING
from mzcensus.formats.feature_tables.settle import Settled, settle_polarity, settle_time_unit
from mzcensus.formats.sample_names import fold
from mzcensus.formats.text import listed
from mzcensus.model.arrays import FloatMatrix, IntArray
from mzcensus.model.run import SIGNS
from mzcensus.model.table import FeatureTable

T = TypeVar("T")


class Hints(NamedTuple):
    """What the user says about a table."""

    time_unit: str | None = None
    polarity: str | None = None
    sample_columns: str | None = None


@dataclass(frozen=True)
class Export:
    paths: tuple[Path, ...]  # the last holds the values
    table: FeatureTable
    design: Mapping[str, Mapping[str, str]]  # what it states about each sample, under a sample sheet's headers
    how: Mapping[str, Any]  # it was read, for run.json
    warnings: Sequence[str]


def read_exports(hints: Mapping[Path, Hints]) -> list[Export]:
    """Positive before negative, and then by path. One error lists every file that cannot be read."""
    parts = _each(lambda path: read_part(path, hints[path].sample_columns), sorted(hints))
    exports = _each(lambda pair: _export(pair[0], pair[1], hints[pair[0].grid.path], len(hints) > 1), _paired(parts))
    return sorted(exports, key=lambda export: -export.table.polarity.mean().round())


def _each(function: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    results, problems = [], []
    for item in items:
        try:
            results.append(function(item))
        except MzcensusError as error:
            problems.append(str(error))
    if problems:
        raise MzcensusError("\n".join(problems))
    return results


def _paired(parts: Sequence[Part]) -> list[tuple[Part, Part]]:
    """Each part that places features, with the part that holds their values."""
    placing = [part for part in parts if part.mz is not None and part.time is not None]
    spare = {part.grid.path: part for part in parts if part.mz is None or part.time is None}
    pairs = [(part, part if part.samples else spare.pop(_values_for(part, list(spare.values())))) for part in placing]
    for part in spare.values():
        lacking = " or ".join(name for name, own in (("m/z", part.mz), ("retention time", part.time)) if own is None)
        raise MzcensusError(
            f"{part.grid.path.name}: no column gives the {lacking}; the header seems to be "
            f"{listed([text[:40] for text in part.grid.header if text], 6)}. A feature table has a row for each "
            'feature, and columns headed "mz" and "rt". A sample sheet goes after --samples.'
        )
    return pairs


def _values_for(part: Part, spare: Sequence[Part]) -> Path:
    usable = [other for other in spare if other.samples and None not in (part.id_column, other.id_column)]
    if len(fits := [other for other in usable if set(other.ids) == set(part.ids)]) == 1:
        return fits[0].grid.path
    if usable:
        raise MzcensusError(
            f"{part.grid.path.name} has no sample columns, and {'several' if fits else 'none'} of "
            f"{listed([other.grid.path.name for other in usable])} have exactly its ids. Merge it with its values."
        )
    raise MzcensusError(
        f"{part.grid.path.name}: no column holds a sample's areas. If they are in a second file with the same ids, as "
        f"xcms's featureValues are, give both files. If they are in this one, name them, as in {SETTING}."
    )


def _export(part: Part, values: Part, hints: Hints, among_others: bool) -> Export:
    assert part.mz is not None and part.time is not None
    unit, signs, polarity = _settled(part, part.time, hints, among_others)
    names = sorted(values.samples)
    columns = [values.samples[name] for name in names]
    area = _areas(part, values, columns, signs)
    _refuse_other_quantities(part, area)
    rt = part.cells.numbers[part.time] * (60 if unit.value == "minutes" else 1)
    table = FeatureTable(np.array(part.ids), part.cells.numbers[part.mz], rt, signs, np.array(names), area)
    stated = stated_design(values.grid, columns)
    design = {name: {meaning: own[i] for meaning, own in stated.items()} for i, name in enumerate(names) if stated}
    files = (part,) if values is part else (part, values)
    warnings = [*(text for own in files for text in own.grid.warnings), *_doubts(values.grid.path, table, polarity)]
    return Export(tuple(own.grid.path for own in files), table, design, _how(part, values, unit, polarity), warnings)


def _settled(part: Part, time: int, hints: Hints, among_others: bool) -> tuple[Settled, IntArray, Settled]:
    """Both are tried, so that one error asks for both flags."""
    grid, last = part.grid, float(part.cells.numbers[time].max())
    tasks = (
        lambda: settle_time_unit(grid, part.dialect, time, last, hints.time_unit),
        lambda: settle_polarity(grid, part.cells, hints.polarity),
    )
    try:
        unit, (signs, polarity) = _each(lambda task: task(), tasks)
    except MzcensusError as error:
        if among_others and str(error).endswith("--polarity negative."):
            raise MzcensusError(f"{error} For this table alone: --polarity {grid.path.name}=positive.") from error
        raise
    return unit, signs, polarity


def _areas(part: Part, values: Part, columns: Sequence[int], signs: IntArray) -> FloatMatrix:
    """Other programs leave a cell empty where they saw nothing; ours does where the sample was not measured."""
    positions = {} if values is part else {text: position for position, text in enumerate(values.ids)}
    order = np.array([positions[text] for text in part.ids]) if positions else slice(None)
    polarities = [rows for sign in SIGNS.values() if (rows := signs == sign).any()]
    area = np.empty((len(columns), len(signs)))
    for own, column in zip(area, columns, strict=True):
        own[:] = values.cells.numbers.pop(column)[order]
        empty = np.isnan(own)
        for rows in polarities if part.dialect is not OWN else ():
            if len(polarities) == 1 or not empty[rows].all():
                own[rows & empty] = 0
    return area.T


def _refuse_other_quantities(part: Part, area: FloatMatrix) -> None:
    """MS-DIAL exports each sample's m/z or time in the very layout of its areas."""
    for column, what, within in ((part.mz, "m/z values", 0.001), (part.time, "retention times", 0.05)):
        own = part.cells.numbers[column or 0][:1000, None]
        seen = area[:1000] > 0
        if seen.sum() >= 6 and (abs(area[:1000] - own) <= within * own)[seen].mean() > 0.8:
            raise MzcensusError(f"{part.grid.path.name}: its sample columns hold {what}. Export areas or heights.")


def _doubts(path: Path, table: FeatureTable, polarity: Settled) -> list[str]:
    doubts = []
    if len(empty := table.samples[~(table.area > 0).any(axis=0)]):
        doubts.append(f"{path.name}: nothing was seen in the sample(s) {listed(empty.tolist())}.")
    hinted = {word[:3] for word in re.findall("[a-z]+", fold(path.name)) if word in ("pos", "neg", *SIGNS)}
    if polarity.source == "--polarity" and hinted and polarity.value[:3] not in hinted:
        doubts.append(
            f"{path.name} was read as {polarity.value}, as --polarity says, although its name says otherwise."
        )
    return doubts


def _how(part: Part, values: Part, unit: Settled, polarity: Settled) -> dict[str, Any]:
    roles = {"id_column": part.id_column, "mz_column": part.mz, "time_column": part.time}
    used = {*roles.values(), *(values.samples.values() if values is part else ())}
    return {
        "dialect": part.dialect.name,
        "features": len(part.ids),
        **{role: None if column is None else part.grid.header[column] for role, column in roles.items()},
        "time_unit": unit.value,
        "time_unit_from": unit.source,
        "polarity": polarity.value,
        "polarity_from": polarity.source,
        "sample_columns": {name: values.grid.header[column] for name, column in values.samples.items()},
        "other_columns": [text for column, text in enumerate(part.grid.header) if text and column not in used],
    }
