"""How a simulated study acquires its fragment spectra."""

from dataclasses import dataclass

from mzcensus.errors import MzcensusError

WIDTHS = {"dda": 1.4, "msn": 1.4, "dia": 50.0, "all-ion": 0.0, "decoms2": 9.0}  # the schemes, and their usual windows


@dataclass(frozen=True, kw_only=True)
class Tandem:
    """The fragment scans that follow each MS1 scan.

    "dda" isolates the strongest ions, and "msn" breaks their base peaks once more. "dia" tiles the m/z range, and
    "all-ion" isolates nothing. "decoms2" follows chosen compounds with two shifted windows, each also at 0 V.
    """

    scheme: str
    width: float | None = None  # of the isolation window; None for what is usual in the scheme
    energies: tuple[float, ...] = (20.0,)
    coeluting: float = 0.0  # the share of metabolites that elute exactly with another of nearby m/z

    def __post_init__(self) -> None:
        if self.scheme not in WIDTHS:
            raise MzcensusError(f'there is no MS2 scheme "{self.scheme}". Choose one of: {", ".join(WIDTHS)}.')
        narrowest = 5 if self.scheme == "dia" else 0.4
        if self.width is not None and not narrowest <= self.width <= 500:
            raise MzcensusError(f"the isolation width cannot be {self.width}. Give a number from {narrowest} to 500.")
        if not 1 <= len(self.energies) <= 5 or not all(1 <= energy <= 200 for energy in self.energies):
            raise MzcensusError(f"the collision energies cannot be {self.energies}. Give up to five, from 1 to 200.")
        if not 0 <= self.coeluting <= 1:
            raise MzcensusError(f"the co-eluting share cannot be {self.coeluting}. Give a number from 0 to 1.")

    @property
    def isolation(self) -> float:
        return WIDTHS[self.scheme] if self.width is None else self.width
