"""The ions that rule tables miss (Mahieu 2017, chapters 4 and 6), for studies with rich chemistry."""

from collections.abc import Iterator, Sequence

import numpy as np

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.formula import Formula
from mzcensus.model.run import POSITIVE
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import Design

UNLISTED = ("C5H13N", "C3H5NaO3", "C4H9NO", "C2H6O2S", "C3H7NO2")  # the seed chooses one; none is a built-in rule
UNLISTED_SHARE = 0.2
BACKGROUND_PARTNERS = 4  # the strongest background compounds
BACKGROUND_SHARE = 0.05  # of the compounds, for each partner
MASS_PER_CHARGE = 380.0  # the least
CHARGED_SHARE = 0.3
FRAGMENTS = 0.5  # per compound, on average
SALT_POWER = 0.6


def rich_forms(compounds: Sequence[Compound], polarity: int, design: Design) -> Iterator[list[tuple[Adduct, float]]]:
    """For each compound, its further ions with their heights relative to the main one."""
    rng = design.random(f"rich ions {polarity}")
    background = sorted((own for own in compounds if own.kind == "background"), key=lambda own: -own.baseline)
    gains = [(UNLISTED[design.seed % len(UNLISTED)], UNLISTED_SHARE)]
    gains += [(str(own.formula), BACKGROUND_SHARE) for own in background[:BACKGROUND_PARTNERS]]
    for compound in compounds:
        eluting = design.chemistry == "rich" and compound.kind in ("metabolite", "contaminant")
        labels = dict(_labels(compound.formula, "+" if polarity == POSITIVE else "-", gains, rng)) if eluting else {}
        yield [(Adduct.parse(label), usual * rng.lognormal(0, 0.8)) for label, usual in labels.items()]


def response_power(adduct: Adduct) -> float:
    """Salt adducts flatten as the salt runs out, and a dimer grows with the square of the concentration."""
    if adduct.molecules > 1:
        return float(adduct.molecules)
    return SALT_POWER if adduct.change.count("Na") or adduct.change.count("K") else 1.0


def _labels(
    formula: Formula, sign: str, gains: Sequence[tuple[str, float]], rng: np.random.Generator
) -> Iterator[tuple[str, float]]:
    for gain, share in gains:
        if rng.random() < share:
            yield f"[M{sign}H+{gain}]{sign}", 0.08
    for charge in (2, 3):
        if formula.mass > MASS_PER_CHARGE * (charge - 1) and rng.random() < CHARGED_SHARE:
            yield f"[M{sign}{charge}H]{charge}{sign}", 0.5 / charge
    for _ in range(rng.poisson(FRAGMENTS)):
        part = rng.uniform(0.15, 0.6)
        lost = Formula.of({symbol: int(rng.binomial(n - (symbol in "CH"), part)) for symbol, n in formula.atoms})
        if lost.count("C"):
            yield f"[M{sign}H-{lost}]{sign}", 0.12
