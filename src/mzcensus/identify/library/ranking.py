"""From pairs of a query and a library spectrum to each query's compounds in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mzcensus.errors import MzcensusError, nearest
from mzcensus.identify.library.decoys import Firsts, support
from mzcensus.identify.library.index import Pool
from mzcensus.identify.library.similarity import MEASURES, Measure
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, spans
from mzcensus.model.library import SpectrumSet

PAIRS_AT_ONCE = 500_000
CONFIRMING = 0.6  # the entropy similarity from which a standard at the right time is an identity
CONFIRMED, UNTIMED, CONTRADICTED = range(3)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a search, which the step `library` describes."""

    score: Measure = "entropy"
    top: int = 5
    precursor_ppm: float = 10.0
    precursor_abs: float = 0.01
    fragment_abs: float = 0.02
    rt_tolerance: float = 12.0
    trust_rt: bool = False
    analogues: bool = False
    max_shift: float = 200.0

    def __post_init__(self) -> None:
        if self.score not in MEASURES:
            raise MzcensusError(f'there is no score "{self.score}"; the nearest is "{nearest(self.score, MEASURES)}".')
        for name in ("top", "precursor_ppm", "precursor_abs", "fragment_abs", "rt_tolerance", "max_shift"):
            if not getattr(self, name) >= (least := int(name == "top")):
                raise MzcensusError(f"{name} is {getattr(self, name)}, but should be at least {least}.")

    def width(self, mz: FloatArray) -> FloatArray:
        return np.maximum(self.precursor_abs, mz * self.precursor_ppm * 1e-6)


@dataclass(frozen=True)
class Ranked:
    """A row per query and compound, with the compound's best spectrum, by query and rank."""

    query: IntArray
    entry: IntArray  # of the pool
    rank: IntArray
    score: FloatArray
    similarity: FloatArray  # by entropy, on which the q-values and levels rest whatever the score
    matched: IntArray
    rival: FloatArray  # of a first row: the best support of another compound that the time does not rule out
    timing: IntArray
    rt_error: FloatArray

    def __getitem__(self, rows: IntArray | BoolArray) -> "Ranked":
        return Ranked(**{name: column[rows] for name, column in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence["Ranked"]) -> "Ranked":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})

    @property
    def is_first(self) -> BoolArray:
        return starts(self.query)

    def firsts(self) -> Firsts:
        own = self[self.is_first]
        return Firsts(own.similarity, support(own.similarity, own.matched) * (own.timing != CONTRADICTED), own.rival)


def windows(mz: FloatArray, pool: Pool, settings: Settings) -> tuple[IntArray, IntArray]:
    """The first entry within the tolerance of each precursor, and how many there are."""
    first = np.searchsorted(pool.precursor_mz, mz - settings.width(mz))
    return first, np.searchsorted(pool.precursor_mz, mz + settings.width(mz), "right") - first


def same_precursor(queries: SpectrumSet, pool: Pool, settings: Settings) -> Iterator[tuple[IntArray, IntArray]]:
    """The pairs of a query and an entry with the same precursor and no opposite polarity, some queries at a time."""
    first, counts = windows(queries.precursor_mz, pool, settings)
    for rows in np.split(np.arange(len(queries)), np.flatnonzero(np.diff(np.cumsum(counts) // PAIRS_AT_ONCE)) + 1):
        query, entry = np.repeat(rows, counts[rows]), spans(first[rows], counts[rows])
        possible = queries.polarity[query] * pool.polarity[entry] >= 0
        yield query[possible], entry[possible]


def ranked(queries: SpectrumSet, query: IntArray, entry: IntArray, pool: Pool, settings: Settings) -> Ranked:
    """The first few compounds of each query. A tie is never cut, so there may be more than `top`."""
    similarity, matched = pool.compare(queries, query, entry, measure="entropy", tolerance=settings.fragment_abs)
    score = similarity
    if settings.score != "entropy":
        score = pool.compare(queries, query, entry, measure=settings.score, tolerance=settings.fragment_abs).score
    rt_error = np.where(pool.standard[entry] | settings.trust_rt, queries.rt[query] - pool.rt[entry], np.nan)
    on_time = np.abs(rt_error) <= settings.rt_tolerance
    confirmed, compound = on_time & (similarity >= CONFIRMING), pool.compound[entry]

    order = np.lexsort((pool.fingerprint[entry], -matched, -score, ~confirmed, compound, query))
    new = starts(query[order], compound[order])
    best, group = order[new], np.cumsum(new) - 1
    timed, punctual = (np.bincount(group, flag[order]) > 0 for flag in (np.isfinite(rt_error), on_time))
    timing = np.select([confirmed[best], timed & ~punctual], [CONFIRMED, CONTRADICTED], UNTIMED)

    order = np.lexsort((compound[best], -score[best], timing, query[best]))
    best, timing = best[order], timing[order]
    rank = _ranks(query[best], timing, score[best])
    rival = _rivals(query[best], timing, support(similarity[best], matched[best]))
    found = Ranked(
        query[best], entry[best], rank, score[best], similarity[best], matched[best], rival, timing, rt_error[best]
    )
    return found[rank <= settings.top]


def starts(*keys: np.ndarray) -> BoolArray:
    """Where any of the keys differs from the row before."""
    new = np.ones(len(keys[0]), bool)
    new[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return new


def _head(*keys: np.ndarray) -> IntArray:
    """The first row of each row's run of equal keys."""
    return np.maximum.accumulate(np.where(starts(*keys), np.arange(len(keys[0])), 0))


def _ranks(query: IntArray, timing: IntArray, score: FloatArray) -> IntArray:
    return _head(query, timing, score) - _head(query) + 1


def _rivals(query: IntArray, timing: IntArray, supports: FloatArray) -> FloatArray:
    first, rival = _head(query), np.zeros(len(query))
    others = ~starts(query) & (timing == timing[first])
    np.maximum.at(rival, first[others], supports[others])
    return rival
