"""The peaks of a record: a pair on each line, with or without a remark, or several pairs on one line."""

import re
from collections.abc import Callable

import numpy as np

from mzcensus.formats.spectra.dialects import Record
from mzcensus.model.arrays import FloatArray

_REMARK = re.compile(r'"[^"]*"?')
_BETWEEN = re.compile(r"[\s,;:()\[\]{}]+")
_SEVERAL = re.compile(r"[\d.]+:[\d.]+\s+[\d.]+:|\d\s*;\s*[\d.]+[\s,]+\d|\)\s*\(\s*\d")
_DECIMAL_COMMA = re.compile(r"\d+(,\d+)?[\s;]+\d+(,\d+)?([eE][-+]?\d+)?(\s|$)")


def peaks_of(record: Record) -> tuple[FloatArray, FloatArray]:
    """The m/z and intensities, less those of zero. The ValueError says why the record cannot be used."""
    stated = record.fields.get("count", "")
    count = int(stated) if stated.isascii() and stated.isdigit() and len(stated) < 10 else None
    values = _numbers(record, _likely_cells)
    if count is not None and len(values) != 2 * count:
        try:
            other = _numbers(record, _all_cells)
        except ValueError:
            other = values
        if len(other) != 2 * count:
            raise ValueError(f"it declares {count:,} peaks but has {len(values) // 2:,}")
        values = other
    if len(values) and not 0 < values.min() <= values.max() < 1e30:
        if not 0 <= values.min() <= values.max() < 1e30:
            raise ValueError("it has a peak that is negative or not finite")
        pairs = values.reshape(-1, 2)
        values = pairs[pairs.all(axis=1)].ravel()
    if not len(values):
        raise ValueError("it has no peaks")
    return values[::2], values[1::2]


def isotopes_of(text: str) -> tuple[FloatArray, FloatArray]:
    """The peaks of a field such as "148.06:1000 149.06:60". Text that is no such list gives none."""
    try:
        return peaks_of(Record(0, peaks=[(0, " ".join(text.split()), False)] * (":" in text)))
    except ValueError:
        return np.empty(0), np.empty(0)


def _numbers(record: Record, cells_of: Callable[[str], list[str]]) -> FloatArray:
    values: list[float] = []
    for line, text, plain in record.peaks:
        cells = text.split() if plain else cells_of(_REMARK.sub(" ", text))
        try:
            values += map(float, cells)
        except ValueError:
            cells = []
        if not cells or len(cells) % 2:
            raise ValueError(_no_peak(line, text, plain))
    return np.array(values)


def _no_peak(line: int, text: str, plain: bool) -> str:
    for number, own in enumerate(text.splitlines() if plain else [], line):
        try:
            list(map(float, own.split()))
        except ValueError:
            return _no_peak(number, own, False)
    return f'"{text[:40]}" on line {line:,} is not an m/z and an intensity'


def _likely_cells(text: str) -> list[str]:
    if _SEVERAL.search(text):
        return _all_cells(text)
    return _all_cells(text.replace(",", ".") if _DECIMAL_COMMA.match(text) else text)[:2]


def _all_cells(text: str) -> list[str]:
    return [cell for cell in _BETWEEN.split(text) if cell]
