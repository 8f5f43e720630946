"""One ranking of each query's candidates, from all the evidence, with a confidence level for every row."""

import re
from collections.abc import Sequence

import numpy as np

from mzcensus.chem.molecules.builtin import BUILT_IN
from mzcensus.identify.candidates import GENERATED, Match
from mzcensus.identify.columns import Table, highest, ranks, stacked, stretches, take, texts_at
from mzcensus.identify.fitted import fitted
from mzcensus.identify.formulae import Asked
from mzcensus.identify.points import thesis_points
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.compounds import Texts
from mzcensus.model.identities import FORMULA, MASS, PARTS, PROBABLE, STANDARD, TENTATIVE
from mzcensus.model.library import LibraryHits

# Natural-log odds that were set, not fitted
RIGHT_TIME, WRONG_TIME = 4.0, -6.0
PER_SIMILARITY, CHANCE_SIMILARITY = 20.0, 0.25
BY_LIBRARY_LEVEL = {STANDARD: 20.0, PROBABLE: 10.0}

SURE_FORMULA = 0.95
PLAUSIBLE_FORMULA = 0.1  # of the best formula's probability
MIN_EXPLAINED, MIN_PEAKS = 0.5, 2  # by a structure, for it to be a tentative candidate
POOR_FIT = -3.0  # a part of the score below this speaks against a formula, even if it has no rival
_FROM_SPECTRUM = ("fragment", "structure", "substructure", "prior")
_PLACE = re.compile(r", (?:row|line|record|molecule) [\d,]+$")


def rank_candidates(asked: Asked, table: Table, matches: Sequence[Match], hits: LibraryHits) -> Table:
    """`table` has a row for each match with its formula's evidence and its structure's, and rows with only a formula.

    Those have a `match_row` of -1, and are kept for the queries that are left without a compound.
    """
    table = table | _compound_columns(table["match_row"], matches, hits)
    table = take(table, _shown(table))
    table |= _odds(asked, table)
    points, table["filter"] = thesis_points(asked.queries, table)
    table["points"] = stacked(points, list(points))[0]
    table["level"] = _levels(asked, table)
    table["naming"] = _naming(asked, table)
    if asked.settings.scheme == "thesis":
        table |= {part: points.get(part, np.full(len(table["query"]), np.nan)) for part in PARTS}
    table["score"], table["parts"] = stacked(table, PARTS)
    table = _without_repeats(take(table, np.lexsort((table["order"], -table["score"], table["query"]))))
    table["rank"], table["ties"] = ranks(table["query"], table["score"])
    table["level"] = np.where(_undisputed(asked, table), table["level"], np.maximum(table["level"], TENTATIVE))
    return take(table, table["rank"] <= (asked.settings.top or np.inf))


def notes(asked: Asked, table: Table) -> Texts:
    """What a reader should know about each row."""
    compound, doubt = table["match_row"] >= 0, asked.queries.doubt[table["query"]]
    remarks = [
        (table["generated"], "generated isomer"),
        (compound & (table["level"] > TENTATIVE) & np.isnan(table["structure"]), "matched by mass"),
        (compound & (table["level"] > TENTATIVE) & (table["by_structure"] < MIN_EXPLAINED), "explains few fragments"),
        (compound & ~table["plausible"], "its formula fits poorly"),
        (table["rt"] < 0, "expected at another time"),
        (table["imputed"], "no structure: given the typical fragment scores"),
        *((doubt == own, f"{own} spectrum") for own in np.unique(doubt) if own),
    ]
    if asked.settings.scheme == "thesis":
        remarks += [(table["filter"] == own, f"fails the {own} filter") for own in np.unique(table["filter"]) if own]
    codes = sum(applies.astype(np.int64) << bit for bit, (applies, _) in enumerate(remarks))
    distinct, inverse = np.unique(codes, return_inverse=True)
    texts = ["; ".join(text for bit, (_, text) in enumerate(remarks) if code >> bit & 1) for code in distinct.tolist()]
    return texts_at(Texts.of(texts), inverse)


def file_of(source: str) -> str:
    return _PLACE.sub("", source)


def _compound_columns(rows: IntArray, matches: Sequence[Match], hits: LibraryHits) -> Table:
    """`order` sorts the rows of a tie for display, by what they are and not by where they stood."""
    compounds = [own.compound for own in matches]
    keys = [(own.inchikey, not own.name, own.name, own.smiles, own.id, file_of(own.source)) for own in compounds]
    identities = [own.inchikey or f"{own.name} {own.id} {own.smiles} {own.formula}" for own in compounds]

    def column(values: Sequence, absent: object) -> np.ndarray:
        return np.array([*values, absent])[rows]

    def numbered(texts: Sequence) -> IntArray:
        numbers = {text: number for number, text in enumerate(sorted(set(texts)))}
        return np.where(rows < 0, len(numbers) + np.arange(len(rows)), column([numbers[own] for own in texts], 0))

    hit = column([own.hit for own in matches], -1)
    of_hits = {name: np.append(getattr(hits, name), np.nan)[hit] for name in ("entropy", "composite", "q", "rt_error")}
    return of_hits | {
        "hit": hit,
        "hit_level": np.append(hits.level, MASS)[hit],
        "expected_rt": column([own.rt for own in compounds], np.nan),
        "built_in": column([own.source == BUILT_IN for own in compounds], False),
        "generated": column([own.source == GENERATED for own in compounds], False),
        "order": numbered(keys),
        "identity": numbered(identities),
        "skeleton": numbered([own.inchikey[:14] or own.name.casefold() for own in compounds]),
    }


