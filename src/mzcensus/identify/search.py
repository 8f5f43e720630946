"""Identification from end to end: formulae, then candidate structures, then one ranking."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from mzcensus.identify.accuracy import as_set, precursors
from mzcensus.identify.annotate import annotate
from mzcensus.identify.candidates import Match, listed_matches, with_hits
from mzcensus.identify.cleavages import Mapper, structure_scores
from mzcensus.identify.columns import Table, joined, stacked, take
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

    listed = formulae_of(matches, asked)
    formulae = joined(list(mapper(partial(rank_formulae, asked, listed), batches(asked))))
    by_key = np.argsort(formulae["key"])
    rows = by_key[np.searchsorted(formulae["key"], listed["key"], sorter=by_key)].tolist()
    formulae["text"] = np.array(texts_of(formulae["counts"]), object)
    formulae["text"][rows] = [_formula_text(own, formulae["text"][row]) for own, row in zip(matches, rows, strict=True)]
    pairs = list(zip(rows, matches, strict=True))
    pairs = sorted(pairs + _further(asked, formulae, pairs, hits, look_up), key=lambda pair: pair[1].query)
    rows, matches = [row for row, _ in pairs], [match for _, match in pairs]

    scored = structure_scores(asked, matches, formulae["grade"][rows], mapper)
    bare = take(formulae, formulae["sought"] & (formulae["rank"] <= (settings.top or len(by_key))))
    unscored = {
        name: np.full((len(bare["key"]), *own.shape[1:]), np.nan if own.ndim == 1 else False)
        for name, own in scored.items()
    }
    with_compound = take(formulae, np.array(rows, np.int64)) | scored | {"match_row": np.arange(len(rows))}
    table = joined((with_compound, bare | unscored | {"match_row": np.full(len(bare["key"]), -1)}))
    ranked = rank_candidates(asked, take(table, np.argsort(table["query"], kind="stable")), matches, hits)
    found = _formulae(asked, formulae), _candidates(asked, ranked, matches, hits), annotate(asked, ranked)
    return Identities(queries, *found, positive, negative)


def _fragments(queries: Queries, mz: np.ndarray) -> list[Fragments | None]:
    found: list[Fragments | None] = [None] * len(queries)
    charge = Ions.of(queries.ion).charge.tolist()
    for query in np.flatnonzero(np.diff(queries.offsets)).tolist():
        peaks = slice(*queries.offsets[query : query + 2])
        sign, times = int(queries.polarity[query]), abs(charge[query])
        fragments = fragments_of(queries.peak_mz[peaks], queries.peak_intensity[peaks], mz[query], sign, times)
        found[query] = fragments if len(fragments.mass) else None
    return found


def _formula_text(match: Match, of_counts: str) -> str:
    """The compound's own formula may have elements that the counts lack. A cation's has a hydrogen more."""
    return of_counts if match.compound.charge or not of_counts else match.compound.formula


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
    table = take(table, table["counts"].any(axis=1) & (table["rank"] <= (asked.settings.top or len(table["rank"]))))
    table["parts"] = stacked(table, FORMULA_PARTS)[1]
    unsaturation = np.where(table["rest"] == 0, rdbe(table["counts"]), np.nan)
    return Formulae(**_ranking(asked, table, table["text"]), rdbe=unsaturation)


def _candidates(asked: Asked, table: Table, matches: Sequence[Match], hits: LibraryHits) -> Candidates:
    rows = table["match_row"].tolist()
    compounds = [matches[row].compound if row >= 0 else None for row in rows]
    accessions = [*hits.spectra.each_text("accession"), ""]

    def texts(name: str) -> list[str]:
        return [getattr(own, name) if own else "" for own in compounds]

    formula = (own.formula if own else text for own, text in zip(compounds, table["text"], strict=True))
    explained = np.where(np.isnan(table["by_structure"]), table["explained"], table["by_structure"])
    return Candidates(
        **_ranking(asked, table | {"explained": explained}, formula),
        level=table["level"],
        naming=table["naming"],
        name=Texts.of(texts("name")),
        inchikey=np.array(texts("inchikey"), str),
        smiles=Texts.of(texts("smiles")),
        source=Texts.of(own and file_of(own) for own in texts("source")),
        compound_id=Texts.of(texts("id")),
        similarity=table["entropy"],
        library_q=table["q"],
        library_id=Texts.of(accessions[hit] for hit in table["hit"].tolist()),
        points=table["points"],
        note=Texts.of(notes(asked, table)),
    )
