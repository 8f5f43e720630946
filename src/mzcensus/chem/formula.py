"""Molecular formulae: parsing, arithmetic and monoisotopic mass."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from mzcensus.chem.elements import elements
from mzcensus.errors import MzcensusError

_TOKEN = re.compile(r"([A-Z][a-z]?|\))([0-9]*)|.", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Formula:
    """Counts of atoms, sorted by symbol. The difference of two formulae may hold negative counts.

    >>> str(Formula.parse("C6H12O6") - Formula.parse("H2O"))
    'C6H10O5'
    """

    atoms: tuple[tuple[str, int], ...] = ()

    @classmethod
    def of(cls, counts: Mapping[str, int]) -> "Formula":
        """The formula with these counts by symbol."""
        return cls(tuple(sorted((symbol, n) for symbol, n in counts.items() if n)))

    @classmethod
    def parse(cls, text: str) -> "Formula":
        """Read a formula such as C5H9NO4 or (CH3)3N."""
        groups: list[Counter[str]] = [Counter()]
        for token in _TOKEN.finditer(text.strip()):
            symbol, n = token[1], int(token[2] or 1)
            if token[0] == "(":
                groups.append(Counter())
            elif symbol == ")" and len(groups) > 1:
                inner = groups.pop()
                groups[-1].update({name: n * count for name, count in inner.items()})
            elif symbol in elements():
                groups[-1][symbol] += n
            else:
                raise _unreadable(text, f'"{token[0]}" is not an element')
        if len(groups) > 1 or not groups[0]:
            raise _unreadable(text, "a bracket is left open" if len(groups) > 1 else "it has no atoms")
        return cls.of(groups[0])

    @property
    def mass(self) -> float:
        """The monoisotopic mass of the neutral formula."""
        return sum(n * elements()[symbol].monoisotopic_mass for symbol, n in self.atoms)

    @property
    def is_whole(self) -> bool:
        """Whether there are atoms, and no count is negative."""
        return bool(self.atoms) and all(n > 0 for _, n in self.atoms)

    def count(self, symbol: str) -> int:
        """The number of atoms of one element."""
        return dict(self.atoms).get(symbol, 0)

    def __add__(self, other: "Formula") -> "Formula":
        counts = dict(self.atoms)
        for symbol, n in other.atoms:
            counts[symbol] = counts.get(symbol, 0) + n
        return Formula.of(counts)

    def __sub__(self, other: "Formula") -> "Formula":
        return self + other * -1

    def __mul__(self, times: int) -> "Formula":
        return Formula.of({symbol: n * times for symbol, n in self.atoms})

    def __str__(self) -> str:
        """Hill's order: carbon and hydrogen first when there is carbon, the rest alphabetically."""
        first = {"C": 0, "H": 1} if self.count("C") else {}
        ordered = sorted(self.atoms, key=lambda atom: first.get(atom[0], 2))
        return "".join(symbol if n == 1 else f"{symbol}{n}" for symbol, n in ordered)


def _unreadable(text: str, cause: str) -> MzcensusError:
    return MzcensusError(f'cannot read the formula "{text}": {cause}. Write it like C5H9NO4.')
