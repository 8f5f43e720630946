"""What each ion is to its analyte: a role, a label such as [M+Na]+, and the relation that says so.

Labels spread from the main ion along the best relations of its group. A relation may be walked backwards: when
the heavier of two ions a water apart is not the molecule, it is the adduct of the lighter.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from mzcensus.analytes import rules as kinds
from mzcensus.analytes.grouping import Groups
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.judge import Scored
from mzcensus.analytes.rules import NOTHING, Rule
from mzcensus.chem.changes import CARRIERS, Change
from mzcensus.model.arrays import FloatArray, IntArray

DETOUR, BACKWARDS = 4.0, 4.0  # log odds that a relation forfeits for not starting at the main ion, or being reversed
# In log odds: the lead over a rival analyte, the lead over the reverse reading, and the score, that settle a call
CLOSE_CALL, OPEN_CALL, FAINT_CALL = 1.5, 3.5, 2.0
LAST_RESORT = 50.0  # more than any score
MOST_TERMS = 3


class Form(NamedTuple):
    """An ion as copies of the molecule and a change."""

    molecules: int
    change: Change
    charge: int
    role: str


class Step(NamedTuple):
    """How an ion got its label."""

    link: int
    source: int
    ion: int
    kind: str
    change: Change
    multiple: int
    alternative: str


class Labeller:
    def __init__(
        self, ions: Ions, scored: Scored, rules: Sequence[Rule], groups: Groups, charge: IntArray, decimals: int
    ) -> None:
        self._ions, self._scored, self._groups, self._decimals = ions, scored, groups, decimals
        self._charge, self._mass = np.maximum(charge, 1).tolist(), ions.mass(charge).tolist()
        found = scored.found
        self._parent, self._child, self._partner = found.parent.tolist(), found.child.tolist(), found.partner.tolist()
        self._rule, self._score = [rules[i] for i in found.rule.tolist()], scored.score.tolist()
        self._touching: dict[int, list[int]] = defaultdict(list)
        for link in np.flatnonzero(groups.group[found.parent] == groups.group[found.child]).tolist():
            self._touching[self._parent[link]].append(link)
            self._touching[self._child[link]].append(link)
        self._rival = self._rival_scores()
        self.forms: dict[int, Form] = {}
        self.steps: list[Step] = []

    def label(self, main: int) -> float:
        """Label the group of a main ion, and return the molecule's mass."""
        if main not in self._touching:
            self.forms[main] = Form(1, NOTHING, self._charge[main], "main")
            return self._mass[main]
        base = self._base(main)
        self.forms[main] = Form(1, base, self._charge[main], "main")
        molecule = self._mass[main] - base.mass
        queue = sorted(self._ways_out(main, main))
        while queue:
            _, link, source, ion = heapq.heappop(queue)
            if ion not in self.forms:
                self._take(link, source, ion, molecule)
                for way in self._ways_out(ion, main):
                    heapq.heappush(queue, way)
        return molecule

    def _base(self, main: int) -> Change:
        """The main ion is the protonated or deprotonated molecule, unless its relations say that it is an adduct."""
        best: dict[tuple[Change, int], float] = {}
        for link in self._touching.get(main, ()):
            if self._parent[link] == main and self._rule[link].kind in (kinds.CARRIER, kinds.HOMOMER, kinds.POLARITY):
                key = self._rule[link].base, self._child[link]
                best[key] = max(best.get(key, 0.0), self._score[link])
        votes = {NOTHING: 0.0}
        for (base, _), score in best.items():
            votes[base] = votes.get(base, 0.0) + score
        return max(votes, key=votes.__getitem__)

    def _ways_out(self, source: int, main: int) -> Iterator[tuple[float, int, int, int]]:
        for link in self._touching.get(source, ()):
            forwards, rule = self._parent[link] == source, self._rule[link]
            ion = self._child[link] if forwards else self._parent[link]
            if ion not in self.forms:
                cost = DETOUR * bool(source != main and not self._groups.molecular[source]) + BACKWARDS * (not forwards)
                misread = bool(rule.base.terms) and not (forwards and rule.base == self.forms[source].change)
                poor = misread or (not forwards and rule.multiple > 1)
                vague = rule.kind == kinds.SHAPE or not self._fits_charge(link, source)
                yield cost + LAST_RESORT * (poor + 2 * vague) - self._score[link], link, source, ion

    def _fits_charge(self, link: int, source: int) -> bool:
        """Whether the relation assumes the charge that the ion has been given. Without isotopes it may have two."""
        assumed = self._charge[source] if self._parent[link] == source else self._rule[link].charge
        return assumed == self.forms[source].charge

    def _take(self, link: int, source: int, ion: int, molecule: float) -> None:
        rule, origin, forwards = self._rule[link], self.forms[source], self._parent[link] == source
        kind = (rule.kind if forwards else _reversed(rule)) if self._fits_charge(link, source) else kinds.SHAPE
        by_mass = kind in (kinds.SHAPE, kinds.DISTAL, kinds.HETEROMER)
        charge = rule.charge if forwards and not by_mass else self._charge[ion]
        mass, multiple = self._mass_at(ion, charge), 1 if by_mass else rule.multiple
        bare = Change.of_mass(mass - molecule, self._decimals)
        if by_mass:
            change, total = Change.of_mass(mass - self._mass_at(source, origin.charge), self._decimals), bare
        else:
            change, total = _composed(origin.change, rule.change, rule.base, multiple, forwards)
        molecules = 1 if by_mass else origin.molecules * multiple
        role = _role(kind, origin.role, molecules, total)
        self.forms[ion] = Form(molecules, total, charge, role) if _is_sensible(total) else Form(1, bare, charge, role)
        alternative = self._alternative(link, source, ion, kind, role)
        self.steps.append(Step(link, source, ion, kind, change, multiple, alternative))

    def _mass_at(self, ion: int, charge: int) -> float:
        return self._mass[ion] * charge / self._charge[ion]

    def _alternative(self, link: int, source: int, ion: int, kind: str, role: str) -> str:
        """The other reading, where the evidence does not rule it out."""
        level, rule, partner = self._ions.level, self._rule[link], self._partner[link]
        if self._rival[ion] > self._score[link] - CLOSE_CALL:
            return "ion of another analyte"
        if kind == kinds.SHAPE or self._score[link] < FAINT_CALL:
            return "separate compound"
        if role == "multimer" and level[ion] > level[source if partner < 0 else partner]:
            return "source of fragments"
        if rule.kind in (kinds.HOMOMER, kinds.HETEROMER, kinds.DISTAL) and self._parent[link] != source:
            return "part of a multimer" if role == "fragment" else "source of fragments"
        if role == "fragment" and level[ion] > level[source]:
            return "separate compound"
        ways = [own for own in self._touching[source] if self._parent[own] == source and self._child[own] != ion]
        back = [own for own in self._touching[ion] if self._parent[own] == ion and self._child[own] == source]
        if (
            not ways
            and kind != kinds.POLARITY
            and any(self._score[own] > self._score[link] - OPEN_CALL for own in back)
        ):
            return "the molecule itself"
        return ""

    def _rival_scores(self) -> FloatArray:
        """For each ion, the best relation that would give it to another analyte."""
        found, group = self._scored.found, self._groups.group
        outer = (group[found.parent] != group[found.child]) & (found.partner < 0)
        rival = np.full(len(group), -np.inf)
        np.maximum.at(rival, found.child[outer], self._scored.score[outer])
        return rival


