"""Formulae as lists give them: with spaces, subscripts, charges, labels, counter-ions and water."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from mzcensus.chem.elements import isotope_step
from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError

MAX_CHARGE = 100
_HYDROGEN = Formula.of({"H": 1})
_ALKALI = ("Li", "Na", "K")
_ODD_VALENCE = ("H", "D", "N", "P", "B", "As", "F", "Cl", "Br", "I", *_ALKALI)
_RAISED_CHARGE = re.compile("([\xb9\xb2\xb3\u2074-\u2079][\u207a\u207b])$")
_CHARGE = re.compile(r"(?:(?<=[\]\s^])(\d{1,2})([+-])|\((\d{0,2})([+-])\)|([+-])(\d{1,2})|(\++|-+))$")
_LABEL = re.compile(r"\[(\d{1,3})([A-Z][a-z]?)(\d*)\](\d*)|\[(\d{1,3})\]([A-Z][a-z]?)(\d*)")
_GENERIC = re.compile(r"\*|\)[nmx]|[RX](?![a-z])")


class ListedFormula(NamedTuple):
    atoms: Formula
    charge: int
    label_mass: float  # what heavy isotopes other than deuterium add
    parts: int  # more than one in a salt or a hydrate, whose largest part `atoms` is

    @property
    def is_radical(self) -> bool:
        """Whether the atoms, if neutral, would have an odd number of electrons."""
        return sum(map(self.atoms.count, _ODD_VALENCE)) % 2 == 1

    def neutral(self) -> Formula:
        """With protons added or taken to balance the charge, and in place of the metal of an alkali salt."""
        metals = Formula.of({symbol: self.atoms.count(symbol) for symbol in _ALKALI if self.atoms.count("C")})
        atoms = self.atoms - metals + _HYDROGEN * (sum(n for _, n in metals.atoms) - self.charge)
        if not atoms.is_whole:
            raise MzcensusError(f"{self.atoms} with a charge of {self.charge:+} has no neutral form. Give a structure.")
        return atoms


@lru_cache(maxsize=4096)
def listed_formula(text: str) -> ListedFormula:
    """Read C6 H12 O6, C5H8NO4-, [C4H4O4]2-, C8H11NO2.HCl or [13C]6H12O6."""
    if len(text) > 200 or re.search(r"\d{6}", text):
        raise MzcensusError(f'"{text[:40]}" is too large to be a formula. Write it like C5H9NO4.')
    plain = unicodedata.normalize("NFKC", _RAISED_CHARGE.sub(r"^\1", text.strip())).replace("\u2212", "-")
    if _GENERIC.search(plain):
        raise MzcensusError(f'the formula "{text}" is generic, so it has no mass. List each compound that it means.')
    charge = 0
    if signed := _CHARGE.search(plain):
        digits, signs = "".join(filter(str.isdigit, signed[0])), re.sub(r"[^+-]", "", signed[0])
        plain, charge = plain[: signed.start()].rstrip("^ "), int(signs[0] + (digits or str(len(signs))))
    if abs(charge) > MAX_CHARGE:
        raise MzcensusError(f'the formula "{text}" has an impossible charge. Write it like C5H8NO4-.')
    texts = re.split("[.\xb7\u2022\u22c5]", "".join(plain.split()))
    parts = [_part(re.sub(r"^([\d/]+|x)", "", own) if len(texts) > 1 else own) for own in texts if not own.isdigit()]
    atoms, label_mass = max(parts or [_part(text)], key=lambda part: (part[0].count("C"), part[0].mass))
    return ListedFormula(atoms, charge, label_mass, len(parts))


def _part(text: str) -> tuple[Formula, float]:
    added = []

    def unlabelled(label: re.Match[str]) -> str:
        nucleons, symbol = int(label[1] or label[5]), label[2] or label[6]
        count = int(label[3] or 1) * int(label[4] or label[7] or 1)
        if (nucleons, symbol) == (2, "H"):
            return f"D{count}"
        added.append(count * isotope_step(symbol, nucleons))
        return f"{symbol}{count}"

    atoms = Formula.parse(_LABEL.sub(unlabelled, text).replace("[", "(").replace("]", ")"))
    if not atoms.is_whole:
        raise MzcensusError(f'the formula "{text}" has no atoms. Write it like C5H9NO4.')
    return atoms, sum(added)
