"""Scoring every candidate structure against its query's spectrum, in batches that workers share."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mzcensus.identify.candidates import HYDROGEN, Match
from mzcensus.identify.columns import Table, joined, stretches
from mzcensus.identify.decompose import NA, masses
from mzcensus.identify.fitted import fitted
from mzcensus.identify.formulae import Asked
from mzcensus.identify.ions import Ions
from mzcensus.identify.peaks import MAX_PEAKS
from mzcensus.identify.points import fragment_match
from mzcensus.identify.subformulae import tolerance_at
from mzcensus.model.arrays import FloatMatrix, IntArray

if TYPE_CHECKING:
    from mzcensus.identify.structures import Cleaver

BATCH = 100
PRIOR_WEIGHT = 0.1  # set, not fitted: an atom is part of several environments, and they tell much the same
COLUMNS = ("structure", "substructure", "prior", "by_structure", "match")

Mapper = Callable[..., Iterable[Any]]


def structure_scores(asked: Asked, matches: Sequence[Match], grade: IntArray, mapper: Mapper) -> Table:
    """A row for each match, which are sorted by query. `peaks` marks the fragments that its structure yields."""
    table, batches = unscored(len(matches)), _batches(asked, matches)
    for rows, found in mapper(partial(_scored, asked, matches, grade), batches) if batches else ():
        for name, values in found.items():
            table[name][rows] = values
    return table


def unscored(rows: int) -> Table:
    return {name: np.full(rows, np.nan) for name in COLUMNS} | {"peaks": np.zeros((rows, MAX_PEAKS), bool)}


def _batches(asked: Asked, matches: Sequence[Match]) -> list[list[int]]:
    """The matches that have a structure and a spectrum, by query and ion. A batch has one polarity."""
    drawn = [row for row, own in enumerate(matches) if own.compound.smiles and asked.fragments[own.query] is not None]
    drawn.sort(key=lambda row: (matches[row].query, matches[row].ion))
    by_polarity = ([row for row in drawn if matches[row].ion.endswith("+") == positive] for positive in (True, False))
    return [rows[first : first + BATCH] for rows in by_polarity for first in range(0, len(rows), BATCH)]


def _scored(asked: Asked, matches: Sequence[Match], grade: IntArray, rows: list[int]) -> tuple[list[int], Table]:
    from mzcensus.identify.graphs import parse
    from mzcensus.identify.structures import Cleaver, describe, prior_scores, profiles

    model, polarity = fitted("structures"), 1 if matches[rows[0]].ion.endswith("+") else -1
    parsed = {row: molecule for row in rows if (molecule := parse(matches[row].compound.smiles))}
    if not parsed:
        return [], {}
    rows, described = list(parsed), describe(list(parsed.values()))
    cleaver, profile = Cleaver(described, polarity, model), profiles(described, polarity, model)
    query = np.array([matches[row].query for row in rows])
    pairs = query * len(asked.ions) + asked.ion_numbers([matches[row].ion for row in rows])
    table = joined(
        [
            _against_spectrum(asked, matches[rows[own.start]], grade[rows[own.start]], cleaver, profile, own)
            for _, own in stretches(pairs)
        ]
    )
    if asked.settings.prior:
        table["prior"] = PRIOR_WEIGHT * prior_scores(described, model).astype(float)
    return rows, table


def _against_spectrum(
    asked: Asked, match: Match, grade: int, cleaver: "Cleaver", profile: FloatMatrix, rows: slice
) -> Table:
    """For the stretch of a batch that has the query and ion of `match`."""
    from mzcensus.identify.structures import association_traits, cleavage_traits

    fragments, settings, model = asked.fragments[match.query], asked.settings, fitted("structures")
    assert fragments is not None
    ion, trust = Ions.of(np.array([match.ion])), asked.trust(match.query)
    metal = float(ion.change[0, NA:].clip(0, 1) @ (masses()[NA:] - HYDROGEN))
    tolerance = np.maximum(tolerance_at(fragments.mass, grade), settings.fragment_abs or 0)
    found = cleaver.cleave(fragments, tolerance, depth=settings.depth, metal=metal, rows=rows)
    table = {
        "structure": trust * cleavage_traits(found, fragments) @ model["cleavage_weights"],
        "by_structure": (found > 0) @ fragments.intensity / fragments.intensity.sum(),
        "match": fragment_match(found > 0, fragments),
        "peaks": np.pad(found > 0, ((0, 0), (0, MAX_PEAKS - found.shape[1]))),
    }
    if asked.resolved:
        traits = association_traits(profile[rows], fragments, int(np.sign(ion.charge[0])), model)
        table["substructure"] = trust * traits @ model["association_weights"]
    return table
