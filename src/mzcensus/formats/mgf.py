"""Write spectra as MGF, with the keys that GNPS, SIRIUS and matchms know."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mzcensus.formats.atomic import replacing
from mzcensus.model.arrays import FloatArray

_LINE_BREAKS = re.compile("[\x00-\x1f\x85\u2028\u2029]+")


class Entry(NamedTuple):
    fields: Mapping[str, object]  # one that is None or empty is left out
    mz: FloatArray
    intensity: FloatArray


def write_mgf(path: Path, entries: Iterable[Entry]) -> None:
    with replacing(path) as file:
        for fields, mz, intensity in entries:
            values = {key: one_line(str(value)) for key, value in fields.items() if value is not None}
            head = "".join(f"{key}={value}\n" for key, value in values.items() if value)
            peaks = "%.5f %.6g\n" * len(mz) % tuple(np.column_stack((mz, intensity)).ravel().tolist())
            file.write(f"BEGIN IONS\n{head}{peaks}END IONS\n\n")


def one_line(text: str) -> str:
    """MGF and MSP have no escapes, so a line break in a value becomes a space."""
    return _LINE_BREAKS.sub(" ", text)


def charge_text(charge: int, polarity: int) -> str | None:
    """Such as 1+ or 2-. None if the polarity is unknown, since a bare number is read as positive."""
    return f"{charge}{'+' if polarity > 0 else '-'}" if polarity else None
