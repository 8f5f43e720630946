"""The fast way through a regular table: NumPy's parser, which makes no Python object for a number.

It takes only what it reads exactly as the row-by-row way would, and leaves all else, every error included, to that.
"""

from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np

from mzcensus.formats.rows import lines_of

BLOCK_CELLS = 200_000
# The parser has no notion of an absent number, so those cells become spellings of NaN that no text would hold.
_STAND_INS = {"": "+nAn", "NA": "-nAn"}


class IrregularError(Exception):
    """The table needs the row-by-row way."""


def bulk_blocks(
    text: str, separator: str, first_line: int, width: int, texts: Collection[int], numbers: Collection[int]
) -> Iterator[tuple[dict[int, list[str]], dict[int, np.ndarray]]]:
    """Blocks of consecutive lines, as columns of untrimmed text and columns of numbers. Column 0 must be text."""
    kinds = np.dtype([(f"c{at}", "O" if at in texts else "f8" if at in numbers else "U1") for at in range(width)])
    lines = islice(lines_of(text), first_line - 1, None)
    while block := list(islice(lines, max(BLOCK_CELLS // width, 100))):
        size = 0
        if joined := "".join(block).rstrip("\r\n"):
            rows = _parsed(joined, separator, kinds)
            size, values = len(rows), {at: rows[f"c{at}"].copy() for at in numbers if at not in texts}
            matrix = np.array(list(values.values()))
            if not values or np.isinf(matrix).any() or np.isnan(matrix).all(axis=0).any():
                raise IrregularError
            yield {at: _restored(rows[f"c{at}"].tolist()) for at in texts}, values
        if size < len(block) and any(map(str.strip, lines)):  # empty lines may only end the file
            raise IrregularError


def _parsed(text: str, separator: str, kinds: np.dtype) -> np.ndarray:
    text = (text.replace("\r\n", "\n") if "\r" in text else text) + "\n"
    if "\r" in text or "nAn" in text or ('"' in text and (text.count('"') % 2 or f'{separator} "' in text)):
        raise IrregularError
    for absent, stand_in in _STAND_INS.items():
        for end in (separator, separator, "\n"):  # twice, since neighbours share a separator
            text = text.replace(separator + absent + end, separator + stand_in + end) if absent in text else text
    lines = text.split("\n")[:-1]
    try:
        rows = np.loadtxt(lines, kinds, comments=None, delimiter=separator, quotechar='"', ndmin=1)
    except (ValueError, TypeError) as error:
        raise IrregularError from error
    if len(rows) != len(lines) or any(cell.lstrip().startswith(("# ", '"')) for cell in rows["c0"]):
        raise IrregularError
    return rows


def _restored(cells: list[str]) -> list[str]:
    text = "\0".join(cells)
    for absent, stand_in in _STAND_INS.items():
        text = text.replace(stand_in, absent)
    return text.split("\0")
