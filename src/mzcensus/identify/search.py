"""Identification from end to end: formulae, then candidate structures, then one ranking."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from mzcensus.identify.accuracy import as_set, precursors
from mzcensus.identify.annotate import annotate
from mzcensus.identify.candidates import Match, listed_matches, with_hits
from mzcensus.identify.cleavages import Mapper, structure_scores, unscored
from mzcensus.identify.columns import Table, joined, stacked, take, texts_at
from mzcensus.identify.decompose import rdbe, texts_of
from mzcensus.identify.formulae import Asked, batches, formulae_of, rank_formulae
from mzcensus.identify.ions import Ions
from mzcensus.identify.peaks import Fragments, fragments_of
from mzcensus.identify.ranking import PLAUSIBLE_FORMULA, file_of, notes, rank_candidates
from mzcensus.identify.settings import Settings
from mzcensus.model.arrays import IntArray
from mzcensus.model.compounds import Compound, Compounds, Texts
from mzcensus.model.identities import (
    FORMULA_PARTS,
    PROBABLE,
    Accuracy,
    Candidates,
    Formulae,
    Identities,
    Queries,
    Ranking,
)
from mzcensus.model.library import LibraryHits

LOOKED_UP = 3  # formulae of a query, at most, for which structures are fetched or generated

LookUp = Callable[[str], Iterable[Compound]]


def identify(
    queries: Queries,
    compounds: Compounds,
    hits: LibraryHits,
    accuracy: tuple[Accuracy, Accuracy],
    settings: Settings,
    *,
    askers: IntArray | None = None,
    look_up: LookUp | None = None,
    mapper: Mapper = map,
    structure_mapper: Mapper = map,
) -> Identities:
    """`accuracy` is that of positive and of negative ions, and `look_up` gives a database's compounds of a formula.

    `askers` gives the query of each spectrum that was searched, where those are not the queries themselves.
    """
    positive, negative = (as_set(own, settings) for own in accuracy)
    mz, spread, window = precursors(queries, positive, negative)
    matches = listed_matches(queries, compounds, mz, window, settings.other_ions.split())
    matches = with_hits(matches, queries, hits, hits.query if askers is None else askers[hits.query])
    ions = sorted({*queries.ion.tolist(), *(own.ion for own in matches)})
    asked = Asked(queries, mz, spread, window, _fragments(queries, mz), ions, settings)

    formulae, pairs = _ranked_formulae(asked, matches, mapper)
    pairs = sorted(pairs + _further(asked, formulae, pairs, hits, look_up), key=lambda pair: pair[1].query)
    rows, matches = np.array([row for row, _ in pairs], np.int64), [match for _, match in pairs]
    scored = structure_scores(asked, matches, formulae["grade"][rows], structure_mapper)
    ranked = rank_candidates(asked, _with_bare_formulae(formulae, rows, scored, settings.top), matches, hits)
    found = _formulae(asked, formulae), _candidates(asked, ranked, matches, hits), annotate(asked, ranked)
    return Identities(queries, *found, positive, negative)


def _ranked_formulae(asked: Asked, matches: list[Match], mapper: Mapper) -> tuple[Table, list[tuple[int, Match]]]:
    """The formulae of every query, and each match with the row of its formula."""
    listed = formulae_of(matches, asked)
    formulae = joined(list(mapper(partial(rank_formulae, asked, listed), batches(asked))))
    by_key = np.argsort(formulae["key"])
    rows = by_key[np.searchsorted(formulae["key"], listed["key"], sorter=by_key)].tolist()
    pairs, texts = list(zip(rows, matches, strict=True)), texts_of(formulae["counts"])
    for row, match in pairs:
        if formulae["rest"][row] and texts[row]:  # it has elements that the counts lack
            texts[row] = match.compound.formula
    return formulae | {"text": np.array(texts, object)}, pairs


def _with_bare_formulae(formulae: Table, rows: IntArray, scored: Table, top: int | None) -> Table:
    """By query: a row for each match, and then its best formulae with no compound."""
    bare = np.flatnonzero(formulae["sought"] & (formulae["rank"] <= (top or np.inf)))
    table = take(formulae, np.concatenate((rows, bare))) | joined((scored, unscored(len(bare))))
    table["match_row"] = np.concatenate((np.arange(len(rows)), np.full(len(bare), -1)))
    return take(table, np.argsort(table["query"], kind="stable"))


def _fragments(queries: Queries, mz: np.ndarray) -> list[Fragments | None]:
    found: list[Fragments | None] = [None] * len(queries)
    charge = Ions.of(queries.ion).charge.tolist()
    for query in np.flatnonzero(np.diff(queries.offsets)).tolist():
        peaks = slice(*queries.offsets[query : query + 2])
        sign, times = int(queries.polarity[query]), abs(charge[query])
        fragments = fragments_of(queries.peak_mz[peaks], queries.peak_intensity[peaks], mz[query], sign, times)
        found[query] = fragments if len(fragments.mass) else None
    return found


def _further(
    asked: Asked, formulae: Table, pairs: list[tuple[int, Match]], hits: LibraryHits, look_up: LookUp | None
) -> list[tuple[int, Match]]:
    """Structures from the database, or failing that the generator, for the likely formulae of unsolved spectra."""
    if not (look_up or asked.settings.isomers):
        return []
    from mzcensus.identify.isomers import generate_isomers

    solved = {own.query for _, own in pairs if own.hit >= 0 and hits.level[own.hit] <= PROBABLE}
    known, taken = {(own.query, own.compound.inchikey[:14]) for _, own in pairs}, {row for row, _ in pairs}
    likely = (formulae["rank"] == 1) | (formulae["formula_p"] >= PLAUSIBLE_FORMULA) & (formulae["rank"] <= LOOKED_UP)
    further = []
    for row in np.flatnonzero(likely & formulae["sought"]).tolist():
        query, formula = int(formulae["query"][row]), formulae["text"][row]
        if asked.fragments[query] is not None and query not in solved:
            found = list(look_up(formula)) if look_up else []
            if not found and row not in taken and asked.settings.isomers:
                found = generate_isomers(formula, limit=asked.settings.isomers)
            new = (own for own in found if (query, own.inchikey[:14]) not in known)
            further += [(row, Match(query, asked.ions[formulae["ion"][row]], own)) for own in new]
    return further


def _ranking(asked: Asked, table: Table, formula: Iterable[str]) -> dict[str, Any]:
    own = table | {"formula": Texts.of(formula), "ion": np.array(asked.ions, str)[table["ion"]]}
    return {field.name: own[field.name] for field in fields(Ranking)}


def _formulae(asked: Asked, table: Table) -> Formulae:
    table = take(table, table["counts"].any(axis=1) & (table["rank"] <= (asked.settings.top or np.inf)))
    table["parts"] = stacked(table, FORMULA_PARTS)[1]
    unsaturation = np.where(table["rest"] == 0, rdbe(table["counts"]), np.nan)
    return Formulae(**_ranking(asked, table, table["text"]), rdbe=unsaturation)


def _candidates(asked: Asked, table: Table, matches: Sequence[Match], hits: LibraryHits) -> Candidates:
    compounds, rows = [own.compound for own in matches], table["match_row"]

    def texts(name: str) -> Texts:
        return texts_at(Texts.of(map(attrgetter(name), compounds)), rows)

    formula = np.where(rows < 0, table["text"], np.array([*(own.formula for own in compounds), ""], object)[rows])
    explained = np.where(np.isnan(table["by_structure"]), table["explained"], table["by_structure"])
    ranking = _ranking(asked, table | {"explained": explained}, formula.tolist())
    ranking["ion"] = np.where(rows < 0, ranking["ion"], np.array([*(own.label for own in matches), ""])[rows])
    return Candidates(
        **ranking,
        level=table["level"],
        naming=table["naming"],
        name=texts("name"),
        inchikey=np.array([*(own.inchikey for own in compounds), ""])[rows],
        smiles=texts("smiles"),
        source=texts_at(Texts.of(file_of(own.source) for own in compounds), rows),
        compound_id=texts("id"),
        similarity=table["entropy"],
        library_q=table["q"],
        library_id=texts_at(Texts.of(hits.spectra.each_text("accession")), table["hit"]),
        points=table["points"],
        note=notes(asked, table),
    )
