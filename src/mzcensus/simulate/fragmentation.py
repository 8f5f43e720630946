"""The true fragment spectra: what each ion gives at each collision energy.

A compound's fragments are subformulae, so the light ones recur from compound to compound as real ones do. Ions of
one compound that hold the same atoms give the same fragments, and a metal adduct hardly breaks.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import comb, exp

import numpy as np

from mzcensus.chem.adducts import Adduct, ion_mz
from mzcensus.chem.formula import Formula
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import Design
from mzcensus.simulate.ions import Ions

LIGHTEST = 40.0
FRAGMENTS = (5, 20)
INTENSITY_SPREAD = 1.3
USUAL_ENERGY = 12.0  # at which all but 1/e of an ion breaks
METAL_FIRMNESS = 6.0
RECOVERY, RECOVERY_SPREAD = 0.5, 0.3  # the share of the isolated ions that reach the detector, whole or in pieces
_CARBON_13 = re.compile(r"13C([0-9]*)")

_Piece = tuple[Formula, float, float]  # with its mass and its weight


@dataclass(frozen=True)
class Products:
    """Ion `i` gives `offsets[i]:offsets[i + 1]`, the last of which is itself, unbroken."""

    offsets: IntArray
    mz: FloatArray
    share: FloatArray  # of the ion's own intensity


def fragment_ions(compounds: Sequence[Compound], ions: Ions, design: Design, energy: float) -> Products:
    """The products of every ion. An isotopologue hands its rare atoms on to some of its fragments."""
    made: dict[tuple[int, str], tuple[Adduct, list[_Piece]]] = {}
    pieces: dict[int, list[_Piece]] = {}
    lines = []
    for row, label, isotope, mz in zip(
        *(own.tolist() for own in (ions.compound, ions.label, ions.isotope, ions.mz)), strict=True
    ):
        compound = compounds[row]
        if row not in pieces:
            pieces[row] = draw_pieces(compound.formula, design.random(f"fragments {compound.name}"))
        if (row, label) not in made:
            adduct = Adduct.parse(label)
            made[row, label] = adduct, _broken(compound, adduct, pieces[row], energy, design)
        lines.append(list(_lines(*made[row, label], isotope, mz)))
    mz, share = np.array([line for own in lines for line in own]).reshape(-1, 2).T
    return Products(offsets_of(np.array([len(own) for own in lines])), mz, share)


def draw_pieces(whole: Formula, rng: np.random.Generator) -> list[_Piece]:
    """Neutral subformulae that can carry the charge, and how readily each forms."""
    carbons, found = whole.count("C"), {}
    for _ in range(rng.integers(*FRAGMENTS) if carbons else 0):
        kept = int(rng.integers(1, carbons + 1))
        counts = {symbol: int(rng.binomial(n, 0.85 * kept / carbons)) for symbol, n in whole.atoms} | {"C": kept}
        counts["H"] = max(min(counts.get("H", 0), 2 * kept + 2), 1)
        counts["H"] += (counts["H"] + counts.get("N", 0)) % 2
        piece = Formula.of(counts)
        if piece.mass >= LIGHTEST and (whole - piece).is_whole and (whole - piece).mass > 10:
            found[piece] = rng.lognormal(0, INTENSITY_SPREAD)
    return [(piece, piece.mass, weight) for piece, weight in found.items()]


def _broken(compound: Compound, adduct: Adduct, pieces: list[_Piece], energy: float, design: Design) -> list[_Piece]:
    """The pieces that the ion can give, with their shares, and last the whole ion. Harder knocks give lighter ones."""
    rng, whole = design.random(f"breaking {compound.name} {adduct.label}"), adduct.formula(compound.formula)
    firmness = USUAL_ENERGY * rng.lognormal(0, 0.4) * (METAL_FIRMNESS if whole.count("Na") + whole.count("K") else 1)
    recovery, mass, favoured = RECOVERY * rng.lognormal(0, RECOVERY_SPREAD), whole.mass, exp(-energy / 30)
    possible = [
        (piece, own, weight * exp(-(((own / mass - favoured) / 0.5) ** 2)))
        for piece, own, weight in pieces
        if energy and own < mass - 10 and all(n <= whole.count(symbol) for symbol, n in piece.atoms)
    ]
    intact = exp(-energy / firmness) if possible else 1.0
    scale = recovery * (1 - intact) / (sum(weight for *_, weight in possible) or 1)
    return [*((piece, own, scale * weight) for piece, own, weight in possible), (whole, mass, recovery * intact)]


def _lines(adduct: Adduct, pieces: list[_Piece], isotope: str, mz: float) -> Iterator[tuple[float, float]]:
    whole, mass, intact = pieces[-1]
    sign, proton = (1 if adduct.charge > 0 else -1), Formula.parse("H").mass
    extra, carbons = (mz - ion_mz(mass, adduct.charge)) * abs(adduct.charge), max(whole.count("C"), 1)
    labelled = _CARBON_13.fullmatch(isotope)
    rare = min(int(labelled[1] or 1), carbons) if labelled else int(bool(isotope))
    for piece, own, share in pieces[:-1]:
        kept = piece.count("C")
        for n in range(rare + 1):
            if chance := comb(kept, n) * comb(carbons - kept, rare - n) / comb(carbons, rare):
                yield ion_mz(own + sign * proton, sign) + extra * n / max(rare, 1), share * chance
    yield mz, intact
