"""Putative relations, real and decoy: those of two ions by rule, those of three, and those of co-elution alone.

There are two sorts of decoy. One keeps the rule and moves the ions in time (see `index`). The other keeps the ions
and alters the rule by a CH2, an H2 or the like: where a family of compounds elutes together, any small formula
is the difference between some two of them. Each rule is judged against the sort that it matches more often.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from mzcensus.analytes.homologues import HOMOLOGOUS, KIN_STEPS, is_among
from mzcensus.analytes.index import Hits, Index, decoy_copies, moved_times, strongest_near
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.precision import mass_tolerance
from mzcensus.analytes.rules import CHARGE, DISTAL, HETEROMER, ISOTOPE, LOBE, NOTHING, SHAPE, Rule
from mzcensus.chem.elements import PROTON_MASS
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.run import UNKNOWN

PARTNERS = 12  # the strongest ions around, that may be a part of a heteromer or the source of a fragment
OVERLAP = 1.5  # peak widths that the parts of a heteromer may lie apart
UNKNOWN_OVERLAP = 15.0  # seconds, where the width is only a guess
NEARBY = 3.0  # peak widths
WIDENING = 1.3  # of the mass tolerance, which is that of 13C pairs: other ions share less of their error
HETEROMER_RULE = Rule(HETEROMER, NOTHING, 0.03, usual=0.05, ceiling=3.0)
DISTAL_RULE = Rule(DISTAL, NOTHING, 0.01, usual=0.05, ceiling=1.0)
SHAPE_RULE = Rule(SHAPE, NOTHING, 0.1, usual=0.05, ceiling=1.0)


@dataclass(frozen=True)
class Candidates:
    """A row per putative relation."""

    rule: IntArray
    parent: IntArray
    child: IntArray
    partner: IntArray  # a third ion, or -1
    decoy: BoolArray
    error: FloatArray  # m/z
    mass_misfit: FloatArray  # the error over its tolerance; NaN where no mass is predicted
    time_misfit: FloatArray
    ratio: FloatArray  # log of the child's intensity over what is usual for the rule

    def __len__(self) -> int:
        return len(self.rule)

    def take(self, rows: np.ndarray) -> "Candidates":
        return Candidates(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        none, nothing = np.zeros(0, np.int64), np.zeros(0)
        parts = [cls(none, none, none, none, none > 0, nothing, nothing, nothing, nothing), *parts]
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True)
class _Sought:
    """Where the children of some parents would be."""

    polarity: int
    parent: IntArray
    mz: FloatArray
    rt: FloatArray
    tolerance: FloatArray
    window: FloatArray | float
    level: FloatArray  # that the child's is compared with
    partner: IntArray | None = None


class Search:
    """Searches among some of the ions. `charge` is 0 for an ion whose isotopes do not show it."""

    def __init__(self, ions: Ions, precision: Precision, rows: IntArray, charge: IntArray) -> None:
        self.ions, self.precision, self.rows, self.charge = ions, precision, rows, charge
        self.copies, self.mass = decoy_copies(len(ions)), ions.mass(charge)
        self.polarities: list[int] = np.unique(ions.polarity).tolist()
        self._indices: dict[tuple[int, float, int], Index] = {}
        self._parents: dict[tuple[int, float], IntArray] = {}
        self._meaningful = np.r_[0.0, HOMOLOGOUS]  # differences that a decoy rule must avoid

    def by_rules(self, rules: Sequence[Rule], first: int) -> Candidates:
        """The rules are numbered from `first`."""
        self._meaningful = np.sort(np.r_[self._meaningful, [abs(own.shift) for own in rules]])
        return Candidates.joined(
            [
                self._children(rule, number, self._sought(rule, sign))
                for number, rule in enumerate(rules, first)
                for sign in (self.polarities if rule.polarity is None else [rule.polarity])
            ]
        )

    def heteromers(self, molecules: IntArray, top: FloatArray, number: int) -> Candidates:
        """Ions that are the sum of two of `molecules`, and elute between them.

        `top` is the level of the strongest ion that each is grouped with. A sum that outweighs its parts, be it only
        as an adduct, is a molecule that breaks in two.
        """
        ions, found, precision = self.ions, [], self.precision
        reach = OVERLAP * max(precision.peak_width, precision.rt_tolerance)
        reaches = {reach, max(reach, UNKNOWN_OVERLAP * (ions.shape is None))}
        for sign in set(self.polarities) - {UNKNOWN}:
            rows = molecules[ions.polarity[molecules] == sign]
            pairs = np.concatenate([self._with_stronger(rows, rows, own, 2 * PARTNERS) for own in reaches], axis=1)
            strong, weak = np.divmod(np.unique(pairs[0] * len(ions) + pairs[1]), len(ions))
            mz, rt = self.mass[strong] + self.mass[weak] + sign * PROTON_MASS, (ions.rt[strong] + ions.rt[weak]) / 2
            window = precision.rt_tolerance + np.abs(ions.rt[strong] - ions.rt[weak]) / 2
            sought = _Sought(sign, strong, mz, rt, self._tolerance(mz), window, ions.level[weak], weak)
            own = self._children(HETEROMER_RULE, number, sought)
            slight = top[own.child] <= np.maximum(top[own.parent], top[own.partner])
            found.append(own.take(slight & (ions.level[own.child] < ions.level[own.parent])))
        return Candidates.joined(found)

    def distal_fragments(self, molecules: IntArray, number: int) -> Candidates:
        """Two weaker ions, of either polarity, that add up to one of `molecules`."""
        ions, found, window = self.ions, [], self.precision.polarity_tolerance
        source, piece = self._with_stronger(molecules, self.rows[ions.polarity[self.rows] != UNKNOWN], window / 3, 6)
        lighter = self.mass[piece] < self.mass[source]
        source, piece = source[lighter], piece[lighter]
        for sign in set(self.polarities) - {UNKNOWN}:
            mz, tolerance = self.mass[source] - self.mass[piece] + sign * PROTON_MASS, self._tolerance(ions.mz[source])
            sought = _Sought(sign, source, mz, ions.rt[source], tolerance, window, ions.level[source], piece)
            found.append(self._children(DISTAL_RULE, number, sought))
        return Candidates.joined(found)

    def companions(self, anchors: IntArray, number: int) -> Candidates:
        """Pairs of `anchors` that merely elute together.

        Here a decoy must not land exactly on another ion's time, which is the very thing to be tested. And it
        comes from close by, because neighbours share their drift and their ion suppression.
        """
        ions, found, window = self.ions, [], self.precision.rt_tolerance / 2
        rng = np.random.default_rng(0)
        jitter = rng.uniform(-2 * window, 2 * window, (self.copies, len(ions)))
        share = NEARBY * self.precision.peak_width / max(2 * np.subtract(*np.quantile(ions.rt, (0.75, 0.25))), 1e-9)
        shifts = [(-1) ** i * min(share * (1 + i / 3), 0.4) for i in range(self.copies)]
        for sign in self.polarities:
            rows = anchors[ions.polarity[anchors] == sign]
            moved = [moved_times(ions.rt[rows], shift) + own[rows] for shift, own in zip(shifts, jitter, strict=True)]
            times = np.concatenate([ions.rt[rows], *moved])
            query, parent = self._near(rows, times, (window, window / 6), PARTNERS * 2 // 3)
            child, decoy, no_mass = rows[query % max(len(rows), 1)], query >= len(rows), np.full(len(query), np.nan)
            ratio = np.log(ions.level[child] / ions.level[parent] / SHAPE_RULE.usual)
            lag = times[query] - ions.rt[parent] + _grain(ions.rt) * rng.uniform(-0.5, 0.5, len(query))
            misfit, rule = np.abs(lag) / (2 * window), np.full(len(query), number)
            own = Candidates(rule, parent, child, np.full(len(query), -1), decoy, no_mass, no_mass, misfit, ratio)
            found.append(own.take(ions.level[child] < ions.level[parent]))
        return Candidates.joined(found)

    def kin(self) -> IntArray:
        """For each ion, how many of those that elute with it are a CH2, an H2 or the like away."""
        count, window = np.zeros(len(self.ions), np.int64), self.precision.rt_tolerance
        for sign in self.polarities:
            rows = self._ordered(sign, window)
            mz, rt, tolerance = self.ions.mz[rows], self.ions.rt[rows], self._tolerance(self.ions.mz[rows]) / 2
            for step in KIN_STEPS:
                count[rows[self._index(sign, window, 0).find(mz + step, rt, tolerance).query]] += 1
        return count

    def _sought(self, rule: Rule, sign: int) -> _Sought:
        ions, window = self.ions, self.precision.polarity_tolerance if rule.across else self.precision.rt_tolerance
        parent = self._ordered(-sign if rule.across else sign, window)
        if rule.kind in (ISOTOPE, LOBE):  # it has its parent's charge, whatever that is
            if rule.isotope != "13C":
                parent = parent[ions.level[parent] * rule.ceiling >= ions.level.min()]
            mz = ions.mz[parent] + rule.shift / rule.charge
            tolerance = self._tolerance(mz) + rule.slack
        else:
            mz = (rule.multiple * self.mass[parent] + rule.shift) / rule.charge + sign * PROTON_MASS
            tolerance = self._tolerance(np.maximum(mz, ions.mz[parent]))
        level = ions.level[parent] * (ions.mz[parent] * rule.charge if rule.isotope == "13C" else 1.0)
        return _Sought(sign, parent, mz, ions.rt[parent], tolerance, window, level)

    def _children(self, rule: Rule, number: int, sought: _Sought) -> Candidates:
        """The real matches, with the sort of decoy that there are more of."""
        window = float(np.max(sought.window, initial=self.precision.rt_tolerance))
        hits = self._index(sought.polarity, window, self.copies).find(sought.mz, sought.rt, sought.tolerance)
        found = self._weighed(rule, number, sought, hits)
        if rule.kind in (ISOTOPE, LOBE) or found.decoy.all():
            return found
        steps = KIN_STEPS[~is_among(np.abs(rule.shift + KIN_STEPS), self._meaningful, self.precision.mz_abs)]
        steps = np.r_[steps if rule.shift else [], KIN_STEPS + 3 * KIN_STEPS[0] * bool(rule.shift)][: self.copies]
        index = self._index(sought.polarity, window, 0)
        others = (index.find(sought.mz + step / rule.charge, sought.rt, sought.tolerance) for step in steps)
        altered = Candidates.joined(
            [self._weighed(rule, number, sought, own._replace(decoy=~own.decoy)) for own in others]
        )
        return found if len(altered) <= found.decoy.sum() else Candidates.joined([found.take(~found.decoy), altered])

    def _weighed(self, rule: Rule, number: int, sought: _Sought, hits: Hits) -> Candidates:
        query, child, level = hits.query, hits.ion, self.ions.level
        parent, partner = (
            sought.parent[query],
            np.full(len(query), -1) if sought.partner is None else sought.partner[query],
        )
        own = level[parent] * intensity_ratio(self.ions, parent, child) if rule.kind == ISOTOPE else level[child]
        ratio, late = (
            own / sought.level[query],
            np.abs(hits.lag) / np.broadcast_to(sought.window, len(sought.mz))[query],
        )
        misfit = np.abs(hits.error) / sought.tolerance[query]
        columns = parent, child, partner, hits.decoy, hits.error, misfit, late, np.log(ratio / rule.usual)
        unproven = (self.charge[child] == 0) & ((rule.kind != CHARGE) | (ratio < 1))  # else it has a dimer
        charged = unproven | (self.charge[child] == rule.charge)
        possible = (
            (child != parent)
            & (child != partner)
            & charged
            & (ratio <= rule.ceiling)
            & (ratio >= rule.least)
            & (late <= 1)
        )
        return Candidates(np.full(len(query), number), *columns).take(possible)

    def _tolerance(self, mz: FloatArray) -> FloatArray:
        return np.minimum(WIDENING * mass_tolerance(self.precision, mz), 0.49)

    def _near(
        self, pool: IntArray, times: FloatArray, windows: Sequence[float], most: int
    ) -> tuple[IntArray, IntArray]:
        """The strongest in each window. In a crowded run, a weak ion's source is among them only in a narrow one."""
        found = [strongest_near(pool, self.ions.rt, self.ions.level, times, own, most) for own in windows]
        return np.divmod(
            np.unique(np.concatenate([query * len(self.ions) + ion for query, ion in found])), len(self.ions)
        )

    def _with_stronger(self, pool: IntArray, rows: IntArray, window: float, most: int) -> IntArray:
        """Two rows: ions of `pool`, and the weaker ones of `rows` that they elute near."""
        query, strong = strongest_near(pool, self.ions.rt, self.ions.level, self.ions.rt[rows], window, most)
        return np.stack([strong, rows[query]])[:, self.ions.level[strong] > self.ions.level[rows[query]]]

    def _index(self, sign: int, window: float, copies: int) -> Index:
        if (sign, window, copies) not in self._indices:
            rows = self.rows[self.ions.polarity[self.rows] == sign]
            self._indices[sign, window, copies] = Index(rows, self.ions.mz, self.ions.rt, window, copies)
        return self._indices[sign, window, copies]

    def _ordered(self, sign: int, window: float) -> IntArray:
        """By slab of time and then mass, the order in which an index answers fastest."""
        if (sign, window) not in self._parents:
            rows = self.rows[self.ions.polarity[self.rows] == sign]
            self._parents[sign, window] = rows[np.lexsort((self.mass[rows], np.floor(self.ions.rt[rows] / window)))]
        return self._parents[sign, window]


def _grain(rt: FloatArray) -> float:
    """The usual step between distinct times. Where they are scan times, unrelated ions often tie exactly."""
    times, counts = np.unique(rt, return_counts=True)
    return float(np.median(np.repeat(np.diff(times), counts[1:]))) if len(times) > 1 else 0.0


def intensity_ratio(ions: Ions, parent: IntArray, child: IntArray) -> FloatArray:
    """The child's area over the parent's, in the samples where the parent is strong and the child was seen."""
    a, b = np.nan_to_num(ions.area[parent]).astype(float), np.nan_to_num(ions.area[child])
    product, square = np.einsum("ij,ij->i", a, b), np.einsum("ij,ij,ij->i", a, a, b > 0)
    return np.divide(product, square, out=ions.level[child] / ions.level[parent], where=product > 0)
