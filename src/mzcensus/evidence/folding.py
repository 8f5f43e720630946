"""Put labelled ions into the analytes of their unlabelled forms: a 13C partner is no second metabolite.

The analytes were made without knowing of the label. A heavy ion may lead an analyte of its own, with heavy adducts,
or one that it shares with the light ions, whose labels are then reckoned from the wrong molecule.
"""

from dataclasses import replace

import numpy as np

from mzcensus.chem.changes import Change
from mzcensus.chem.elements import PROTON_MASS
from mzcensus.evidence.numbers import best_of_each, row_means
from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, TextArray, by_slices
from mzcensus.model.table import FeatureTable


def fold_labels(
    table: FeatureTable, analytes: Analytes, base: IntArray, labels: IntArray, label: TextArray
) -> Analytes:
    """`base` is each feature's unlabelled form or -1, and it has `labels` more atoms of the isotope `label`."""
    if not (base >= 0).any():
        return analytes
    is_base = np.isin(np.arange(len(table)), base)
    base = np.where(is_base, -1, base)
    moved, head = base >= 0, analytes.isotope_of
    analytes = _led_by_light_ions(table, analytes, base, is_base)
    analyte, role, ion = analytes.analyte.copy(), analytes.role.astype(object), analytes.ion.astype(object)
    charge, isotope_of = analytes.charge.copy(), analytes.isotope_of.copy()
    trailing = ~moved & ~is_base & moved[head]  # such as the 34S isotopologue of a heavy ion
    for row in np.flatnonzero(moved | trailing).tolist():
        heavy = row if moved[row] else head[row]
        light, rest = base[heavy], "" if moved[row] else "".join(str(analytes.ion[row]).partition(" ")[1:])
        ion[row] = f"{analytes.ion[light]} {label[heavy]}{labels[heavy] if labels[heavy] > 1 else ''}{rest}"
        analyte[row], charge[row], isotope_of[row] = analyte[light], charge[light], isotope_of[light]
        role[row] = "isotope"
    changed = {"analyte": analyte, "role": role.astype(str), "ion": ion.astype(str), "charge": charge}
    return _without_empty(replace(analytes, **changed, isotope_of=isotope_of, ambiguous=analytes.ambiguous & ~moved))


def split_off(table: FeatureTable, analytes: Analytes, real: BoolArray) -> Analytes:
    """Where the main ion is not `real` and other ions are, those are a compound of their own, led by the strongest."""
    heads = analytes.isotope_of == np.arange(len(table))
    rows = np.flatnonzero(real & heads & ~real[analytes.main][analytes.analyte])
    if not len(rows):
        return analytes
    rows = rows[np.lexsort((table.rt[rows], table.mz[rows]))]
    mains = rows[best_of_each(analytes.analyte[rows], _levels(table)[rows])]
    number = np.full(len(analytes), -1)
    number[analytes.analyte[mains]] = len(analytes) + np.arange(len(mains))
    leaving = np.isin(analytes.isotope_of, rows)
    last = max(int(own[1:]) for own in analytes.ids.tolist())
    masses = np.where(_is_adduct(analytes, mains), analytes.neutral_mass[analytes.analyte[mains]], np.nan)
    parted = replace(
        analytes,
        analyte=np.where(leaving, number[analytes.analyte], analytes.analyte),
        ids=np.r_[analytes.ids, [f"A{last + i + 1}" for i in range(len(mains))]],
        main=np.r_[analytes.main, mains],
        neutral_mass=np.r_[analytes.neutral_mass, np.where(np.isnan(masses), _masses(table, analytes)[mains], masses)],
        status=np.r_[analytes.status, analytes.status[analytes.analyte[mains]]],
    )
    stale = leaving & np.isin(parted.analyte, len(analytes) + np.flatnonzero(np.isnan(masses)))
    return _relabelled(table, parted, stale)


