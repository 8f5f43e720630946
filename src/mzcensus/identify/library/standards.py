"""Finding the features of known standards in a study of them.

A wrong entry would later give wrong identities at level 1, so a standard that could be either of two peaks is left
out and reported, not guessed.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mzcensus.chem.adducts import Adduct, ion_mz
from mzcensus.model.arrays import FloatArray, IntArray, TextArray
from mzcensus.model.compounds import Compound

IONS = ("[M+H]+", "[M-H]-", "[M+Na]+", "[M+NH4]+", "[M+K]+", "[M+H-H2O]+", "[M+Cl]-", "[M+CH2O2-H]-", "[M-H-H2O]-")
DOMINANCE = 3.0  # how many times larger than any other peak of its mass a standard's must be
SAME_TIME, NOTABLE = 2.0, 0.05  # a peak so near the listed time is chosen over larger ones, if it is this share of them


class Ions(NamedTuple):
    """The features that may be a standard's."""

    mz: FloatArray
    rt: FloatArray
    polarity: IntArray
    analyte: TextArray
    ion: TextArray  # as the study explained it


class Found(NamedTuple):
    features: dict[int, str]  # with their ions, the anchor first
    fault: str = ""


def find_standards(
    standards: Sequence[Compound], areas: Sequence[FloatArray], ions: Ions, *, ppm: float, rt_window: float
) -> list[Found]:
    """`areas` has, for each standard, every feature's area in the samples that hold it."""
    found = [_find(own, area, ions, ppm, rt_window) for own, area in zip(standards, areas, strict=True)]
    claims = defaultdict(list)
    for row, own in enumerate(found):
        claims[next(iter(own.features), None)].append(row)
    for anchor, rows in claims.items():
        if anchor is not None and len({standards[row].inchikey or standards[row].label for row in rows}) > 1:
            names = " and ".join(standards[row].label for row in rows)
            fault = f"{names} all fit the peak at {ions.rt[anchor]:.0f} s; give each its retention time or its file"
            for row in rows:
                found[row] = Found({}, fault)
    return found


def _find(standard: Compound, area: FloatArray, ions: Ions, ppm: float, rt_window: float) -> Found:
    possible = (area > 0) & ~(np.abs(ions.rt - standard.rt) > rt_window)
    fits = {
        int(feature): label
        for label, sign, mz in _expected(standard)
        for feature in np.flatnonzero(
            possible & (ions.polarity * sign >= 0) & (np.abs(ions.mz - mz) <= max(mz * ppm * 1e-6, 0.001))
        )
    }
    # A rarer ion is taken as the anchor only where the study saw it as that ion too.
    anchors = [own for own, label in fits.items() if standard.charge or label in (*IONS[:2], ions.ion[own])]
    if not anchors:
        where = "" if np.isnan(standard.rt) else f" within {rt_window:g} s of {standard.rt:.0f} s"
        return Found({}, f"no feature has its mass{where}")
    least = area[anchors].max() * NOTABLE
    anchors = [own for own in anchors if abs(ions.rt[own] - standard.rt) <= SAME_TIME and area[own] >= least] or anchors
    anchor, *others = sorted(anchors, key=lambda own: (-area[own], ions.rt[own], ions.mz[own]))
    together = [own for own in fits if ions.analyte[own] == ions.analyte[anchor] or _coelute(ions, own, anchor)]
    if rivals := [own for own in others if own not in together and area[own] * DOMINANCE > area[anchor]]:
        times = ", ".join(f"{rt:.0f}" for rt in sorted(ions.rt[[anchor, *rivals[:4]]]))
        return Found({}, f"peaks of similar size at {times} s have its mass; give its retention time, or --rt-window")
    return Found({own: fits[own] for own in (anchor, *together)})


def _coelute(ions: Ions, one: int, other: int) -> bool:
    return bool(abs(ions.rt[one] - ions.rt[other]) <= SAME_TIME and abs(ions.mz[one] - ions.mz[other]) > 0.5)


def _expected(standard: Compound) -> list[tuple[str, int, float]]:
    """Each ion with its polarity and m/z."""
    if charge := standard.charge:
        label = f"[M]{abs(charge) if abs(charge) > 1 else ''}{'+' if charge > 0 else '-'}"
        return [(label, int(np.sign(charge)), ion_mz(standard.mass, charge))]
    return [
        (ion.label, ion.charge, ion_mz(standard.mass + ion.change.mass, ion.charge)) for ion in map(Adduct.parse, IONS)
    ]
