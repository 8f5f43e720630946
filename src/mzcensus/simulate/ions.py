"""Electrospray: the adducts, in-source losses and isotopologues that each compound gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mzcensus.chem.adducts import Adduct, ion_mz
from mzcensus.chem.formula import Formula
from mzcensus.chem.isotopes import isotope_pattern
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.run import NEGATIVE, POSITIVE
from mzcensus.simulate.centroids import merge_unresolved
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import FAINTEST, MZ_RANGE, Design
from mzcensus.simulate.rich_ions import response_power, rich_forms

# The label, the share of compounds that form the ion, and its usual height relative to the main ion, which is first.
FORMS = {
    POSITIVE: (
        ("[M+H]+", 1.0, 1.0),
        ("[M+Na]+", 0.55, 0.15),
        ("[M+K]+", 0.2, 0.05),
        ("[M+NH4]+", 0.2, 0.12),
        ("[M+H-H2O]+", 0.3, 0.15),
        ("[M+H-NH3]+", 0.2, 0.12),
        ("[M+H-HCOOH]+", 0.12, 0.1),
        ("[2M+H]+", 0.15, 0.04),
        ("[2M+Na]+", 0.08, 0.03),
    ),
    NEGATIVE: (
        ("[M-H]-", 1.0, 1.0),
        ("[M+Cl]-", 0.3, 0.1),
        ("[M+HCOO]-", 0.35, 0.15),
        ("[M+Na-2H]-", 0.25, 0.06),
        ("[M-H-H2O]-", 0.25, 0.1),
        ("[M-H-CO2]-", 0.25, 0.15),
        ("[2M-H]-", 0.2, 0.05),
    ),
}
YIELD_SPREAD = 0.8
HEADROOM = 5.0  # how far above its usual amount a compound may be in one injection


@dataclass(frozen=True)
class Ions:
    """A row per ion that the instrument can tell from the other isotopologues of its adduct."""

    compound: IntArray
    polarity: IntArray
    mz: FloatArray
    share: FloatArray  # height relative to the compound's main ion
    label: np.ndarray
    isotope: np.ndarray  # the label of the strongest isotopologue in it
    power: FloatArray  # of the compound's concentration, that the ion follows

    def response(self, level: FloatArray, usual: FloatArray, rows: IntArray | slice = slice(None)) -> FloatArray:
        """The height of the ions when their compounds' main ions, usually at `usual`, are at `level`."""
        relative = np.divide(level, usual, out=np.ones_like(level), where=level * usual > 0)
        return level * self.share[rows] * relative ** (self.power[rows] - 1)

    def take(self, rows: np.ndarray) -> "Ions":
        return Ions(**{name: column[rows] for name, column in vars(self).items()})


class _Line(NamedTuple):
    """One isotopologue of one adduct of one compound."""

    compound: int
    polarity: int
    mz: float
    share: float
    label: str
    isotope: str
    power: float


def ionise(compounds: Sequence[Compound], design: Design) -> Ions:
    """Every ion in the scan range that may come near the floor."""
    lines = [line for polarity in design.polarities for line in _lines(compounds, polarity, design)]
    fine = Ions(*(np.array(column) for column in zip(*lines, strict=True)))
    adduct = np.cumsum(np.r_[True, (np.diff(fine.compound) != 0) | (fine.label[1:] != fine.label[:-1])])
    starts, mz, share = merge_unresolved(adduct, fine.mz, fine.share, design.analyser)
    merged_into = np.searchsorted(starts, np.arange(len(lines)), side="right")
    strongest = fine.take(np.lexsort((-fine.share, merged_into))[starts])
    ions = replace(strongest, mz=mz, share=share)
    return ions.take((mz >= MZ_RANGE[0]) & (mz <= MZ_RANGE[1]))


def _lines(compounds: Sequence[Compound], polarity: int, design: Design) -> Iterator[_Line]:
    forms = [(Adduct.parse(label), chance, usual) for label, chance, usual in FORMS[polarity]]
    rng = design.random(f"ions {polarity}")
    yields: dict[Formula, list[tuple[Adduct, float]]] = {}  # isomers ionise alike
    rich = design.chemistry == "rich"
    for row, (compound, more) in enumerate(zip(compounds, rich_forms(compounds, polarity, design), strict=True)):
        if compound.formula not in yields:
            yields[compound.formula] = _yields(compound, forms, rng)
        usual = yields[compound.formula][: 1 if compound.parents else None]
        taken = {(adduct.molecules, adduct.change, adduct.charge) for adduct, _ in usual}
        for adduct, share in usual + [own for own in more if (1, own[0].change, own[0].charge) not in taken]:
            power = response_power(adduct) if rich else 1.0
            tallest = HEADROOM * share * (compound.height + compound.baseline)
            pattern = isotope_pattern(adduct.formula(compound.formula), min_ratio=min(0.01, FAINTEST / tallest))
            scale = share / max(line.abundance for line in pattern)
            for mass, abundance, isotope in pattern:
                mz = ion_mz(mass, adduct.charge)
                yield _Line(row, polarity, mz, scale * abundance, adduct.label, isotope, power)


def _yields(
    compound: Compound, forms: Sequence[tuple[Adduct, float, float]], rng: np.random.Generator
) -> list[tuple[Adduct, float]]:
    """The adducts that a compound forms, with their heights relative to the main one."""
    found = [(forms[0][0], 1.0)]
    if compound.kind not in ("background", "heterodimer"):
        for adduct, chance, usual in forms[1:]:
            if rng.random() < chance and adduct.formula(compound.formula).is_whole:
                found.append((adduct, usual * rng.lognormal(0, YIELD_SPREAD)))
    return found
