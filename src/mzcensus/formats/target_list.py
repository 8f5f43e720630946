"""A compound list as the ions to extract. Its columns of ions, polarities, m/z values and windows narrow the search."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from mzcensus.analytes.rules import rule_from_text
from mzcensus.chem.adducts import Adduct, ion_mz
from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules import read_compounds
from mzcensus.formats.molecules.entries import ION_HEADER, Cells, Entry
from mzcensus.formats.rows import header_key
from mzcensus.formats.rule_table import POLARITIES
from mzcensus.formats.table import MISSING, parse_number
from mzcensus.model.classic import Targets
from mzcensus.model.compounds import Compound
from mzcensus.model.run import UNKNOWN

SAME_MZ = 0.02  # within which a listed m/z is a rounding of a calculated one
_WINDOW = re.compile(r"(?:rt|time|retentiontime)?(?:window|tolerance|tol)(?:in)?(s|secs?|seconds?|mins?|minutes?)?")
_SEPARATORS = re.compile(r"(?<=[]\d][+-])[\s,;/|]*(?=\[)")


def read_targets(
    path: Path, *, ions: str, rt_unit: Literal["seconds", "minutes"] | None = None
) -> tuple[Targets, list[str]]:
    """The targets in the list's order, and warnings. `ions` serve the rows that name neither an ion nor an m/z."""
    usual = _adducts(ions)
    compounds = read_compounds(path, rt_unit=rt_unit, ion="[M+H]+")  # a bare m/z is sought as it is, whatever its ion
    rows, warnings = [], compounds.warnings.tolist()
    for line, compound in enumerate(compounds.rows()):
        try:
            found, window = list(_ions(compound, usual)), _window(compound, rt_unit)
        except MzcensusError as error:
            raise MzcensusError(f"{compound.source}: {error}") from error
        if not found:
            warnings.append(f"{compound.source}: no ion to seek has its polarity. Add one to targets.ions.")
        name = compound.name or compound.id or compound.formula
        rows += [(line, name or f"m/z {own[2]:.4f}", compound.formula, *own, compound.rt, window) for own in found]
    if not rows:
        raise MzcensusError(warnings[-1])
    return Targets(*map(np.array, zip(*rows, strict=True))), warnings


def _ions(compound: Compound, usual: list[Adduct]) -> Iterator[tuple[str, int, float]]:
    """The label, polarity and m/z of each."""
    cells = Cells(Entry("", compound.extra))
    word = cells["polarity"].casefold() or "both"
    if word not in (*POLARITIES, "both"):
        raise MzcensusError(f'"{word[:40]}" is no polarity. Write positive, negative or both.')
    sign, headed = POLARITIES.get(word, UNKNOWN), ION_HEADER.search(cells.headers.get("mz", ""))
    named = cells["ion"] or (headed[0] if headed and not compound.formula else "")
    if compound.charge:
        usual = _adducts(f"[M]{abs(compound.charge) if abs(compound.charge) > 1 else ''}{'+-'[compound.charge < 0]}")
    options = [own for own in (_adducts(named) if named else usual) if own.charge * sign >= 0]
    if named and not options:
        raise MzcensusError(f"{named} has the other polarity than its row says. Correct one of the two.")
    found = [
        (own.label, 1 if own.charge > 0 else -1, ion_mz(compound.mass * own.molecules + own.change.mass, own.charge))
        for own in options
    ]
    if cells["mz"] and not headed:
        mz = _number(cells["mz"], "m/z")
        agreeing = [own for own in found if abs(own[2] - mz) <= SAME_MZ and (named or compound.formula)]
        if named and not agreeing:
            raise MzcensusError(f"its m/z is {mz:g}, but {found[0][0]} lies at {found[0][2]:.4f}. Correct one of them.")
        found = found if named else agreeing or [("", sign, mz)]
    yield from found


def _adducts(text: str) -> list[Adduct]:
    labels = _SEPARATORS.split("".join(text.replace("\u2212", "-").split()).rstrip(",;"))
    found = [Adduct.parse(label) for label in dict.fromkeys(labels)]
    for own in found:
        rule_from_text(own.label)  # the analytes need it too
    return found


def _window(compound: Compound, rt_unit: str | None) -> float:
    """Seconds on either side of the compound's time, or NaN."""
    for header, text in compound.extra.items():
        if (match := _WINDOW.fullmatch(header_key(header))) and text not in MISSING:
            if not (unit := match[1] or rt_unit):
                raise MzcensusError(f'the column "{header}" gives no unit. Head it "{header} (s)" or "{header} (min)".')
            return _number(text, "window") * (60 if unit[0] == "m" else 1)
    return math.nan


def _number(text: str, name: str) -> float:
    try:
        value = parse_number(text, ".,")
    except ValueError as error:
        raise MzcensusError(f'the {name} "{text[:40]}" {error}.') from error
    if value <= 0:
        raise MzcensusError(f'the {name} "{text}" must be more than 0. Correct it, or leave the cell empty.')
    return value