def _shown(table: Table) -> BoolArray:
    """The user's compounds always are. A built-in one needs a formula that can compete, since nobody asked for it."""
    compound, best = table["match_row"] >= 0, highest(table["query"], table["formula_p"])
    fits = ~(np.fmin(table["mass"], np.fmin(table["isotope"], table["carbons"])) < 2 * POOR_FIT)
    table["plausible"] = fits & ~(table["formula_p"] < PLAUSIBLE_FORMULA * best)
    competes = (
        table["plausible"] & np.isfinite(table["formula_p"]) & (~(table["adduct"] < POOR_FIT) | (table["rank"] == 1))
    )
    kept = compound & (~table["built_in"] | competes | (table["hit"] >= 0))
    return kept | ~compound & ~np.isin(table["query"], table["query"][kept])


def _odds(asked: Asked, table: Table) -> Table:
    """A compound is known to exist, so how usual its formula is counts for less than among bare formulae."""
    queries, query, compound = asked.queries, table["query"], table["match_row"] >= 0
    element, fragment = fitted("formulae")["listed_weights"]
    lag = np.where(np.isnan(table["expected_rt"]), table["rt_error"], queries.rt[query] - table["expected_rt"])
    bonus = sum(odds * (table["hit_level"] == level) for level, odds in BY_LIBRARY_LEVEL.items())
    parts = {
        "element": np.where(compound, element * table["usual"], table["element"]),
        "fragment": np.where(compound, fragment, 1) * table["fragment"],
        "rt": np.maximum(RIGHT_TIME * (1 - (lag / asked.settings.rt_tolerance) ** 2), WRONG_TIME),
        "missingness": np.log(queries.presence[query].clip(0.01)),
        "library": PER_SIMILARITY * (table["entropy"] - CHANCE_SIMILARITY).clip(0) + bonus,
        **{name: table[name].copy() for name in _FROM_SPECTRUM[1:]},
    }
    imputed = np.isnan(parts["structure"]) & np.isfinite(highest(query, parts["structure"]))
    for name in ("element", *_FROM_SPECTRUM):
        _fill(parts[name], query, table["hit"] >= 0)
    return parts | {"imputed": imputed}


def _fill(values: FloatArray, query: IntArray, favoured: BoolArray) -> None:
    """No compound wins or loses by lacking a structure: it gets its rivals' median, or their best if `favoured`."""
    lacking = np.isnan(values) & np.isfinite(highest(query, values))
    wanted = set(query[lacking].tolist())
    for own, rows in stretches(query) if wanted else ():
        if own in wanted:
            typical = np.where(favoured[rows], np.nanmax(values[rows]), np.nanmedian(values[rows]))
            values[rows] = np.where(lacking[rows], typical, values[rows])


def _levels(asked: Asked, table: Table) -> IntArray:
    trusted, compound = asked.queries.doubt[table["query"]] == "", table["match_row"] >= 0
    fragments = trusted & (table["explained"] >= MIN_EXPLAINED)
    measured = fragments | (table["isotope"] > POOR_FIT) | (table["carbons"] == 0)
    refuted = (np.fmin(table["mass"], table["isotope"]) < POOR_FIT) | (table["carbons"] < 0)
    sure = (table["formula_p"] >= SURE_FORMULA) & measured & ~refuted
    in_silico = trusted & (table["by_structure"] >= MIN_EXPLAINED) & (table["peaks"].sum(axis=1) >= MIN_PEAKS)
    tentative = compound & ~table["generated"] & table["plausible"] & (in_silico | (table["rt"] >= 0))
    level = np.minimum(np.select([tentative, sure], [TENTATIVE, FORMULA], MASS), table["hit_level"])
    return np.where(table["rt"] < 0, np.where(sure, FORMULA, MASS), level)


def _naming(asked: Asked, table: Table) -> BoolArray:
    """Mass alone names an analyte only through its own ion, and where nothing speaks against it."""
    own_ion = table["ion"] == asked.ion_numbers(asked.queries.ion)[table["query"]]
    by_mass = table["plausible"] & own_ion & ~(table["rt"] < 0)
    return (table["match_row"] >= 0) & ~table["generated"] & ((table["level"] <= TENTATIVE) | by_mass)


def _undisputed(asked: Asked, table: Table) -> BoolArray:
    """Levels 1 and 2 are for a first place that only stereoisomers share, and a spectrum beyond doubt."""
    first = np.where(table["rank"] == 1, table["skeleton"], np.nan)
    alone = highest(table["query"], first) == -highest(table["query"], -first)
    return (table["rank"] == 1) & alone & (asked.queries.doubt[table["query"]] == "")


def _without_repeats(table: Table) -> Table:
    """A compound that is listed twice keeps its better row."""
    pairs = table["query"] * (table["identity"].max(initial=0) + 1) + table["identity"]
    return take(table, np.sort(np.unique(pairs, return_index=True)[1]))
