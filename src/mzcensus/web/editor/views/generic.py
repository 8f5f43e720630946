"""Any result as facts and tables: its numbers, and its columns sorted by their length."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from mzcensus.model.compounds import Texts
from mzcensus.web.editor.views.panels import facts, note, table
from mzcensus.web.editor.views.scene import Panels, Scene

MOST_COLUMNS = 6  # of a matrix


def any_result(value: Any, _: Scene | None = None) -> Panels:
    scalars, tables = {}, defaultdict[int, dict[str, Any]](dict)
    for name, part in _parts(value):
        if not isinstance(part, np.ndarray | Texts):
            scalars[name] = part
        elif len(part):
            tables[len(part)][name] = part
    yield facts(**scalars) if scalars else None
    for length, columns in sorted(tables.items(), key=lambda own: -len(own[1])):
        yield table(f"{length:,} row{'s' * (length > 1)}", columns)
    if not scalars and not tables:
        yield note("The step had nothing to give for this study.")


def _parts(value: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Bytes, complex numbers and the like are left out."""
    for field in fields(value):
        name, part = prefix + field.name, getattr(value, field.name)
        if isinstance(part, Texts):
            yield name, part
        elif is_dataclass(part):
            yield from _parts(part, f"{name}.")
        elif not isinstance(part, np.ndarray):
            yield from [(name, part)] * (part is not None)
        elif part.dtype.kind in "fiubU" and part.ndim == 2:
            yield from ((f"{name} {i + 1}", column) for i, column in enumerate(part.T[:MOST_COLUMNS]))
        elif part.dtype.kind in "fiubU" and part.ndim < 2:
            yield name, part if part.ndim else part.item()
