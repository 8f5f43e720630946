"""The compounds of a study: what each is, how strong, and where and in what shape it elutes."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np

from mzcensus.chem.formula import Formula
from mzcensus.simulate.design import Design
from mzcensus.simulate.molecules import Molecule, contaminants, metabolites

Kind = Literal["metabolite", "contaminant", "background", "heterodimer"]

ISOMER_SHARE = 0.10
CLOSE_ISOMER_SHARE = 0.4  # of the isomers
CLOSE_GAP = (1.5, 4.0)  # in peak widths
CONTAMINANT_SHARE = 0.05
CHANGED_SHARE = 0.1
FOLD_CHANGE = (1.5, 3.0)


@dataclass(frozen=True)
class Compound:
    """A substance that gives ions. One of the background has no peak, only a baseline."""

    name: str
    formula: Formula
    kind: Kind
    height: float = 0.0  # of the main ion's peak, over the floor
    baseline: float = 0.0  # level of the main ion all through the run, over the floor
    rt: float = 0.0
    fwhm: float = 1.0
    tailing: float = 0.0
    fold_change: float = 1.0  # treated over control
    parents: tuple[int, ...] = ()  # of a heterodimer, as positions among the compounds


def draw_compounds(design: Design) -> list[Compound]:
    """The metabolites with their isomers, then the contaminants, then the background."""
    rng = design.random("compounds")
    molecules = metabolites(design.random("molecules"))
    isomers = int(ISOMER_SHARE * design.compounds)
    found = [_eluting(m, "metabolite", design, rng) for m in islice(molecules, design.compounds - isomers)]
    found += [_isomer(found[i], design, rng) for i in rng.choice(len(found), isomers, replace=False)]
    found = [replace(compound, fold_change=_fold_change(rng)) for compound in found]
    foreign = contaminants()
    chosen = rng.permutation(len(foreign))[: max(2, int(CONTAMINANT_SHARE * design.compounds))]
    found += [_eluting(foreign[i], "contaminant", design, rng) for i in chosen]
    # Each background compound shows as about two ions.
    return found + [_background(molecule, rng) for molecule in islice(molecules, design.clutter // 2)]


def _eluting(molecule: Molecule, kind: Kind, design: Design, rng: np.random.Generator) -> Compound:
    column = design.column
    fwhm = column.fwhm * np.exp(column.fwhm_spread * np.clip(rng.normal(), -2.5, 2.5))
    height = 80 * np.exp(1.7 * np.clip(rng.normal(), -2.5, 3.5))
    baseline = height * _log_uniform(0.03, 0.3, rng) * (rng.random() < column.on_baseline)
    rt = rng.uniform(*_elution_window(fwhm, design))
    return Compound(*molecule, kind, height, baseline, rt, fwhm, rng.uniform(*column.tailing))


def _elution_window(fwhm: float, design: Design) -> tuple[float, float]:
    """Where an apex can be for the whole peak to fall inside the run, if the run is long enough."""
    margin = min(3 * fwhm + 3 * design.column.drift, 0.3 * design.seconds)
    return margin, design.seconds - margin


def _isomer(first: Compound, design: Design, rng: np.random.Generator) -> Compound:
    """A compound of the same formula, beside the first or well away from it."""
    start, end = _elution_window(first.fwhm, design)
    side, room = (1, end - first.rt) if end - first.rt > first.rt - start else (-1, first.rt - start)
    near, far = CLOSE_GAP[0] * first.fwhm, CLOSE_GAP[1] * first.fwhm
    close = rng.random() < CLOSE_ISOMER_SHARE or room <= far
    gap = rng.uniform(near, max(near, min(far, room))) if close else rng.uniform(far, room)
    height = first.height * _log_uniform(1 / 4, 4, rng)
    return replace(first, name=f"{first.name} isomer", rt=first.rt + side * gap, height=height, baseline=0.0)


def _background(molecule: Molecule, rng: np.random.Generator) -> Compound:
    return Compound(f"background {molecule[1]}", molecule[1], "background", baseline=np.exp(rng.gamma(2.0, 1.1)))


def _fold_change(rng: np.random.Generator) -> float:
    return _log_uniform(*FOLD_CHANGE, rng) ** rng.choice((-1, 1)) if rng.random() < CHANGED_SHARE else 1.0


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return low * (high / low) ** rng.random()
