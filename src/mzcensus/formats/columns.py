"""Columns of arrays as a CSV file, at the speed of one format string."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mzcensus.formats.atomic import replacing

BLOCK_CELLS = 200_000  # formatted at a time
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_FORMULA = re.compile(r"[=+\-@\t\r](?!\d*\.?\d*\Z)")  # a signed number is no formula


class Column(NamedTuple):
    values: np.ndarray
    form: str = "%s"  # for numbers, such as "%.5f". NaN is written as an empty cell; "%.0f" suits counts that may be


def write_columns(path: Path, columns: Mapping[str, Column]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    n_rows, size = len(next(iter(columns.values())).values), max(BLOCK_CELLS // len(columns), 1)
    with replacing(path) as file:
        file.write(",".join(_texts(list(columns))) + "\n")
        for first in range(0, n_rows, size):
            forms, cells = zip(
                *(_cells(own.values[first : first + size], own.form) for own in columns.values()), strict=True
            )
            form = ",".join(forms) + "\n"
            file.write("".join([form % row for row in zip(*cells, strict=True)]))


def as_typed(text: str) -> str:
    """A cell's text without the apostrophe that `write_columns` may have put in front."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text[1:]) else text


def _cells(values: np.ndarray, form: str) -> tuple[str, list]:
    if values.dtype.kind == "U":
        return "%s", _texts(values.tolist())
    if values.dtype.kind == "f" and np.isnan(values).any():
        return "%s", ["" if value != value else form % value for value in values.tolist()]
    return form, values.tolist()


def _texts(texts: list[str]) -> list[str]:
    special = {text: _escaped(text) for text in set(texts) if _FORMULA.match(text) or _NEEDS_QUOTES.search(text)}
    return [special.get(text, text) for text in texts] if special else texts


def _escaped(text: str) -> str:
    text = "'" + text if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
