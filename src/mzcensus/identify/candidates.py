"""The compounds that each query may be: those of the lists that fit its mass, merged with its library hits."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import starmap
from typing import NamedTuple

import numpy as np

from mzcensus.chem.molecules.formulas import listed_formula
from mzcensus.errors import MzcensusError
from mzcensus.identify.columns import texts_at
from mzcensus.identify.ions import Ions, adduct_of, usual_ion
from mzcensus.model.arrays import FloatArray, IntArray, spans
from mzcensus.model.compounds import Compound, Compounds
from mzcensus.model.identities import MASS, STANDARD, Queries
from mzcensus.model.library import LibraryHits, Spectrum

GENERATED = "generated"
HYDROGEN = 1.00782503207


class Match(NamedTuple):
    query: int
    ion: str
    compound: Compound
    hit: int = -1  # a row of the library hits

    @property
    def mass(self) -> float:
        """That of the M in the ion's label, which for a permanent cation has one hydrogen less than its formula."""
        return self.compound.mass - self.compound.charge * HYDROGEN

    @property
    def label(self) -> str:
        """The ion as it is written for the compound's own formula."""
        charge = self.compound.charge
        bare = charge and self.ion == usual_ion(charge, abs(charge))
        return "[M]" + self.ion.partition("]")[2] if bare else self.ion


def listed_matches(
    queries: Queries, compounds: Compounds, mz: FloatArray, window: FloatArray, other_ions: Sequence[str]
) -> list[Match]:
    """The other ions are tried only where the ion is a guess and no compound fits it."""
    order = np.argsort(compounds.apparent_mass, kind="stable")
    mass = compounds.apparent_mass[order]

    def matches(rows: IntArray, labels: np.ndarray) -> Iterator[Match]:
        ions = Ions.of(labels)
        low, high = (np.searchsorted(mass, ions.neutral(mz[rows] + side * window[rows])) for side in (-1, 1))
        pair, fitting = np.repeat(np.arange(len(rows)), high - low), order[spans(low, high - low)]
        return map(Match, rows[pair].tolist(), labels[pair].tolist(), _compounds(compounds, fitting))

    found, open_ = list(matches(np.arange(len(queries)), queries.ion)), queries.assumed.copy()
    open_[[own.query for own in found]] = False
    for label in other_ions:
        rows = np.flatnonzero(open_ & ((queries.polarity > 0) == label.endswith("+")))
        found += [own for own in matches(rows, np.full(len(rows), label)) if not own.compound.charge]
    return found


def with_hits(matches: list[Match], queries: Queries, hits: LibraryHits, asker: IntArray) -> list[Match]:
    """`asker` gives each hit's query. A hit goes to the listed rows of its compound, or becomes a row of its own.

    The hit of another ion of the analyte counts only if it implies the same molecule.
    """
    matches, by_query, neutral = list(matches), defaultdict(list), Ions.of(queries.ion).neutral(queries.mz)
    for row, own in enumerate(matches):
        by_query[own.query].append(row)
    for hit in np.lexsort((-hits.entropy, hits.level)).tolist():
        if (query := int(asker[hit])) < 0 or hits.analogue[hit]:
            continue
        spectrum, own_spectrum = hits.spectra[hit], hits.query[hit] == queries.spectrum[query]
        new = Match(query, str(queries.ion[query]), _library_compound(spectrum, str(hits.library[hit])), hit)
        if not abs(new.mass - neutral[query]) < 0.5:
            if not own_spectrum:
                continue
            new = _as_the_library_says(new, spectrum, queries.mz[query])
        if rows := _same_compound(new, by_query[query], matches, exactly=hits.level[hit] == STANDARD):
            for row in (row for row in rows if matches[row].hit < 0):
                named = matches[row].compound._replace(name=matches[row].compound.name or new.compound.name)
                matches[row] = matches[row]._replace(compound=named, hit=hit)
        elif own_spectrum or hits.level[hit] < MASS:
            by_query[query].append(len(matches))
            matches.append(new)
    return matches


def _compounds(compounds: Compounds, rows: IntArray) -> Iterator[Compound]:
    """Without their further columns."""
    name, id_, smiles, source = (
        texts_at(own, rows) for own in (compounds.name, compounds.id, compounds.smiles, compounds.source)
    )
    arrays = (compounds.inchikey, compounds.formula, compounds.mass, compounds.charge, compounds.rt)
    return starmap(Compound, zip(name, id_, smiles, *(own[rows].tolist() for own in arrays), source, strict=True))


def _same_compound(new: Match, rows: list[int], matches: list[Match], *, exactly: bool) -> list[int]:
    """A spectrum cannot tell stereoisomers apart, so it speaks for them all; a standard's retention time can."""
    key, name = new.compound.inchikey[: None if exactly else 14], new.compound.name.casefold()
    return [
        row
        for row in rows
        if not abs(matches[row].mass - new.mass) > 0.5
        and (
            matches[row].compound.inchikey.startswith(key)
            if key and matches[row].compound.inchikey
            else name and matches[row].compound.name.casefold() == name
        )
    ]


def _as_the_library_says(match: Match, spectrum: Spectrum, mz: float) -> Match:
    """A record may be of another ion than the query was taken for. If its mass fits neither, that is set aside."""
    if adduct_of(spectrum.adduct) and abs(Ions.of(np.array([spectrum.adduct])).mz(np.array(match.mass)) - mz) < 0.5:
        return match._replace(ion=spectrum.adduct)
    return match._replace(compound=match.compound._replace(mass=math.nan))


@lru_cache(maxsize=16384)
def _parent_of(structure: str) -> Compound | None:
    from mzcensus.chem.molecules.parents import is_own_parent, parent
    from mzcensus.chem.molecules.structure import parse_structure, quiet, with_structure

    try:
        with quiet():
            mol = parse_structure(structure)
            return with_structure(Compound(), mol if is_own_parent(structure) else parent(mol))
    except (MzcensusError, ValueError, RuntimeError):
        return None


def _library_compound(spectrum: Spectrum, library: str) -> Compound:
    known = Compound(spectrum.name or spectrum.title, inchikey=spectrum.inchikey, source=library)
    for structure in filter(None, (spectrum.smiles, spectrum.inchi)):
        if found := _parent_of(structure):
            key = known.inchikey if known.inchikey[:14] == found.inchikey[:14] != "" else found.inchikey
            return found._replace(name=known.name, source=library, inchikey=key)
    try:
        atoms = listed_formula(spectrum.formula).neutral()
    except MzcensusError:
        return known
    return known._replace(formula=str(atoms), mass=atoms.mass)
