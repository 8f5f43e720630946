"""Cells of text as numbers: at the speed of `float` where they are plain, and with care where they are not.

The m/z column shows which decimal mark a file uses, and so settles what 1,250 means in every other column.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mzcensus.formats.table import MISSING, parse_number
from mzcensus.model.arrays import FloatArray

ABSENT = frozenset({text.casefold() for text in MISSING} | {"none", "nd", "n.d.", "n/f", "<lod", "\u2013", "\u2014"})
_AS_NAN = dict.fromkeys(MISSING, "nan")
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}[{other}]\d{{3}}") for mark, other in (".,", ",.")}


class Fault(NamedTuple):
    """The first cell of a column that is no number."""

    position: int
    text: str
    cause: str
    cells: int  # how many are faulty


def decimal_mark(mz: Sequence[str]) -> str | None:
    """The last mark in most of the cells. None if they are whole numbers."""
    marks = [max(".,", key=cell.rfind) for cell in mz if "." in cell or "," in cell]
    return max(".,", key=marks.count) if marks else None


def is_number(text: str) -> bool:
    with suppress(ValueError):
        return math.isfinite(parse_number(text, ".,"))
    return False


def is_plain(cells: Sequence[str]) -> bool:
    """Whether each cell is empty, NA, or a number as programs write them."""
    return not MISSING.intersection(cells) - {"", "NA", "NaN", "nan"} and _plain(cells, ".") is not None


def to_numbers(cells: Sequence[str], mark: str | None, usual: str) -> tuple[FloatArray, Fault | None]:
    """NaN stands for an empty or a faulty cell. `mark` is the file's decimal mark, if it is known.

    `usual` is the mark that is taken as decimal in a number like 1.250, and empty where that would be a guess.
    """
    if (plain := _plain(cells, usual)) is not None:
        return plain, None
    values, faults = np.full(len(cells), np.nan), []
    for position, cell in enumerate(cells):
        try:
            values[position] = _number(cell.strip(), mark, usual)
        except ValueError as error:
            faults.append((position, cell.strip(), str(error)))
    return values, Fault(*faults[0], len(faults)) if faults else None


def _plain(cells: Sequence[str], mark: str) -> FloatArray | None:
    text = "\0".join(cells)
    if "_" in text or (mark != "." and "." in text):  # float takes 1_000
        return None
    if mark == ",":
        cells = text.replace(",", ".").split("\0")
    try:
        values = np.fromiter(map(float, map(_AS_NAN.get, cells, cells)), float, len(cells))
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _number(text: str, mark: str | None, usual: str) -> float:
    if text.casefold() in ABSENT:
        return math.nan
    if mark and _THOUSANDS[mark].fullmatch(text):
        return float("".join(re.split("[.,]", text)))
    number = parse_number(text, usual)
    if mark and mark not in text and text.count(other := ".,".replace(mark, "")) == 1:
        raise ValueError(f'has the decimal mark "{other}" where the m/z values have "{mark}"; use one mark throughout')
    return number
