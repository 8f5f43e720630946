"""Expected retention times, in seconds. A unit that the file does not state is never assumed in silence."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from mzcensus.formats.feature_tables.numbers import ABSENT
from mzcensus.formats.molecules.entries import Cells, Entry, stated_unit
from mzcensus.formats.rows import Row
from mzcensus.formats.table import Table, parse_number

Unit = Literal["seconds", "minutes"]

SURELY_SECONDS = 180.0  # no gradient for small molecules lasts three hours
LIKELY_MINUTES = 30.0
EARLIEST_SECONDS = 10.0  # nothing leaves a column sooner
_WITH_UNIT = re.compile(r"(.*?)\s*(s|secs?|seconds?|mins?|minutes?)?\.?", re.IGNORECASE | re.DOTALL)


class Time(NamedTuple):
    place: str
    header: str
    text: str
    until: str = ""  # if `text` is the start of a window


def time_of(entry: Entry) -> Time | None:
    cells = Cells(entry)
    if cells["rt"]:
        return Time(entry.place, cells.headers["rt"], cells["rt"])
    return Time(entry.place, "", cells["rt_from"], cells["rt_to"]) if cells["rt_from"] and cells["rt_to"] else None


def in_seconds(
    path: Path, times: Sequence[Time], unit: Unit | None, separator: str | None, warnings: list[str]
) -> list[float]:
    """The unit comes from the cell, the header, `unit` or the values, in that order. NaN stands for no time."""
    parts = [match.groups("") if (match := _WITH_UNIT.fullmatch(time.text)) else ("", "") for time in times]
    marks = Table(path, ("rt",), tuple(Row(0, own) for own in parts), separator, ()).decimal_marks(0)
    stated = {header: stated_unit(header) for header in {time.header for time in times}}
    values = [_number(time, number, marks, warnings) for time, (number, _) in zip(times, parts, strict=True)]
    units = [own or stated[time.header] or unit for time, (_, own) in zip(times, parts, strict=True)]
    bare = [value for value, own in zip(values, units, strict=True) if not own and value > 0]
    guess = _guess(path, bare, warnings) if bare else "seconds"
    return [value * (60 if (own or guess)[0] in "mM" else 1) for value, own in zip(values, units, strict=True)]


def _number(time: Time, text: str, marks: set[str], warnings: list[str]) -> float:
    if time.text.casefold() in ABSENT:
        return math.nan
    try:
        value = parse_number(text, marks)
        value = (value + parse_number(time.until, marks)) / 2 if time.until else value
    except ValueError as error:
        warnings.append(
            f'{time.place}: the retention time "{time.text[:40]}" {error}. The compound is kept without it.'
        )
        return math.nan
    return value if value > 0 else math.nan  # 0 and -1 are how programs write "unknown"


def _guess(path: Path, values: Sequence[float], warnings: list[str]) -> Unit:
    low, high = min(values), max(values)
    if high > SURELY_SECONDS:
        return "seconds"
    unit: Unit = "minutes" if high <= LIKELY_MINUTES or low < EARLIEST_SECONDS else "seconds"
    warnings.insert(
        0,
        f"{path.name} gives no unit for its retention times ({low:g} to {high:g}); they were read as {unit}. "
        'To be sure, head the column "rt (min)" or "rt (s)".',
    )
    return unit
