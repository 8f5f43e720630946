"""Text and numbers as each format allows them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.formats.atomic import replacing
from mzcensus.formats.columns import as_typed
from mzcensus.model.arrays import FloatMatrix, IntArray

SIGN_WORDS = str.maketrans({"+": " plus ", "-": " minus "})
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})


def beside(path: Path, ending: str) -> Path:
    return path.with_name(path.stem + ending)


def text_of(value: Any) -> str:
    """One line without tabs. A missing value is empty, and a number has no exponent."""
    if isinstance(value, float):
        return np.format_float_positional(value, 12, fractional=False, trim="-") if value == value else ""
    return "" if value is None else _CONTROLS.sub(" ", str(value)).strip()


def xml_text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text).translate(_ENTITIES)


def word(text: str) -> str:
    """English letters, digits and underscores. Another letter is spelt out, so that alpha and beta stay apart."""
    text = re.sub("[+-]/[+-]", lambda genotype: genotype[0].translate(SIGN_WORDS), unicodedata.normalize("NFKD", text))
    text = re.sub(r"[^\x00-\x7f]", lambda found: _spelt(found[0]), text)
    return re.sub("[^A-Za-z0-9]+", "_", text).strip("_")


def unique(names: Iterable[str], *, taken: Iterable[str] = ()) -> list[str]:
    """Names that have become alike, in any case, are numbered."""
    used, found = {name.casefold() for name in taken}, []
    for name in names:
        new, count = name, 1
        while new.casefold() in used:
            new = f"{name}_{(count := count + 1)}"
        used.add(new.casefold())
        found.append(new)
    return found


def looks_like_formula(text: str) -> bool:
    return as_typed("'" + text) == text


def joined(cells: Iterable[Any], separator: str) -> str:
    """Part of a line of a table that may be opened in a spreadsheet."""
    texts = ("'" + text if looks_like_formula(text) else text for text in map(text_of, cells))
    return separator.join(
        '"' + own.replace('"', '""') + '"' if separator in own or '"' in own else own for own in texts
    )


def write_rows(path: Path, rows: Iterable[Iterable[Any]], separator: str) -> None:
    write_lines(path, (joined(row, separator) for row in rows))


def write_matrix(
    path: Path, headers: Sequence[Iterable[Any]], fronts: Iterable[Iterable[Any]], areas: Iterable[str], separator: str
) -> None:
    """Each row is its front cells, and then its line from `number_lines`."""
    with replacing(path) as file:
        file.writelines(joined(header, separator) + "\n" for header in headers)
        file.writelines(f"{joined(own, separator)}{separator}{line}\n" for own, line in zip(fronts, areas, strict=True))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as file:
        file.writelines(line + "\n" for line in lines)


def blocks(areas: FloatMatrix, rows: Any, columns: IntArray) -> Iterator[FloatMatrix]:
    """Copies of some rows and columns, a few rows at a time."""
    size = max(200_000 // max(len(columns), 1), 1)
    for first in range(0, len(rows), size):
        yield areas[np.ix_(np.asarray(rows[first : first + size]), columns)]


def number_lines(matrices: Iterable[FloatMatrix], separator: str, missing: str) -> Iterator[str]:
    """Each row as text without exponents, mostly at the speed of one format string."""
    for matrix in matrices:
        form = separator.join(["%.12g"] * matrix.shape[1])
        for row in matrix.tolist():
            line = form % tuple(row)
            if "e" in line or "inf" in line:
                line = separator.join(text_of(value) if math.isfinite(value) else "nan" for value in row)
            yield line.replace("nan", missing)


def _spelt(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if unicodedata.combining(letter):
        return ""
    if not letter.isalnum():
        return "_"
    return (
        name.split()[-1].lower() if name.startswith(("GREEK", "LATIN")) and "WITH" not in name else f"u{ord(letter):x}"
    )
