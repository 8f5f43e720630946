"""What to search for."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal, get_args

from mzcensus.errors import MzcensusError

Polarity = Literal["positive", "negative"]
Order = Literal["area", "error", "mz", "rt"]
PPM, RT_TOLERANCE = 10.0, 15.0
_NUMBER = r"(\d+(?:[.,]\d*)?)"
_RANGE = re.compile(rf"(?:m/?z[ =:]*)?{_NUMBER}(?:\s*(?:-|\u2013|to)\s*{_NUMBER})?", re.I)
_INCHIKEY = re.compile(r"[A-Z]{14}(-[A-Z]{10}(-[A-Z])?)?")
_FORMULA = re.compile(r"(?=.*\d)[A-Z(][A-Za-z\d()]*")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


@dataclass(frozen=True)
class Query:
    """A feature must meet every condition that is given."""

    mz: float | None = None
    mass: float | None = None  # the neutral mass of its analyte
    ppm: float = PPM  # for both
    mz_min: float | None = None
    mz_max: float | None = None
    rt: float | None = None
    rt_tolerance: float = RT_TOLERANCE
    name: str | None = None  # a part of it, in either case
    formula: str | None = None
    inchikey: str | None = None  # or its start
    polarity: Polarity | None = None
    kept: bool = False
    main: bool = False
    credentialed: bool = False
    order: Order = "area"  # the largest first; "error" is the distance from the mass that is sought

    def __post_init__(self) -> None:
        for name in ("mz", "mass", "ppm", "mz_min", "mz_max", "rt", "rt_tolerance"):
            if (value := getattr(self, name)) is not None and not (math.isfinite(value) and 0 <= value < 1e9):
                raise MzcensusError(f"{name} is {value}. Give a number from 0 to a billion.")
        for name, choices in (("polarity", get_args(Polarity)), ("order", get_args(Order))):
            if getattr(self, name) not in (*choices, None):
                raise MzcensusError(f'{name} is "{getattr(self, name)}". Write {" or ".join(choices)}.')
        if self.formula:
            object.__setattr__(self, "formula", hill_formula(self.formula))

    def with_text(self, text: str | None) -> "Query":
        """Add what was typed into a search box: an m/z or a range of them, a formula, an InChIKey, or else a name."""
        if not (text := (text or "").strip()):
            return self
        if len(text) > 2 and text[0] == text[-1] == '"':
            return replace(self, name=text[1:-1])
        if found := _RANGE.fullmatch(text):
            numbers = sorted(float(own.replace(",", ".")) for own in found.groups() if own)
            return replace(self, mz_min=numbers[0], mz_max=numbers[1]) if numbers[1:] else self._near(found[1])
        if _INCHIKEY.fullmatch(key := text.removeprefix("InChIKey=")):
            return replace(self, inchikey=key)
        try:
            return replace(self, formula=text) if _FORMULA.fullmatch(_plain(text)) else replace(self, name=text)
        except MzcensusError:  # such as PGE2
            return replace(self, name=text)

    def _near(self, number: str) -> "Query":
        """Someone who types 178.05 means all that rounds to it."""
        mz, decimals = float(number.replace(",", ".")), len(re.sub(r"^\d+.?", "", number))
        return replace(self, mz=mz, ppm=max(self.ppm, 0.5e6 * 10.0**-decimals / max(mz, 1)))


def hill_formula(text: str) -> str:
    from mzcensus.chem.formula import Formula

    if len(text) > 200:
        raise MzcensusError(f'cannot read the formula "{text[:40]}...": it is too long. Write it like C5H9NO4.')
    return str(Formula.parse(_plain(text)))


def _plain(formula: str) -> str:
    return formula.translate(_SUBSCRIPTS).replace(" ", "")