def _led_by_light_ions(table: FeatureTable, old: Analytes, base: IntArray, is_base: BoolArray) -> Analytes:
    """An analyte with a heavy main ion joins that of the light one. If that is itself, the light ion takes the lead."""
    n, moved = len(table), base >= 0
    heavy_led = moved[old.main]
    root = _roots(np.where(heavy_led, old.analyte[base[old.main]], np.arange(len(old))))
    taken_over = np.flatnonzero(heavy_led & (root == np.arange(len(old))))
    main, mass = old.main.copy(), old.neutral_mass.copy()
    main[taken_over] = base[old.main[taken_over]]
    shift = (table.mz[old.main] - table.mz[main]) * np.maximum(old.charge[old.main], 1)
    freed = (is_base & moved[old.isotope_of]) | np.isin(np.arange(n), main[taken_over])
    isotope_of = np.where(freed, np.arange(n), old.isotope_of)
    new = replace(old, analyte=root[old.analyte], main=main, neutral_mass=mass - shift, isotope_of=isotope_of)

    # A light ion is the same adduct as its heavy partner, whose label is right.
    partners = np.flatnonzero(moved & (old.role != "isotope") & heavy_led[old.analyte])
    partners = partners[np.lexsort((table.rt[partners], table.mz[partners]))]
    partners = partners[best_of_each(base[partners], _levels(table)[partners] + np.isin(partners, old.main) * 1e300)]
    source = np.arange(n)
    source[base[partners]] = partners
    stale = (heavy_led[old.analyte] | freed) & ~moved & ~moved[isotope_of]
    copied = stale & (source != np.arange(n)) & (isotope_of == np.arange(n)) & (new.analyte[source] == new.analyte)
    source = np.where(copied, source, np.arange(n))
    role = np.where(copied & (old.role[source] == "main"), "adduct", old.role[source])
    new = replace(new, ion=old.ion[source], role=role, charge=old.charge[source])
    return _relabelled(table, new, stale & ~copied)


def _relabelled(table: FeatureTable, analytes: Analytes, stale: BoolArray) -> Analytes:
    """Label the stale ions by their mass less the molecule's, and mark the main ions."""
    ion, role = analytes.ion.astype(object), analytes.role.astype(object)
    gain = np.nan_to_num(_masses(table, analytes) - analytes.neutral_mass[analytes.analyte])
    heads = analytes.isotope_of == np.arange(len(table))
    for row in np.flatnonzero(stale & heads).tolist():
        change = Change.of_mass(gain[row], 4) if abs(gain[row]) > 1e-6 else Change()
        ion[row] = change.label(1, int(table.polarity[row] * max(analytes.charge[row], 1)))
        role[row] = "adduct" if gain[row] > 0 else "fragment"
    for row in np.flatnonzero(stale & ~heads).tolist():
        ion[row] = ion[analytes.isotope_of[row]] + "".join(ion[row].partition(" ")[1:])
    role[analytes.main] = "main"
    return replace(analytes, ion=ion.astype(str), role=role.astype(str))


def _is_adduct(analytes: Analytes, rows: IntArray) -> BoolArray:
    """A named adduct of one molecule, and no bare mass: the molecule's mass stands without the old main ion."""
    return (analytes.role[rows] == "adduct") & (np.char.find(analytes.ion[rows], ".") < 0)


def _masses(table: FeatureTable, analytes: Analytes) -> FloatArray:
    """Of the molecule that protons would turn into each ion."""
    mass = np.maximum(analytes.charge, 1) * (table.mz - table.polarity * PROTON_MASS)
    return np.where(table.polarity == 0, np.nan, mass)


def _levels(table: FeatureTable) -> FloatArray:
    return np.nan_to_num(by_slices(row_means, table.area))


def _roots(target: IntArray) -> IntArray:
    """Where each chain ends. A ring ends at its first member, which is the most intense analyte."""
    least = np.arange(len(target))
    for _ in range(len(target).bit_length()):
        least, target = np.minimum(least, least[target]), target[target]
    return least[target]


def _without_empty(analytes: Analytes) -> Analytes:
    """The others keep their ids, so that they can be found in a run that stopped at the analytes."""
    kept, analyte = np.unique(analytes.analyte, return_inverse=True)
    columns = {name: getattr(analytes, name)[kept] for name in ("ids", "main", "neutral_mass", "status")}
    return replace(analytes, analyte=analyte, **columns)
