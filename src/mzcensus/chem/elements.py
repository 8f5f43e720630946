"""Masses of the elements' isotopes. They come from IsoSpecPy, so that masses and isotope patterns always agree."""

from functools import cache
from typing import NamedTuple

from mzcensus.errors import MzcensusError

ELECTRON_MASS = 0.000548579909
PROTON_MASS = 1.007276466621
CARBON_STEP = 1.003354835  # 13C less 12C
CARBON_RATIO = 0.0108  # of 13C to 12C in nature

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


def isotope_step(symbol: str, nucleons: int) -> float:
    """The mass that is added when this isotope takes the place of the most abundant one."""
    element = elements().get(symbol, Element((), (), 0.0))
    for mass in element.masses:
        if round(mass) == nucleons and mass != element.monoisotopic_mass:
            return mass - element.monoisotopic_mass
    raise MzcensusError(f'"{nucleons}{symbol}" is no rare stable isotope. Write one such as 13C, 15N or 34S.')
