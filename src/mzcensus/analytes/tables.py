"""The analytes and relations as named columns, the same for the result folder and for Python."""

import numpy as np

from mzcensus.analytes.ions import sample_columns
from mzcensus.analytes.rules import DISTAL, HETEROMER, LOBE, SHAPE
from mzcensus.model.analytes import Analytes, Explanation, Relations
from mzcensus.model.arrays import FloatMatrix, IntArray, TextArray, by_slices
from mzcensus.model.run import NEGATIVE, POLARITY_NAMES, POSITIVE
from mzcensus.model.table import FeatureTable

Columns = dict[str, np.ndarray]


def feature_table(analytes: Analytes) -> Columns:
    return {
        "analyte_id": analytes.ids[analytes.analyte],
        "role": analytes.role,
        "ion": analytes.ion,
        "charge": analytes.charge,
        "ambiguous": analytes.ambiguous.astype(np.uint8),
    }


def analyte_table(table: FeatureTable, analytes: Analytes) -> Columns:
    main = analytes.main
    return {
        "analyte_id": analytes.ids,
        "neutral_mass": analytes.neutral_mass,
        "rt": table.rt[main],
        "main_feature": table.ids[main],
        "mz": table.mz[main],
        "ion": analytes.ion[main],
        "polarity": _polarities(table, analytes),
        "features": np.bincount(analytes.analyte, minlength=len(main)),
        "status": analytes.status,
        **{f"area_{name}": own for name, own in zip(table.samples, analyte_areas(table, analytes).T, strict=True)},
    }


def analyte_areas(table: FeatureTable, analytes: Analytes) -> FloatMatrix:
    """The main ion's areas. A column that holds the other polarity alone gets those of the strongest ion there."""
    area = table.area[analytes.main]
    if len(np.unique(table.polarity)) > 1:
        level = by_slices(lambda rows: np.nansum(rows, axis=1), table.area)
        columns = sample_columns(table.samples, table.area, table.polarity)
        for sign, own in columns.items():
            others = np.concatenate([columns[other] for other in columns if other != sign])
            alone, rows = np.setdiff1d(own, np.r_[others, -1]), np.flatnonzero(table.polarity == sign)
            rows = rows[np.lexsort((table.mz[rows], -level[rows], analytes.role[rows] != "main"))]
            found, first = np.unique(analytes.analyte[rows], return_index=True)
            area[np.ix_(found, alone)] = table.area[np.ix_(rows[first], alone)]
    return area


def relation_table(table: FeatureTable, explanation: Explanation) -> Columns:
    found = explanation.relations
    child, parent = table.ids[found.child], table.ids[found.parent]
    partner = np.where(found.partner >= 0, table.ids[found.partner], "")
    members = [
        " ".join(filter(None, row)) for row in zip(child.tolist(), parent.tolist(), partner.tolist(), strict=True)
    ]
    return {
        "kind": found.kind,
        "members": np.array(members, str),
        "equation": _equations(table, found, explanation.analytes.charge),
        "ppm": found.ppm,
        "score": found.score,
        "q": found.q,
        "feature": child,
        "parent": parent,
        "partner": partner,
        "change": np.array([own and f"({own})" for own in found.change.tolist()], str),  # a bare sign starts a formula
        "alternative": found.alternative,
    }


def _polarities(table: FeatureTable, analytes: Analytes) -> TextArray:
    positive, negative = (
        np.isin(np.arange(len(analytes)), analytes.analyte[table.polarity == sign]) for sign in (POSITIVE, NEGATIVE)
    )
    return np.select(
        [positive & negative, positive, negative], ["both", POLARITY_NAMES[POSITIVE], POLARITY_NAMES[NEGATIVE]], ""
    )


def _equations(table: FeatureTable, found: Relations, charge: IntArray) -> TextArray:
    """Such as "[293.0991]- = 2 [146.0455]- + H+". Each balances in mass and in charge."""
    signed = (table.polarity * charge).tolist()
    names = list(map(ion_name, table.mz.tolist(), signed))
    rows = zip(
        *(own.tolist() for own in (found.kind, found.child, found.parent, found.partner, found.multiple, found.change)),
        strict=True,
    )
    equations = []
    for kind, child, parent, partner, multiple, change in rows:
        left, right, protons = (
            names[child],
            f"{multiple} " * (multiple > 1) + names[parent],
            signed[child] - multiple * signed[parent],
        )
        if kind in (HETEROMER, DISTAL) and partner >= 0:
            side = 1 if kind == HETEROMER else -1
            right, change, protons = (
                f"{right} {'+' if side > 0 else '-'} {names[partner]}",
                "",
                protons - side * signed[partner],
            )
        terms = change.replace("+", " + ").replace("-", " - ")
        carried = f" {'+' if protons > 0 else '-'} {abs(protons) if abs(protons) > 1 else ''}H+" * bool(protons)
        equations.append(f"{left} {'~' if kind in (LOBE, SHAPE) else '='} {right}{terms}{carried}")
    return np.array(equations, str)


def ion_name(mz: float, charge: int) -> str:
    """Such as "[332.5618]2+"."""
    return f"[{mz:.4f}]{abs(charge) if abs(charge) > 1 else ''}{'+' * (charge > 0)}{'-' * (charge < 0)}"
