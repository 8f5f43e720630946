"""The choices that identification offers."""

import re
from dataclasses import dataclass

from mzcensus.chem.adducts import Adduct
from mzcensus.errors import MzcensusError

SOUGHT = ("C", "H", "N", "O", "P", "S", "F", "Cl", "Br", "I")
OTHER_IONS = "[M+Na]+ [M+NH4]+ [M+K]+ [M+H-H2O]+ [M+HCOO]- [M+Cl]-"


@dataclass(frozen=True)
class Settings:
    """The step `identify` describes each."""

    top: int | None = 5  # None keeps all
    scheme: str = "odds"
    mz_ppm: float | None = None
    mz_abs: float | None = None
    fragment_abs: float | None = None
    rt_tolerance: float = 15.0
    elements: str = "".join(SOUGHT)
    other_ions: str = OTHER_IONS
    depth: int = 4
    prior: bool = True
    isomers: int = 0

    def __post_init__(self) -> None:
        if not {"C", "H"} <= self.symbols <= set(SOUGHT):
            raise MzcensusError(
                f'cannot seek the elements "{self.elements}". Give C, H and any of {", ".join(SOUGHT[2:])}, as in '
                "CHNOPS. Listed compounds may have any element."
            )
        for label in self.other_ions.split():
            Adduct.parse(label)

    @property
    def symbols(self) -> frozenset[str]:
        return frozenset(re.findall(r"[A-Z][a-z]?|[^\s,]", self.elements))