def _reversed(rule: Rule) -> str:
    """The kind of a relation that is read from its child to its parent."""
    if rule.multiple > 1 or rule.kind == kinds.HETEROMER:
        return kinds.DISTAL
    if rule.kind == kinds.CARRIER and not rule.base.terms:
        return kinds.LOSS
    return {kinds.DISTAL: kinds.HETEROMER, kinds.LOSS: kinds.GAIN, kinds.GAIN: kinds.LOSS}.get(rule.kind, rule.kind)


@cache
def _composed(origin: Change, change: Change, base: Change, multiple: int, forwards: bool) -> tuple[Change, Change]:
    """What the step changes, and what has then changed in all."""
    step = (change - base * multiple) * (1 if forwards else -1)
    step = step if forwards else _shed().get(step, step)
    return step, origin * multiple + step


@cache
def _shed() -> dict[Change, Change]:
    """A charge carrier that is walked backwards, as the molecule that is lost."""
    lost = {"-NH4+H": "-NH3", "-HCOO-H": "-HCOOH", "-CH3COO-H": "-CH3COOH", "-Cl-H": "-HCl", "-Br-H": "-HBr"}
    return {Change.parse(carrier): Change.parse(molecule) for carrier, molecule in lost.items()}


@cache
def _is_sensible(total: Change) -> bool:
    """A label that takes away a charge carrier, or strings many guesses together, says less than a bare mass."""
    terms = [(term, n) for term, n in total.terms if term != "H"]
    masses = sum(abs(n) for term, n in terms if term[0].isdigit())
    return len(terms) <= MOST_TERMS and masses <= 1 and not any(n < 0 and term in CARRIERS for term, n in terms)


def _role(kind: str, origin: str, molecules: int, total: Change) -> str:
    if molecules > 1 or kind == kinds.HETEROMER or (origin == "multimer" and total.mass > 0):
        return "multimer"
    lost = any(n < 0 and term != "H" for term, n in total.terms)
    return "fragment" if lost or kind == kinds.DISTAL else "adduct"
