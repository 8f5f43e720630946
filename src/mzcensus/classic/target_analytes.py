"""What a targeted run knows without searching: which row is which target, and which rows are one compound."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from mzcensus.analytes.rules import CARRIER, NOTHING, POLARITY, Rule, rule_from_text
from mzcensus.chem.changes import CARRIERS
from mzcensus.chem.elements import PROTON_MASS
from mzcensus.classic.readings import Reading, explanation_of, levels, role_of, table_precision
from mzcensus.model.analytes import Explanation
from mzcensus.model.arrays import IntArray
from mzcensus.model.classic import TargetPeaks, Targets
from mzcensus.model.table import FeatureTable


def table_rows(table: FeatureTable, polarity: int, found: TargetPeaks) -> IntArray:
    """The row of the table for each of `found.target`, or -1. A step in between may have dropped or moved rows."""
    own = np.flatnonzero(table.polarity == polarity)
    places = dict(zip(zip(table.mz[own].tolist(), table.rt[own].tolist(), strict=True), own.tolist(), strict=True))
    rows = [places.get(place, -1) for place in zip(found.features.mz.tolist(), found.features.rt.tolist(), strict=True)]
    return np.array([*rows, -1])[found.row]


def target_analytes(table: FeatureTable, targets: Targets, found: Mapping[int, TargetPeaks]) -> Explanation:
    """The ions of one listed compound that elute together are one analyte. A shared row goes to the first compound."""
    target_of: dict[int, int] = {}
    for polarity, own in found.items():
        pairs = zip(table_rows(table, polarity, own).tolist(), own.target.tolist(), strict=True)
        target_of |= {row: target for row, target in reversed(list(pairs)) if row >= 0}
    precision, level, mains = table_precision(table), levels(table), defaultdict[int, list[int]](list)
    labels = [str(targets.ion[target_of[row]]) if row in target_of else "" for row in range(len(table))]
    rules = [rule_from_text(label) if label else Rule(CARRIER, NOTHING, 0.0) for label in labels]
    readings: dict[int, Reading] = {}
    for row in sorted(range(len(table)), key=lambda own: (*_rank(rules[own]), -level[own])):
        rule, sign = rules[row], int(table.polarity[row])
        ion, kin = labels[row] or NOTHING.label(1, sign), mains[targets.line[target_of[row]]] if labels[row] else []
        parent = next((own for own in kin if abs(table.rt[own] - table.rt[row]) <= precision.peak_width), None)
        if parent is None or rules[parent].multiple > 1:
            mass = (rule.charge * (table.mz[row] - sign * PROTON_MASS) - rule.change.mass) / rule.multiple
            readings[row] = Reading(ion, charge=rule.charge, neutral_mass=mass if sign else math.nan)
            kin.append(row)
            continue
        mass = rule.multiple * readings[parent].neutral_mass + rule.change.mass
        ppm = 1e6 * (1 - (mass / rule.charge + sign * PROTON_MASS) / table.mz[row])
        change, kind = rule.change - rules[parent].change * rule.multiple, _kind(rule, sign != table.polarity[parent])
        relation = (parent, kind, str(change), rule.multiple, ppm)
        readings[row] = Reading(ion, role_of(rule.change, rule.multiple), rule.charge, math.nan, *relation)
    return explanation_of(table, [readings[row] for row in range(len(table))], precision)


def _rank(rule: Rule) -> tuple[int, bool, int]:
    return rule.multiple, bool(rule.change.terms), rule.charge


def _kind(rule: Rule, across: bool) -> str:
    carried = (rule.multiple, rule.charge) == (1, 1) and any(term in CARRIERS for term, _ in rule.change.terms)
    return POLARITY if across else CARRIER if carried else rule.kind
