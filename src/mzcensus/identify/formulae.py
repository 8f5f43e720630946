"""Ranking formulae: all that fit a query's mass, and those of its listed compounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mzcensus.chem.formula import Formula
from mzcensus.identify.candidates import Match
from mzcensus.identify.columns import Table, hashed, highest, joined, ranks, stacked, stretches, take
from mzcensus.identify.decompose import MAX_MASS, MAX_TOLERANCE, SI, SYMBOLS, C, H, counts_of, formulae_near, masses
from mzcensus.identify.elements import element_scores
from mzcensus.identify.fitted import fitted
from mzcensus.identify.ions import Ions
from mzcensus.identify.isotopes import isotope_scores
from mzcensus.identify.peaks import Fragments
from mzcensus.identify.settings import Settings
from mzcensus.identify.subformulae import explain, tolerance_at
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.identities import FORMULA_PARTS, Queries

# Natural-log odds that were set, not fitted
LISTED, OTHER_ION, MISSING_ATOMS, WRONG_CARBONS, RARE_ELEMENT = 3.0, -4.0, -2.0, -8.0, -3.0
DOUBTED = 0.5  # scales what a spectrum in doubt says
SHORTLIST = 150  # formulae whose fragments are looked at
HALOGEN_RATIO = 0.22  # of M+2, from which chlorine and bromine are sought without a spectrum
LOW_RESOLUTION = 0.01  # a wider tolerance leaves a fragment too many subformulae
BATCH = 30_000  # formulae, roughly


@dataclass(frozen=True)
class Asked:
    """The queries, made ready."""

    queries: Queries
    mz: FloatArray  # without the offset
    spread: FloatArray
    window: FloatArray
    fragments: Sequence[Fragments | None]  # None where there are none
    ions: Sequence[str]  # every label in use; the tables name an ion by its position here
    settings: Settings

    def trust(self, query: int) -> float:
        return DOUBTED if self.queries.doubt[query] else 1.0

    def ion_numbers(self, labels: np.ndarray | Sequence[str]) -> IntArray:
        return np.searchsorted(np.array(self.ions, str), np.array(labels, str))

    @property
    def resolved(self) -> bool:
        return (self.settings.fragment_abs or 0) <= LOW_RESOLUTION


def batches(asked: Asked) -> list[slice]:
    """Stretches of queries with about as many formulae each."""
    spectra = np.array([own is not None for own in asked.fragments], bool)
    expected = (asked.mz.clip(0, MAX_MASS) / 100) ** 3 * asked.window.clip(0, MAX_TOLERANCE) / 0.005
    batch = np.cumsum(np.where(spectra, 8 * expected + 1000, expected + 5)) // BATCH
    return [rows for _, rows in stretches(batch)] or [slice(0, 0)]


def formulae_of(matches: Sequence[Match], asked: Asked) -> Table:
    """A row for each match. One of unknown formula has no atoms, and if its mass is unknown too, that is NaN."""
    counts = np.array([_counts(own.compound.formula) for own in matches], np.int16).reshape(-1, len(SYMBOLS))
    mass = np.array([own.mass for own in matches], float)
    counts[:, H] -= np.array([own.compound.charge for own in matches], np.int16) * counts.any(axis=1)
    query, ion = np.array([own.query for own in matches], np.int64), asked.ion_numbers([own.ion for own in matches])
    return _keyed({"query": query, "ion": ion, "counts": counts * np.isfinite(mass)[:, None], "neutral": mass})


def rank_formulae(asked: Asked, listed: Table, rows: slice) -> Table:
    """The formulae of some queries, the best first. The listed ones are always among them."""
    listed, sought = take(listed, (listed["query"] >= rows.start) & (listed["query"] < rows.stop)), _sought(asked, rows)
    table = joined((sought, listed))
    table = take(table, np.unique(table["key"], return_index=True)[1])
    table["sought"], table["is_listed"] = np.isin(table["key"], sought["key"]), np.isin(table["key"], listed["key"])
    ions = Ions.of(np.array(asked.ions, str)).take(table["ion"])
    table |= _survey_scores(asked, table, ions) | {"atoms": ions.atoms(table["counts"]).clip(0)}
    table = _sorted(take(table, table["is_listed"] | (ions.atoms(table["counts"]) >= 0).all(axis=1)))
    has_spectrum = np.array([own is not None for own in asked.fragments[rows]], bool)[table["query"] - rows.start]
    table = take(table, table["is_listed"] | ~has_spectrum | (table["rank"] <= SHORTLIST))
    table = _sorted(table | _fragment_scores(asked, table))
    odds = np.exp(table["score"] - highest(table["query"], table["score"])) * table["counts"].any(axis=1)
    complete = (np.bincount(table["query"], table["sought"]) > 0)[table["query"]] & (odds > 0)
    table["formula_p"] = np.where(
        complete, odds / np.bincount(table["query"], odds)[table["query"]].clip(1e-300), np.nan
    )
    return take(table, table["is_listed"] | (table["rank"] <= (asked.settings.top or SHORTLIST)))


def _sought(asked: Asked, rows: slice) -> Table:
    """Without a spectrum, fluorine and iodine would only add chance matches, and the other halogens show themselves."""
    query, ions = np.arange(rows.start, rows.stop), Ions.of(asked.queries.ion[rows])
    mass, tolerance = ions.neutral(asked.mz[rows]), asked.window[rows] * abs(ions.charge) / ions.molecules
    spectrum = np.array([own is not None for own in asked.fragments[rows]], bool)
    breadth = np.where(spectrum, 2, asked.queries.isotopes[rows, 1] > HALOGEN_RATIO)
    possible, parts = (mass <= MAX_MASS) & (tolerance <= MAX_TOLERANCE), []
    for level, without in enumerate(({"F", "I", "Cl", "Br"}, {"F", "I"}, set())):
        if (own := possible & (breadth == level)).any() or not level:
            owner, counts = formulae_near(mass[own], tolerance[own], asked.settings.symbols - without)
            parts.append({"query": query[own][owner], "counts": counts})
    table = joined(parts)
    table["ion"] = asked.ion_numbers(asked.queries.ion[rows])[table["query"] - rows.start]
    return _keyed(table | {"neutral": table["counts"] @ masses()})


def _keyed(table: Table) -> Table:
    """`key` is equal for one formula and ion of one query. What the columns of `counts` lack is in `rest`."""
    rest = np.nan_to_num(table["neutral"] - table["counts"] @ masses()).round(3)
    atoms = table["counts"].astype(np.int64) @ hashed(np.arange(len(SYMBOLS)))
    return table | {"rest": rest, "key": hashed(table["query"], table["ion"], atoms, np.rint(rest * 1000).astype(int))}


def _survey_scores(asked: Asked, table: Table, ions: Ions) -> Table:
    """The parts of the score that need no spectrum."""
    queries, query, counts, model = asked.queries, table["query"], table["counts"], fitted("formulae")
    error, known = asked.mz[query] - ions.mz(table["neutral"]), counts.any(axis=1)
    usual = element_scores(counts, model) + RARE_ELEMENT * ((table["rest"] != 0) | counts[:, SI:].any(axis=1))
    other = table["ion"] != asked.ion_numbers(queries.ion)[query]
    adduct = np.where((counts < queries.needs[query]).any(axis=1) & known, MISSING_ATOMS, 0.0) + OTHER_ION * other
    carbons = np.where(counts[:, C] == queries.carbons[query], 0.0, WRONG_CARBONS)
    return {
        "ppm": error / asked.mz[query] * 1e6,
        "usual": np.where(known, usual, np.nan),
        "mass": -1.5 * np.log1p((error / asked.spread[query]) ** 2 / 2),  # Student's t with 2 degrees of freedom
        "element": np.where(known, usual * model["formula_weights"][0], np.nan),
        "isotope": _isotope_scores(queries, table, ions, np.asarray(known)),
        "adduct": np.where(other | (queries.relatives[query] > 0), adduct, np.nan),
        "carbons": np.where(known & np.isfinite(queries.carbons[query]), carbons, np.nan),
        "fragment": np.full(len(query), np.nan),
        "listed": np.where(table["is_listed"], LISTED, np.nan),
    }


def _isotope_scores(queries: Queries, table: Table, ions: Ions, known: BoolArray) -> FloatArray:
    rows = np.flatnonzero(known & (table["rest"] == 0) & np.isfinite(queries.isotopes[table["query"]]).any(axis=1))
    query, counts, scores = table["query"][rows], table["counts"][rows], np.full(len(known), np.nan)
    distinct, inverse = np.unique(query, return_inverse=True)
    envelope = Ions.of(queries.envelope_ion[distinct]).take(inverse).atoms(counts)
    same = (queries.envelope_ion[distinct] == queries.ion[distinct])[inverse, None]
    atoms = np.where(same, ions.take(rows).atoms(counts), envelope)
    scores[rows] = isotope_scores(
        atoms, queries.isotopes[query], queries.isotope_error[query], queries.isotope_floor[query]
    )
    return scores


def _fragment_scores(asked: Asked, table: Table) -> Table:
    """The spectrum's grade is the one that suits its best formula, whatever compounds are listed."""
    model, size = fitted("formulae"), len(table["query"])
    scores, explained, grade = np.full(size, np.nan), np.full(size, np.nan), np.ones(size, np.int64)
    for query, rows in stretches(table["query"]):
        if (fragments := asked.fragments[query]) is None or not asked.resolved:
            continue
        found, known = explain(table["atoms"][rows], fragments, model), table["counts"][rows].any(axis=1)
        scores[rows] = np.where(known, found.traits @ model["formula_weights"][1:] * asked.trust(query), np.nan)
        if (sought := table["sought"][rows]).any():
            total = table["score"][rows] - LISTED * table["is_listed"][rows] + scores[rows]
            grade[rows] = found.grade[np.where(sought, total, -np.inf).argmax()]
        close = abs(found.error) <= tolerance_at(fragments.mass, grade[rows.start])
        explained[rows] = np.where(known, close @ fragments.intensity / fragments.intensity.sum(), np.nan)
    return {"fragment": scores, "explained": explained, "grade": grade}


def _sorted(table: Table) -> Table:
    score = np.where(table["counts"].any(axis=1), stacked(table, FORMULA_PARTS)[0], -1e9)  # a bare mass comes last
    table = take(table | {"score": score}, np.lexsort((table["neutral"], -score, table["query"])))
    table["rank"], table["ties"] = ranks(table["query"], table["score"])
    return table


@lru_cache(maxsize=65536)
def _counts(formula: str) -> list[int]:
    return [min(n, 9999) for n in counts_of(Formula.parse(formula) if formula else Formula())]
