"""From features to analytes (Mahieu 2017, chapters 4 and 6), with nothing done by hand.

1. Estimate the tolerances, and bring the polarities together.
2. Gather isotopologues and side lobes, which also gives charges and carbon counts.
3. Group the monoisotopic ions by the known rules, provisionally.
4. Learn rules from what is left, and score everything again, now with heteromers and distal fragments.
5. Join groups that elute and vary alike, and label every ion.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzcensus.analytes.assemble import assemble, empty_explanation
from mzcensus.analytes.candidates import DISTAL_RULE, HETEROMER_RULE, SHAPE_RULE, Candidates, Search
from mzcensus.analytes.differences import background_rules, frequent_differences
from mzcensus.analytes.envelopes import Envelopes, build_envelopes
from mzcensus.analytes.grouping import Groups, group_ions, join_groups
from mzcensus.analytes.homologues import could_be_one_compound
from mzcensus.analytes.ions import Ions, prepare_ions
from mzcensus.analytes.judge import Judge, Scored, Standing
from mzcensus.analytes.precision import align_polarities, estimate_precision, mass_tolerance
from mzcensus.analytes.rules import BLURRED, Rule, added_rules, ion_rules, isotope_rules, lobe_rules
from mzcensus.model.analytes import Differences, Explanation, Precision
from mzcensus.model.table import FeatureTable

MAX_Q = 0.2
STRICTER = 0.25  # of that, for ions that only co-elute: decoys cannot show two compounds that also vary together


def explain(
    table: FeatureTable,
    *,
    mz_ppm: float | None = None,
    mz_abs: float | None = None,
    rt_tolerance: float | None = None,
    max_q: float = MAX_Q,
    rules: Sequence[Rule] = (),
    learn_rules: bool = True,
    join_unrelated: bool = True,
) -> Explanation:
    """Give every feature an analyte, a role and a label. A tolerance that is None is estimated from the table."""
    if not len(table):
        return empty_explanation()
    ions = prepare_ions(table)
    precision, pairs = estimate_precision(ions, table.raw.peak_width if table.raw else None)
    ions, precision = align_polarities(ions, _overridden(precision, mz_ppm, mz_abs, rt_tolerance))
    inquiry = _Inquiry(ions, Judge(ions, precision, pairs, max_q))
    inquiry.apply_known([*rules], [*background_rules(table.raw, precision)] if table.raw else [])
    differences = inquiry.apply_implied(learn_rules)
    if join_unrelated and inquiry.judge.likeness.tells_compounds_apart:
        inquiry.join_companions()
    return assemble(ions, inquiry.envelopes, inquiry.scored, inquiry.rules, inquiry.groups, differences, precision)


def _overridden(precision: Precision, ppm: float | None, absolute: float | None, seconds: float | None) -> Precision:
    """One mass tolerance that is given stands alone: an estimate of the other could silently outweigh it."""
    if ppm is not None or absolute is not None:
        precision = replace(precision, mz_ppm=ppm or 0.0, mz_abs=max(absolute or 0.0, 1e-6))
    return precision if seconds is None else replace(precision, rt_tolerance=seconds)


class _Inquiry:
    """The rules so far, the relations that they gave, and the groups that those make."""

    scored: Scored
    groups: Groups
    _pairs: Candidates

    def __init__(self, ions: Ions, judge: Judge) -> None:
        self.ions, self.judge, self.precision = ions, judge, judge.precision
        self.rules: list[Rule] = []
        self.envelopes = self._envelopes()
        self._first = len(self.rules)
        self._heads = np.flatnonzero(self.envelopes.head == np.arange(len(ions)))
        self._search = Search(ions, self.precision, self._heads, self.envelopes.charge)
        self._standing = Standing(self.envelopes.carbons, self._search.mass, self._search.kin())

    def apply_known(self, users: list[Rule], background: list[Rule]) -> None:
        polarities, known = self._search.polarities, ion_rules(self._search.polarities)
        known += added_rules(users, known, polarities, 1e-4)
        known += added_rules(background, known, polarities, self.precision.mz_abs)
        self._pairs = self._search.by_rules(known, self._add(known).start)
        self._regroup(self.judge.score(self._pairs, self.rules, range(self._first, len(self.rules)), self._standing))

    def apply_implied(self, learn: bool) -> Differences:
        mains, search = self._heads[self.groups.molecular[self._heads]], self._search
        differences, learned = frequent_differences(
            self.ions, self._heads, mains, search.mass, self.precision, self.rules
        )
        if not learn:
            differences, learned = (
                replace(differences, use=np.where(differences.use == "learned", "unused", differences.use)),
                [],
            )
        found = Candidates.joined([self._pairs, search.by_rules(learned, self._add(learned).start)])
        scored = self.judge.score(found, self.rules, range(self._first, len(self.rules)), self._standing)
        self._regroup(scored)
        molecules = self._heads[self.groups.molecular[self._heads]]
        batch = self._add([HETEROMER_RULE])
        found = search.heteromers(molecules, self.ions.level[self.groups.group], batch.start)
        scored += self.judge.score(found, self.rules, batch, self._standing)
        batch = self._add([DISTAL_RULE])
        scored += self.judge.score(search.distal_fragments(molecules, batch.start), self.rules, batch, self._standing)
        self._regroup(scored)
        return differences

    def join_companions(self) -> None:
        batch, mass = self._add([SHAPE_RULE]), self._search.mass
        ranked = self._heads[np.argsort(-self.ions.level[self._heads], kind="stable")]
        strongest = np.unique(3 * self.groups.group[ranked] + self.ions.polarity[ranked], return_index=True)[1]
        found = self._search.companions(np.sort(ranked[strongest]), batch.start)
        tolerance = mass_tolerance(self.precision, np.maximum(mass[found.parent], mass[found.child])) / 2
        found = found.take(could_be_one_compound(mass[found.child] - mass[found.parent], tolerance))
        scored = self.judge.score(found, self.rules, batch, self._standing)
        scored = scored.take(scored.q <= self.judge.max_q * STRICTER)
        best = np.lexsort((-scored.score, scored.found.child))
        alike = scored.take(best[np.unique(scored.found.child[best], return_index=True)[1]])
        self.groups = join_groups(
            self.ions, self.groups, self.scored, alike, self.rules, self.precision.polarity_tolerance
        )
        self.scored += alike

    def _envelopes(self) -> Envelopes:
        n = len(self.ions)
        search = Search(self.ions, self.precision, np.arange(n), np.zeros(n, np.int64))
        batches = [isotope_rules(self.precision.mz_abs), lobe_rules()][: 2 if self.precision.mz_abs < BLURRED else 1]
        scored = []
        for rules in batches:
            batch = self._add(rules)
            scored.append(self.judge.score(search.by_rules(rules, batch.start), self.rules, batch))
        return build_envelopes(self.ions, sum(scored[1:], scored[0]), self.rules)

    def _add(self, rules: list[Rule]) -> range:
        self.rules += rules
        return range(len(self.rules) - len(rules), len(self.rules))

    def _regroup(self, scored: Scored) -> None:
        self.scored, self.groups = scored, group_ions(self.ions, scored, self.rules)
        self._standing = replace(
            self._standing, group=self.groups.group, molecular=self.groups.molecular, adducts=self.groups.adducts
        )
