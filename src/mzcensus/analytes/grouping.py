"""One consistent explanation for the whole graph of relations.

Connected components would chain everything together. Here the ions are taken from the strongest down. Each joins
the one stronger ion that explains it best, or is recognised as the molecule behind stronger ions, or starts an
analyte. No ion lies more than two steps from its molecule, and none bridges two analytes: not even a heteromer.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mzcensus.analytes.ions import Ions
from mzcensus.analytes.judge import Scored
from mzcensus.analytes.rules import CARRIER, CHARGE, HETEROMER, HOMOMER, POLARITY, SHAPE, Rule
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray

MAX_DEPTH = 2
# In natural log odds: what a relation pays for each step that its parent lies from the molecule; and what it pays to
# demote a stronger ion, with more for each adduct of that ion's own that the new molecule does not explain.
DETOUR, DEMOTION, ORPHAN = 1.5, 1.0, 3.0
INTENSITY_WEIGHT = 1.5  # per unit of log intensity, in the choice of a main ion


@dataclass(frozen=True)
class Groups:
    """Columns have a row per ion."""

    group: IntArray  # named by its strongest ion
    main: BoolArray
    molecular: BoolArray  # the main ion, and its counterpart in the other polarity
    adducts: IntArray  # how many adducts and multimers of its own it has
    heteromers: IntArray  # rows of a heteromer and the part that it was not grouped with


def roots_of(above: IntArray) -> IntArray:
    """Where each member of a forest leads. A root is above itself."""
    while (above != above[above]).any():
        above = above[above]
    return above


class _Forest:
    def __init__(self, ions: Ions, scored: Scored, rules: Sequence[Rule]) -> None:
        found, n = scored.found, len(ions)
        self.above, self.depth, self.link = list(range(n)), [0] * n, [-1] * n
        self._parent, self._child, self._score = found.parent.tolist(), found.child.tolist(), scored.score.tolist()
        self._steps = np.array([_steps(rule) for rule in rules])[found.rule].tolist()
        self._telling = np.array([_marks_a_molecule(rule) for rule in rules])[found.rule].tolist()
        self._below: dict[int, list[int]] = defaultdict(list)
        self._demoted: set[int] = set()  # molecules that have taken a stronger ion's place
        self._offspring: dict[int, set[int]] = defaultdict(set)
        self._adducts: dict[int, set[int]] = defaultdict(set)
        for parent, child, telling in zip(self._parent, self._child, self._telling, strict=True):
            self._offspring[parent].add(child)
            if telling:
                self._adducts[parent].add(child)

    def place(self, ion: int, links: list[int]) -> None:
        """`links` are the ion's relations with stronger ions."""
        gain, best = max([(self._as_child(own), own) for own in links if self._child[own] == ion], default=(0.0, -1))
        claims = sorted(((self._as_parent(own), own) for own in links if self._parent[own] == ion), reverse=True)
        if gain > 0 and not (claims and claims[0][0] > gain):
            self._attach(best)
        for worth, link in claims if self.depth[ion] == 0 else ():
            child = self._child[link]
            if worth > 0 and self.above[child] == child and child != self._root(ion):
                self._attach(link)
                if self._steps[link]:
                    self._demoted.add(self._root(ion))

    def _as_child(self, link: int) -> float:
        depth = self.depth[self._parent[link]]
        return self._score[link] - DETOUR * depth if depth + self._steps[link] <= MAX_DEPTH else -1.0

    def _as_parent(self, link: int) -> float:
        parent, child = self._parent[link], self._child[link]
        if self.above[child] != child or (child in self._demoted and self._steps[link]):
            return -1.0
        if self._telling[link] or not self._steps[link]:
            return self._score[link] - DEMOTION
        return self._score[link] - DEMOTION - ORPHAN * len(self._adducts[child] - self._offspring[parent] - {parent})

    def _attach(self, link: int) -> None:
        parent, child = self._parent[link], self._child[link]
        self.above[child], self.link[child] = parent, link
        self._below[parent].append(child)
        moved, by = [child], self.depth[parent] + self._steps[link]
        while moved:
            self.depth[ion := moved.pop()] += by
            moved += self._below.get(ion, ())

    def _root(self, ion: int) -> int:
        while self.above[ion] != ion:
            ion = self.above[ion]
        return ion


def group_ions(ions: Ions, scored: Scored, rules: Sequence[Rule]) -> Groups:
    found, n, forest = scored.found, len(ions), _Forest(ions, scored, rules)
    ranked = np.argsort(-ions.level, kind="stable")
    rank = np.argsort(ranked)
    turn = np.maximum(rank[found.parent], rank[found.child])
    order = np.argsort(turn, kind="stable")
    turns, starts = np.unique(turn[order], return_index=True)
    links, bounds = order.tolist(), [*starts.tolist(), len(order)]
    for ion, first, last in zip(ranked[turns].tolist(), bounds, bounds[1:], strict=False):
        forest.place(ion, links[first:last])
    root, best = roots_of(np.array(forest.above)), np.full(n, n)
    np.minimum.at(best, root, rank)
    group = ranked[best[root]]
    main, used = (
        _main_ions(ions, scored, rules, group),
        found.take(np.array([own for own in forest.link if own >= 0], int)),
    )
    main, molecular = _with_twins(ions, scored, rules, group, main)
    telling = np.array([_marks_a_molecule(rule) for rule in rules])[used.rule]
    mers = np.array([rule.kind == HETEROMER for rule in rules])[used.rule]
    mers &= ions.level[used.child] < ions.level[used.partner]
    return Groups(
        group, main, molecular, np.bincount(used.parent[telling], minlength=n), np.c_[used.child, used.partner][mers]
    )


