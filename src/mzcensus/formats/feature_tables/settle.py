"""A table's time unit and polarity: from the file where it tells them, or else from the user, never by a guess."""

import re
from typing import NamedTuple

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables.dialects import OWN, Dialect
from mzcensus.formats.feature_tables.grid import Cells, Grid
from mzcensus.formats.feature_tables.headers import ADDUCTS, POLARITY, TIME, columns_of
from mzcensus.formats.feature_tables.numbers import ABSENT
from mzcensus.model.arrays import IntArray
from mzcensus.model.run import NEGATIVE, POLARITY_NAMES, POSITIVE, SIGNS, UNKNOWN

# People convert times and keep the headers, so a program's unit holds only for a run of a likely length.
SHORTEST_SECONDS, LONGEST_MINUTES = 60.0, 300.0

_WORDS = dict.fromkeys(("positive", "pos", "p", "+", "1", "+1", "1.0"), POSITIVE) | dict.fromkeys(
    ("negative", "neg", "n", "-", "-1", "-1.0"), NEGATIVE
)
_CHARGE = re.compile(r"\[\d*M[^\[\]]*\]\d*([+-])|^\d*M[+-]\S*[A-Za-z]\d*([+-])$")


class Settled(NamedTuple):
    value: str
    source: str  # how it is known


def settle_time_unit(grid: Grid, dialect: Dialect, column: int, last: float, flag: str | None) -> Settled:
    """`last` is the largest time in the column."""
    unlikely = last < SHORTEST_SECONDS if dialect.time_unit == "seconds" else last > LONGEST_MINUTES
    if unit := TIME[grid.keys[column]]:
        found = Settled(unit, f'the header "{grid.header[column]}"')
    elif dialect.time_unit and (dialect is OWN or not unlikely):
        found = Settled(dialect.time_unit, f"the {dialect.name} format")
    elif flag:
        return Settled(flag, "--time-unit")
    else:
        usual = f", which is unlikely for the {dialect.time_unit} of {dialect.name} tables" if dialect.time_unit else ""
        raise MzcensusError(
            f'{grid.path.name}: the unit of "{grid.header[column]}" cannot be told; its values reach {last:g}{usual}. '
            "Add --time-unit seconds or --time-unit minutes."
        )
    if flag and flag != found.value:
        raise MzcensusError(
            f"{grid.path.name}: --time-unit {flag} contradicts {found.source}, which says {found.value}. Leave the "
            f'flag out or, if the times were converted, head their column "rt ({flag})".'
        )
    if dialect is OWN and unlikely:
        grid.warnings.append(
            f'{grid.path.name}: its times end at {last:g} s. If they are minutes, head their column "rt (minutes)".'
        )
    return found


def polarity_columns(grid: Grid) -> list[int]:
    return columns_of(grid.keys, [*POLARITY, *ADDUCTS])


def settle_polarity(grid: Grid, cells: Cells, flag: str | None) -> tuple[IntArray, Settled]:
    """The sign of each row. The flag fills in the rows that have none."""
    signs, source = _stated(grid, cells) or _from_adducts(grid, cells) or (np.zeros(len(cells.rows), np.int8), "")
    if (unknown := signs == UNKNOWN).any():
        if not flag:
            place = f"{grid.path.name}, row {cells.rows[unknown.argmax()]}" if source else grid.path.name
            raise MzcensusError(f"{place}: the polarity is not stated. Add --polarity positive or --polarity negative.")
        signs[unknown], source = SIGNS[flag], f"{source} and --polarity" if source else "--polarity"
    elif flag and (other := signs != SIGNS[flag]).any():
        raise MzcensusError(
            f"{grid.path.name}, row {cells.rows[other.argmax()]}: --polarity {flag} contradicts {source}, which says "
            f"{POLARITY_NAMES[-SIGNS[flag]]}. Leave the flag out, or give it for another table alone, as in "
            f"--polarity other.csv={flag}."
        )
    return signs, Settled(" and ".join(name for name, sign in SIGNS.items() if sign in signs), source)


def _stated(grid: Grid, cells: Cells) -> tuple[IntArray, str] | None:
    for column in columns_of(grid.keys, POLARITY):
        texts = cells.texts[column]
        meanings = {text: _sign(text) for text in dict.fromkeys(texts)}
        if grid.keys[column] != "polarity" and not any(meanings.values()):
            continue  # a "mode" of some other kind
        for text, sign in meanings.items():
            if sign is None:
                place = grid.place(cells.rows[texts.index(text)], column)
                raise MzcensusError(f'{place}: "{text}" is not a polarity; write positive or negative.')
        if any(meanings.values()):
            return np.array([meanings[text] for text in texts], np.int8), f'the column "{grid.header[column]}"'
    return None


def _sign(text: str) -> int | None:
    word = re.sub(r"esi|ions?|mode|[\s()'_]", "", text.casefold().replace("\u2212", "-"))
    return _WORDS.get(word, UNKNOWN if word in ABSENT or word == "unknown" else None)


def _from_adducts(grid: Grid, cells: Cells) -> tuple[IntArray, str] | None:
    """Adducts of one sign speak for the whole table, and those of both signs each for its own row."""
    for column in columns_of(grid.keys, ADDUCTS):
        texts = cells.texts[column]
        charges = {text: _CHARGE.search(text.replace("\u2212", "-")) for text in set(texts)}
        meanings = {text: _WORDS[found[1] or found[2]] for text, found in charges.items() if found}
        signs = np.array([meanings.get(text, UNKNOWN) for text in texts], np.int8)
        if len(seen := set(meanings.values())) == 1:
            signs[:] = seen.pop()
        elif seen and not signs.all():
            raise MzcensusError(
                f"{grid.place(cells.rows[(signs == UNKNOWN).argmax()], column)}: other rows have adducts of both "
                'signs and this one has none. Add a column "polarity" that says positive or negative in each row.'
            )
        if meanings:
            return signs, f'the adducts in "{grid.header[column]}"'
    return None
