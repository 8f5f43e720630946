"""From a reading of every feature to the analytes and relations that the later stages take."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.assemble import empty_explanation, funnel_of
from mzcensus.analytes.grouping import roots_of
from mzcensus.analytes.ions import prepare_ions
from mzcensus.analytes.precision import estimate_precision
from mzcensus.analytes.rules import ISOTOPE
from mzcensus.chem.changes import Change
from mzcensus.model.analytes import Analytes, Explanation, Precision, Relations
from mzcensus.model.arrays import FloatArray
from mzcensus.model.table import FeatureTable


class Reading(NamedTuple):
    """What one feature is. A main ion has a neutral mass, and any other a parent and the fields after that."""

    ion: str
    role: str = "main"
    charge: int = 1
    neutral_mass: float = math.nan
    parent: int = -1
    kind: str = ""
    change: str = ""
    multiple: int = 1
    ppm: float = math.nan
    q: float = math.nan


def role_of(change: Change, molecules: int) -> str:
    lost = any(n < 0 and term != "H" for term, n in change.terms)
    return "multimer" if molecules > 1 else "fragment" if lost else "adduct"


def levels(table: FeatureTable) -> FloatArray:
    """Each feature's summed area, which is never quite zero."""
    return np.maximum(np.add.reduce(table.area, axis=1, dtype=np.float64, where=table.area > 0), 1e-30)


def table_precision(table: FeatureTable) -> Precision:
    """How closely related ions agree, as the default method estimates it."""
    if not len(table):
        return empty_explanation().precision
    return estimate_precision(prepare_ions(table), table.raw.peak_width if table.raw else None)[0]


def explanation_of(table: FeatureTable, readings: Sequence[Reading], precision: Precision) -> Explanation:
    """Analytes are numbered from the most intense down."""
    if not readings:
        return empty_explanation()
    own = {name: np.array(column) for name, column in zip(Reading._fields, zip(*readings, strict=True), strict=True)}
    rows, child = np.arange(len(table)), np.flatnonzero(own["parent"] >= 0)
    root, main = roots_of(np.where(own["parent"] >= 0, own["parent"], rows)), np.flatnonzero(own["parent"] < 0)
    main = main[np.lexsort((table.mz[main], -levels(table)[main]))]
    number = np.zeros(len(table), np.int64)
    number[main] = np.arange(len(main))
    analytes = Analytes(
        analyte=number[root],
        role=own["role"],
        ion=own["ion"],
        charge=own["charge"],
        isotope_of=roots_of(np.where(own["kind"] == ISOTOPE, own["parent"], rows)),
        ambiguous=np.zeros(len(table), bool),
        ids=np.array([f"A{i + 1}" for i in range(len(main))]),
        main=main,
        neutral_mass=own["neutral_mass"][main],
        status=np.full(len(main), "kept"),
    )
    relations = Relations(
        child=child,
        partner=np.full(len(child), -1),
        score=np.full(len(child), np.nan),
        alternative=np.full(len(child), ""),
        **{name: own[name][child] for name in ("kind", "parent", "change", "multiple", "ppm", "q")},
    )
    funnel = funnel_of(relations, len(table))
    return replace(empty_explanation(), analytes=analytes, relations=relations, funnel=funnel, precision=precision)
