"""Isotope patterns with their fine structure, computed by IsoSpecPy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mzcensus.chem.elements import elements
from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError


class Isotopologue(NamedTuple):
    """One combination of isotopes."""

    mass: float
    abundance: float  # as a share of all molecules
    label: str  # the rarer isotopes in it, such as "13C2 34S"; empty for the monoisotopic one


def isotope_pattern(formula: Formula, *, min_ratio: float = 1e-4) -> list[Isotopologue]:
    """The isotopologues at `min_ratio` of the most abundant one or more, lightest first."""
    from IsoSpecPy import IsoThreshold

    if not formula.is_whole:
        raise MzcensusError(f'"{formula}" has no isotope pattern: every count in it must be positive.')
    symbols = [symbol for symbol, _ in formula.atoms]
    found = IsoThreshold(
        min_ratio,
        get_confs=True,
        atomCounts=[n for _, n in formula.atoms],
        isotopeMasses=[elements()[symbol].masses for symbol in symbols],
        isotopeProbabilities=[elements()[symbol].abundances for symbol in symbols],
    )
    return sorted(Isotopologue(mass, share, " ".join(_rare(symbols, counts))) for mass, share, counts in found)


def _rare(symbols: Sequence[str], counts: Sequence[Sequence[int]]) -> Iterator[str]:
    for symbol, by_isotope in zip(symbols, counts, strict=True):
        element = elements()[symbol]
        for mass, n in zip(element.masses, by_isotope, strict=True):
            if n and mass != element.monoisotopic_mass:
                yield f"{round(mass)}{symbol}{n if n > 1 else ''}"