def join_groups(
    ions: Ions, groups: Groups, known: Scored, alike: Scored, rules: Sequence[Rule], tolerance: float
) -> Groups:
    """Join the groups that `alike` says elute and vary as one, but not the two parts of a heteromer."""
    above, members = list(range(len(ions))), defaultdict[int, set[int]](set)
    apart = defaultdict[int, set[int]](set)
    for a, b in groups.group[groups.heteromers].tolist():
        apart[a].add(b)
        apart[b].add(a)
    order = np.argsort(-alike.score, kind="stable")
    for a, b in zip(
        *(groups.group[own[order]].tolist() for own in (alike.found.parent, alike.found.child)), strict=True
    ):
        strong, weak = sorted((_top(above, a), _top(above, b)), key=lambda ion: (-ions.level[ion], ion))
        ours, theirs = members[strong] | {strong}, members[weak] | {weak}
        near = all(abs(ions.rt[strong] - ions.rt[own]) <= tolerance for own in theirs)
        if strong != weak and near and all(apart[own].isdisjoint(ours) for own in theirs):
            above[weak], members[strong] = strong, ours | theirs
    group = roots_of(np.array(above))[groups.group]
    main, molecular = _with_twins(ions, known, rules, group, _main_ions(ions, known + alike, rules, group))
    return replace(groups, group=group, main=main, molecular=molecular)


def _top(above: list[int], ion: int) -> int:
    while above[ion] != ion:
        ion = above[ion]
    return ion


def _steps(rule: Rule) -> int:
    """How far a relation leads from the molecule. [M+H]+ and [M-H]- are both the molecule."""
    if rule.charge > 1:  # its other relations may have taken it for singly charged
        return MAX_DEPTH
    return int(rule.kind != POLARITY or bool(rule.change.terms))


def _marks_a_molecule(rule: Rule) -> bool:
    """Fragments seldom form salts and multimers of their own."""
    return rule.kind in (CARRIER, HOMOMER, CHARGE) and not rule.base.terms


def _main_ions(ions: Ions, scored: Scored, rules: Sequence[Rule], group: IntArray) -> BoolArray:
    """In each group, the ion that explains most of the others directly, is strong, and is no adduct itself.

    That decides between a molecule with its ammonium adduct and a molecule with its loss of ammonia, and between a
    dimer and a molecule that breaks in half: the molecule is the one that has the other adducts.
    """
    inner = scored.take(group[scored.found.parent] == group[scored.found.child])
    found, n = inner.found, len(ions)
    order = np.argsort(-inner.score, kind="stable")
    best = order[np.unique((found.parent * n + found.child)[order], return_index=True)[1]]
    worth = np.array([0.0 if rule.kind == SHAPE else 0.5 if rule.base.terms else 1.0 for rule in rules])[found.rule]
    merit = INTENSITY_WEIGHT * np.log(ions.level) + np.bincount(found.parent[best], (worth * inner.score)[best], n)
    derived = np.array([_only_one_way(rule) for rule in rules])[found.rule]
    penalty = np.zeros(n)
    np.maximum.at(penalty, found.child[derived], 5 * inner.score[derived])
    return _first_of_each(group, penalty - merit)


def _with_twins(
    ions: Ions, scored: Scored, rules: Sequence[Rule], group: IntArray, main: BoolArray
) -> tuple[BoolArray, BoolArray]:
    """The main ions and the molecular ones. Of an [M+H]+ and its [M-H]-, the stronger is the main ion."""
    found, molecular = scored.found, main.copy()
    twin = np.array([not _steps(rule) for rule in rules])[found.rule] & (group[found.child] == group[found.parent])
    molecular[np.r_[found.child[twin & main[found.parent]], found.parent[twin & main[found.child]]]] = True
    return _first_of_each(group, np.where(molecular, -ions.level, 0)), molecular


def _first_of_each(group: IntArray, key: FloatArray) -> BoolArray:
    order, first = np.lexsort((key, group)), np.zeros(len(group), bool)
    first[order[np.unique(group[order], return_index=True)[1]]] = True
    return first


def _only_one_way(rule: Rule) -> bool:
    """Whether the child cannot well be the molecule, with the parent its fragment."""
    metal = any(rule.change.count(symbol) for symbol in ("Na", "K", "Cl")) and rule.kind in (CARRIER, POLARITY)
    return metal or rule.kind in (CHARGE, HETEROMER)
