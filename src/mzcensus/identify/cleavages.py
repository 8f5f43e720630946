"""Scoring every candidate structure against its query's spectrum, in batches that threads share."""

from collections.abc import Callable, Iterable, Sequence
from threading import Lock
from typing import Any

import numpy as np

from mzcensus.identify.candidates import HYDROGEN, Match
from mzcensus.identify.columns import Table, stretches
from mzcensus.identify.decompose import NA, masses
from mzcensus.identify.fitted import fitted
from mzcensus.identify.formulae import Asked
from mzcensus.identify.ions import Ions
from mzcensus.identify.peaks import MAX_PEAKS
from mzcensus.identify.points import fragment_match
from mzcensus.identify.subformulae import tolerance_at
from mzcensus.model.arrays import IntArray

BATCH = 100
PRIOR_WEIGHT = 0.1  # set, not fitted: an atom is part of several environments, and they tell much the same
COLUMNS = ("structure", "substructure", "prior", "by_structure", "match")

Mapper = Callable[..., Iterable[Any]]


def structure_scores(asked: Asked, matches: Sequence[Match], grade: IntArray, mapper: Mapper) -> Table:
    """A row for each match, which are sorted by query. `peaks` marks the fragments that its structure yields."""
    table, batches = unscored(len(matches)), []
    for query, rows in stretches(np.array([own.query for own in matches], np.int64)):
        if asked.fragments[query] is not None:
            drawn = [row for row in range(rows.start, rows.stop) if matches[row].compound.smiles]
            for ion in sorted({matches[row].ion for row in drawn}):
                alike = [row for row in drawn if matches[row].ion == ion]
                batches += [alike[first : first + BATCH] for first in range(0, len(alike), BATCH)]

    turn = Lock()  # threads that shared the GIL would reach the kernel together, and then leave the GIL idle

    def score(rows: list[int]) -> tuple[list[int], Table]:
        from mzcensus.identify.graphs import parse

        with turn:
            parsed = {row: molecule for row in rows if (molecule := parse(matches[row].compound.smiles))}
            finish = _started(asked, matches[rows[0]], list(parsed.values()), grade[rows[0]]) if parsed else dict
        return list(parsed), finish()

    for rows, found in mapper(score, batches) if batches else ():
        for name, values in found.items():
            table[name][rows] = values
    return table


def unscored(rows: int) -> Table:
    return {name: np.full(rows, np.nan) for name in COLUMNS} | {"peaks": np.zeros((rows, MAX_PEAKS), bool)}


def _started(asked: Asked, match: Match, molecules: list[Any], grade: int) -> Callable[[], Table]:
    """Do the part of the scoring that needs the GIL, and return a call that does the rest."""
    from mzcensus.identify.structures import association_traits, cleavage_traits, cleaver, describe, prior_scores

    fragments, settings, model = asked.fragments[match.query], asked.settings, fitted("structures")
    assert fragments is not None
    described, ion, trust = describe(molecules), Ions.of(np.array([match.ion])), asked.trust(match.query)
    polarity, metal = int(np.sign(ion.charge[0])), float(ion.change[0, NA:].clip(0, 1) @ (masses()[NA:] - HYDROGEN))
    table = {}
    if asked.resolved:
        traits = association_traits(described, fragments, polarity, model)
        table["substructure"] = trust * traits @ model["association_weights"]
    if settings.prior:
        table["prior"] = PRIOR_WEIGHT * prior_scores(described, model).astype(float)
    tolerance = np.maximum(tolerance_at(fragments.mass, grade), settings.fragment_abs or 0)
    cleave = cleaver(described, fragments, tolerance, model, polarity=polarity, depth=settings.depth, metal=metal)

    def finish() -> Table:
        found = cleave()
        return table | {
            "structure": trust * cleavage_traits(found, fragments) @ model["cleavage_weights"],
            "by_structure": (found > 0) @ fragments.intensity / fragments.intensity.sum(),
            "match": fragment_match(found > 0, fragments),
            "peaks": np.pad(found > 0, ((0, 0), (0, MAX_PEAKS - found.shape[1]))),
        }

    return finish
