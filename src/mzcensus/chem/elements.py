"""Masses of the elements' isotopes. They come from IsoSpecPy, so that masses and isotope patterns always agree."""

from functools import cache
from typing import NamedTuple

ELECTRON_MASS = 0.000548579909

_NOT_ELEMENTS = {"E", "Me", "Pn"}  # IsoSpecPy's names for the electron, its absence and the proton


class Element(NamedTuple):
    """The natural isotopes of an element, lightest first."""

    masses: tuple[float, ...]
    abundances: tuple[float, ...]
    monoisotopic_mass: float  # of the most abundant isotope


@cache
def elements() -> dict[str, Element]:
    """Every element by its symbol. D stands for deuterium."""
    from IsoSpecPy import PeriodicTbl

    table = {}
    for symbol, masses in PeriodicTbl.symbol_to_masses.items():
        if symbol not in _NOT_ELEMENTS:
            abundances = PeriodicTbl.symbol_to_probs[symbol]
            table[symbol] = Element(masses, abundances, masses[abundances.index(max(abundances))])
    return table
