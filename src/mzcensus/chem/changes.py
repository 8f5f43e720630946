"""What an ion gains and loses, kept as the terms that a chemist writes, and formulae proposed for a bare mass."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray

_TERM = re.compile(r"([+-])(?:([0-9]+\.[0-9]+)|([0-9]*)([A-Z(][A-Za-z0-9()]*))")
CARRIERS = ("Na", "K", "Li", "NH4", "Cl", "Br", "HCOO", "CH3COO", "Ca", "Mg", "Fe")

# For proposals: the most atoms of each element, and how much each atom counts against a formula.
_LIMITS = {"C": (14, 0.6), "N": (4, 1.5), "O": (9, 0.8), "S": (1, 3.0), "P": (2, 3.5)}
_RARE = {
    "": 0.0,
    "Na": 2.0,
    "Na2": 4.5,
    "K": 3.5,
    "Cl": 4.0,
    "NaCl": 5.0,
    "F": 6.0,
    "F3": 5.0,
    "Si": 6.0,
    "Ca": 6.0,
    "Fe": 7.0,
}
_MOST_COST = 10.0  # beyond it, some formula fits any mass
_HYDROGENS_REPLACED = {"Na": 1, "K": 1, "Cl": 1, "F": 1, "Ca": 2, "Fe": 2, "Si": -2}


@dataclass(frozen=True, slots=True)
class Change:
    """Formulae or masses with their signed counts. It leaves the charge as it is: a sodium adduct is +Na-H.

    >>> Change.parse("+Na-H").label(1, -1)
    '[M+Na-2H]-'
    """

    terms: tuple[tuple[str, int], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Change":
        """Read a change such as +Na-H, -2H2O or +87.1048."""
        text = "".join(text.split())
        if _TERM.sub("", text):
            raise MzcensusError(f'cannot read the change "{text}". Write it like +Na-H, -H2O or +87.1048.')
        counts: Counter[str] = Counter()
        for sign, mass, times, formula in _TERM.findall(text):
            _term_mass(mass or formula)
            counts[mass or formula] += int(sign + (times or "1"))
        return _change_of(counts)

    @classmethod
    def of_mass(cls, mass: float, decimals: int = 4) -> "Change":
        return cls(((f"{abs(mass):.{decimals}f}", 1 if mass > 0 else -1),))

    @property
    def mass(self) -> float:
        return sum(n * _term_mass(term) for term, n in self.terms)

    def count(self, symbol: str) -> int | None:
        """The atoms of one element that are gained. None if a term is a bare mass."""
        if any(term[0].isdigit() for term, _ in self.terms):
            return None
        return sum(n * Formula.parse(term).count(symbol) for term, n in self.terms)

    def __add__(self, other: "Change") -> "Change":
        counts = Counter(dict(self.terms))
        counts.update(dict(other.terms))
        return _change_of(counts)

    def __mul__(self, times: int) -> "Change":
        return Change(tuple((term, n * times) for term, n in self.terms if times))

    def __sub__(self, other: "Change") -> "Change":
        return self + other * -1

    def __str__(self) -> str:
        """Charge carriers, then hydrogen, then gains, then losses."""
        ordered = sorted(self.terms, key=lambda own: (own[0] not in CARRIERS or own[1] < 0, own[0] != "H", own[1] < 0))
        return "".join(_written(term, n) for term, n in ordered)

    def label(self, molecules: int, charge: int) -> str:
        """The ion that protons make of the changed molecules. A charge of 0 stands for an unknown polarity."""
        sign = "?" if not charge else f"{abs(charge) if abs(charge) > 1 else ''}{'+' if charge > 0 else '-'}"
        return f"[{molecules if molecules > 1 else ''}M{self + Change((('H', charge),))}]{sign}"


def propose_change(mass: float, tolerance: float) -> Change | None:
    """The simplest closed-shell molecule, salt or exchange of a metal for hydrogen that has about this mass."""
    masses, costs, counts, symbols = _lattice()
    first, last = np.searchsorted(masses, (mass - tolerance, mass + tolerance))
    if first == last:
        return None
    best = first + np.argmin(costs[first:last] + 6 * ((masses[first:last] - mass) / tolerance) ** 2)
    atoms = dict(zip(symbols, counts[best].tolist(), strict=True))
    gained = Formula.of({symbol: n for symbol, n in atoms.items() if n > 0})
    return _change_of(Counter({str(gained): 1, "H": min(atoms["H"], 0)}))


def simple_masses() -> FloatArray:
    """The masses, in order, of all that `propose_change` could propose."""
    return _lattice()[0]


def _change_of(counts: Counter[str]) -> Change:
    return Change(tuple(sorted((term, n) for term, n in counts.items() if n)))


def _written(term: str, n: int) -> str:
    sign = "+" if n > 0 else "-"
    if term[0].isdigit():
        return (sign + term) * abs(n)
    return f"{sign}{abs(n) if abs(n) > 1 else ''}{term}"


@cache
def _term_mass(term: str) -> float:
    return float(term) if term[0].isdigit() else Formula.parse(term).mass


@cache
def _lattice() -> tuple[FloatArray, FloatArray, IntArray, list[str]]:
    symbols = [*_LIMITS, *_HYDROGENS_REPLACED, "H"]
    common = np.indices([most + 1 for most, _ in _LIMITS.values()]).reshape(len(_LIMITS), -1).T
    weights = np.array([weight for _, weight in _LIMITS.values()])
    carbon, nitrogen, oxygen, _, phosphorus = common.T
    possible = (oxygen >= 3 * phosphorus) & (oxygen + nitrogen <= 2 * carbon + 4 + 3 * phosphorus)
    possible &= common @ weights <= _MOST_COST
    common, saturated = common[possible], (2 * carbon + 2 + nitrogen + phosphorus)[possible]
    blocks = []
    for (rare, rarity), unsaturation in product(_RARE.items(), range(9)):
        atoms = [Formula.parse(rare).count(symbol) if rare else 0 for symbol in _HYDROGENS_REPLACED]
        hydrogens = saturated - 2 * unsaturation - np.dot(atoms, list(_HYDROGENS_REPLACED.values()))
        cost = common @ weights + rarity + 0.5 * unsaturation
        allowed = (saturated >= 2 * unsaturation) & (unsaturation <= common[:, 0] + 1 + common[:, 1] // 2)
        allowed &= cost <= _MOST_COST
        blocks.append(np.column_stack([cost, common, np.tile(atoms, (len(common), 1)), hydrogens])[allowed])
    table = np.concatenate(blocks)
    masses = table[:, 1:] @ [_term_mass(symbol) for symbol in symbols]
    order = np.argsort(masses, kind="stable")
    return masses[order], table[order, 0], table[order, 1:].astype(np.int8), symbols
