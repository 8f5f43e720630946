"""Search libraries: rank the compounds of each query's precursor, and say how far the first can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzcensus.identify.doubt import doubts
from mzcensus.identify.library.analogues import relatives
from mzcensus.identify.library.decoys import Firsts, q_values, support
from mzcensus.identify.library.index import MOST_PEAKS, Pool, trimmed
from mzcensus.identify.library.ranking import (
    CONFIRMED,
    CONTRADICTED,
    Ranked,
    Settings,
    ranked,
    same_precursor,
    windows,
)
from mzcensus.identify.library.similarity import MEASURES
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.library import Library, LibraryHits, SpectrumSet

MOST_DECOYS, LEAST_DECOYS, DECOY_PAIRS = 6000, 500, 400_000
MAX_Q = 0.05
LEAD = 0.1  # of support over the best rival, below which the first hit is one of several candidates
WEAK, FAIR, GOOD = 0.25, 0.5, 0.75  # entropy similarities
ENOUGH_PEAKS = 3
ANALOGUE_SCORE, ANALOGUE_PEAKS = 0.6, 4


def search(queries: SpectrumSet, libraries: Sequence[Library], settings: Settings) -> LibraryHits:
    """The hits of each query. They do not depend on the order of the queries, the libraries or their spectra."""
    if (np.diff(queries.offsets) > MOST_PEAKS).any():
        queries = SpectrumSet.of(map(trimmed, queries))
    pool = Pool.of(libraries)
    found = Ranked.joined(
        [ranked(queries, *pairs, pool, settings) for pairs in same_precursor(queries, pool, settings)]
    )
    q = np.ones(len(found.query))
    if len(q):
        first = q_values(found.firsts(), decoy_searches(pool, queries.polarity, settings))
        q = np.where(found.rank == 1, first[np.cumsum(found.is_first) - 1], 1.0)
    level = _levels(found, q, trusted=np.array(doubts(queries), str)[found.query] == "")
    shown = (found.score > 0) | ((found.rank == 1) & (np.bincount(found.query)[found.query] <= settings.top))
    found, q, level = found[shown], q[shown], level[shown]
    if settings.analogues:
        more = _analogues(queries, np.setdiff1d(np.arange(len(queries)), found.query[level <= 2]), pool, settings)
        found, q = Ranked.joined([found, more]), np.append(q, np.full(len(more.query), np.nan))
        level = np.append(level, np.full(len(more.query), 3))
    order = np.argsort(found.query, kind="stable")
    return _hits(queries, found[order], q[order], level[order], pool, settings)


def decoy_searches(pool: Pool, polarities: IntArray, settings: Settings) -> Firsts:
    """The first hits of a sample of the pool's own spectra, each searched with its compound hidden."""
    entries = np.flatnonzero(np.isin(pool.polarity, [0, *np.unique(polarities)]) | (polarities == 0).any())
    entries = entries[np.unique(pool.fingerprint[entries], return_index=True)[1][:MOST_DECOYS]]
    affordable = np.searchsorted(np.cumsum(windows(pool.precursor_mz[entries], pool, settings)[1]), DECOY_PAIRS)
    entries = entries[: max(int(affordable), LEAST_DECOYS)]
    decoys, parts = replace(pool.spectra(entries), rt=np.full(len(entries), np.nan)), []
    for query, entry in same_precursor(decoys, pool, settings):
        own = entries[query]
        other = (pool.compound[entry] != pool.compound[own]) & (pool.alias[entry] != pool.alias[own])
        parts.append(ranked(decoys, query[other], entry[other], pool, replace(settings, top=1)))
    return Ranked.joined(parts).firsts()


def _levels(found: Ranked, q: FloatArray, *, trusted: BoolArray) -> IntArray:
    """Schymanski's. A q-value is an average over a list, so a hit needs a similarity of its own as well."""
    lead = support(found.similarity, found.matched) - found.rival
    untied = np.bincount(found.query, found.rank == 1)[found.query] == 1
    alone = trusted & found.is_first & untied & (lead >= LEAD)
    convincing = ((q <= MAX_Q) & (found.similarity >= FAIR)) | (
        (found.similarity >= GOOD) & (found.matched >= ENOUGH_PEAKS)
    )
    probable = alone & convincing & (found.timing != CONTRADICTED)
    return np.select([alone & (found.timing == CONFIRMED), probable, found.similarity >= WEAK], [1, 2, 3], 5)


def _analogues(queries: SpectrumSet, rows: IntArray, pool: Pool, settings: Settings) -> Ranked:
    query, entry = relatives(queries, rows, pool, settings)
    score, matched = pool.compare(queries, query, entry, measure="modified_cosine", tolerance=settings.fragment_abs)
    alike = (score >= ANALOGUE_SCORE) & (matched >= ANALOGUE_PEAKS)
    untimed = replace(queries, rt=np.full(len(queries), np.nan))
    return ranked(untimed, query[alike], entry[alike], pool, replace(settings, score="modified_cosine"))


def _hits(
    queries: SpectrumSet, found: Ranked, q: FloatArray, level: IntArray, pool: Pool, settings: Settings
) -> LibraryHits:
    scores = {
        measure: pool.compare(queries, found.query, found.entry, measure=measure, tolerance=settings.fragment_abs)
        for measure in MEASURES
    }
    analogue = np.isnan(q)
    return LibraryHits(
        query=found.query,
        label=queries.labels()[found.query],
        rank=found.rank,
        score=found.score,
        q=q,
        level=level,
        matched=np.where(analogue, scores["modified_cosine"].matched, found.matched),
        **{str(measure): own.score for measure, own in scores.items()},
        mass_shift=queries.precursor_mz[found.query] - pool.precursor_mz[found.entry],
        analogue=analogue,
        rt_error=found.rt_error,
        library=np.array([own.name for own in pool.libraries])[pool.library[found.entry]],
        spectra=pool.spectra(found.entry),
    )
