"""MassCascade's annotation within compound spectra (Beisken, 2.3.3): isotopes, then a table of mass differences.

The original marks every pair that fits. Here each ion gets one reading, so that the later stages have analytes: the ion
that explains most others is the molecule. A rule's q-value is the share of its matches that shuffled spectra give too.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzcensus.analytes.precision import mass_tolerance
from mzcensus.analytes.rules import ISOTOPE, NOTHING, SHAPE, Rule, added_rules, ion_rules
from mzcensus.chem.changes import Change
from mzcensus.chem.elements import CARBON_RATIO, CARBON_STEP, PROTON_MASS
from mzcensus.classic.readings import Reading, explanation_of, levels, role_of, table_precision
from mzcensus.model.analytes import Explanation, Precision
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.classic import CompoundSpectra
from mzcensus.model.table import FeatureTable

COMMON = 0.04  # the prior from which a built-in rule is in the usual table
MASS_PER_CARBON = (12.0, 80.0)  # daltons
SLACK = 1.5  # factor by which an isotope ratio may be off
DECOYS = 5


def annotate(
    table: FeatureTable,
    spectra: CompoundSpectra,
    *,
    rules: Sequence[Rule] = (),
    ppm: float | None = None,
    max_isotope: int = 3,
    join_unrelated: bool = False,
) -> Explanation:
    """Explain the ions of each compound spectrum by `rules`, or without any by the common adducts and losses.

    With `join_unrelated`, each compound spectrum is one analyte, whether or not its ions have a relation.
    """
    precision, polarities = table_precision(table), np.unique(table.polarity).tolist()
    precision = precision if ppm is None else replace(precision, mz_ppm=ppm, mz_abs=1e-6)
    usual = [own for own in ion_rules(polarities) if own.prior >= COMMON and not own.across]
    search = _Search(table, spectra.spectrum, precision)
    head, isotopes = search.isotopes(max_isotope)
    readings = search.by_rules(added_rules(rules, [], polarities, 1e-4) if rules else usual, head)
    if join_unrelated:
        search.join(readings)
    for row, (steps, reading) in isotopes.items():
        own = readings[head[row]]
        readings[row] = reading._replace(ion=f"{own.ion} 13C{steps if steps > 1 else ''}", charge=own.charge)
    return explanation_of(table, [readings[row] for row in range(len(table))], precision)


class _Search:
    def __init__(self, table: FeatureTable, spectrum: IntArray, precision: Precision) -> None:
        self.mz, self.polarity, self.spectrum, self.level = (
            table.mz,
            table.polarity.astype(int),
            spectrum,
            levels(table),
        )
        self.mass, self.precision = self.mz - self.polarity * PROTON_MASS, precision
        self._span = 2 * self.mz.max(initial=0) + 10  # of m/z, that each spectrum takes up in an index
        self._indexes = [self._index(own) for own in (spectrum, *map(self._shuffled, range(DECOYS)))]

    def isotopes(self, most: int) -> tuple[IntArray, dict[int, tuple[int, Reading]]]:
        """Each feature's monoisotopic ion, and for the others their 13C count and reading."""
        rows, head = np.arange(len(self.mz)), np.arange(len(self.mz))
        limits = CARBON_RATIO * self.mz / np.array(MASS_PER_CARBON)[::-1, None] * np.array([[1 / SLACK], [SLACK]])
        heavier, q = self._matches(rows, self.mz + CARBON_STEP, limits[1], np.ones(len(rows), bool))
        found: dict[int, tuple[int, Reading]] = {}
        for row in np.argsort(self.mz, kind="stable").tolist():
            child, steps = int(heavier[row]), found[row][0] + 1 if row in found else 1
            if child < 0 or child in found or steps > most:
                continue
            if steps > 1 or self.level[child] >= limits[0, row] * self.level[row]:
                ppm = 1e6 * (1 - (self.mz[row] + CARBON_STEP) / self.mz[child])
                found[child] = steps, Reading("", ISOTOPE, parent=row, kind=ISOTOPE, change="+13C", ppm=ppm, q=q)
                head[child] = head[row]
        return head, found

    def by_rules(self, rules: Sequence[Rule], head: IntArray) -> dict[int, Reading]:
        """The readings of the monoisotopic ions."""
        is_head, children = head == np.arange(len(head)), defaultdict(list)
        for rule in rules:
            rows = np.flatnonzero(is_head & (self.polarity == rule.polarity))
            sought = (rule.multiple * self.mass[rows] + rule.shift) / rule.charge + self.polarity[rows] * PROTON_MASS
            found, q = self._matches(rows, sought, rule.ceiling, is_head)
            for i in np.flatnonzero(found >= 0).tolist():
                row, child = int(rows[i]), int(found[i])
                ion = rule.change.label(rule.multiple, int(self.polarity[row]) * rule.charge)
                relation = (row, rule.kind, str(rule.change), rule.multiple, 1e6 * (1 - sought[i] / self.mz[child]), q)
                reading = Reading(ion, role_of(rule.change, rule.multiple), rule.charge, math.nan, *relation)
                children[row].append((child, rule.prior, reading))
        merit = Counter({row: sum(1 + prior for _, prior, _ in own) for row, own in children.items()})
        readings: dict[int, Reading] = {}
        for row in sorted(np.flatnonzero(is_head).tolist(), key=lambda own: (-merit[own], -self.level[own])):
            if row not in readings:
                sign = int(self.polarity[row])
                readings[row] = Reading(NOTHING.label(1, sign), neutral_mass=self.mass[row] if sign else math.nan)
                for child, _, reading in sorted(children[row], key=lambda own: -own[1]):
                    readings.setdefault(child, reading)
        return readings

    def join(self, readings: dict[int, Reading]) -> None:
        """Put each spectrum's other molecules under its most intense, and label their ions by mass."""
        mains = sorted((row for row, own in readings.items() if own.parent < 0), key=lambda row: -self.level[row])
        leader = {int(self.spectrum[row]): row for row in reversed(mains)}
        for row, own in readings.items():
            if (first := leader[int(self.spectrum[row])]) not in (row, own.parent):
                change = Change.of_mass(self.mass[row] - self.mass[first])
                ion = change.label(1, int(self.polarity[row]))
                readings[row] = Reading(ion, role_of(change, 1), parent=first, kind=SHAPE, change=str(change))

    def _matches(
        self, rows: IntArray, sought: FloatArray, most: FloatArray | float, allowed: np.ndarray
    ) -> tuple[IntArray, float]:
        """For each row, the feature of its spectrum at the m/z sought, or -1; and the q-value of these matches."""
        place, tolerance, results = (
            self.spectrum[rows] * self._span + sought,
            mass_tolerance(self.precision, sought),
            [],
        )
        for order, keys in self._indexes if len(rows) else ():
            above = np.searchsorted(keys, place).clip(max=len(keys) - 1)
            at = np.where(np.abs(keys[above - 1] - place) < np.abs(keys[above] - place), above - 1, above)
            child, ratio = order[at], self.level[order[at]] / self.level[rows]
            fits = (np.abs(self.mz[child] - sought) <= tolerance) & (np.abs(keys[at] - place) < 1) & (child != rows)
            results.append(np.where(fits & allowed[child] & (ratio <= most), child, -1))
        if not results:
            return rows, 1.0
        chance = (sum(int((own >= 0).sum()) for own in results[1:]) + 1) / DECOYS
        return results[0], min(1.0, chance / max(int((results[0] >= 0).sum()), 1))

    def _index(self, spectrum: IntArray) -> tuple[IntArray, FloatArray]:
        keys = spectrum * self._span + self.mz
        order = np.argsort(keys, kind="stable")
        return order, keys[order]

    def _shuffled(self, seed: int) -> IntArray:
        """The spectra with the same sizes, and each polarity's features dealt among them at random."""
        ordered = np.lexsort((self.mz, self.spectrum, self.polarity))
        dealt = ordered[np.lexsort((np.random.default_rng(seed).random(len(ordered)), self.polarity[ordered]))]
        spectrum = np.empty_like(self.spectrum)
        spectrum[dealt] = self.spectrum[ordered]
        return spectrum
