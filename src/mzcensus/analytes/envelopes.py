"""Isotope envelopes: each isotopologue is given to one lighter ion, and each envelope one charge."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mzcensus.analytes.candidates import Candidates
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.judge import Scored
from mzcensus.analytes.rules import LOBE, Rule
from mzcensus.chem.elements import CARBON_RATIO
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray

FAINTEST_STEP = 0.25  # of the usual 13C ratio: a fainter half step comes from a second, weaker ion at that m/z


@dataclass(frozen=True)
class Envelopes:
    """Columns have a row per ion."""

    links: Scored  # one for each ion that is not a head
    head: IntArray  # the monoisotopic ion
    charge: IntArray  # 0 where no isotope shows it
    carbons: FloatArray  # of a head, from its 13C isotopologue
    suffix: list[str]  # such as "13C2 34S"
    lobe: BoolArray


def build_envelopes(ions: Ions, scored: Scored, rules: Sequence[Rule]) -> Envelopes:
    """An m/z that holds two charge states, such as [M-H]- and [2M-2H]2-, takes that of its strongest 13C step."""
    n = len(ions)
    links = _without_cycles(_best_per_child(_without_skips(scored, rules), rules), n)
    found = links.found
    head, atoms, lobe = list(range(n)), [tuple[str, ...]()] * n, [False] * n
    order = np.argsort(_depths(found.parent, found.child, n)[found.child], kind="stable")
    for parent, child, number in zip(
        *(own[order].tolist() for own in (found.parent, found.child, found.rule)), strict=True
    ):
        rule = rules[number]
        head[child], lobe[child] = head[parent], lobe[parent] or rule.kind == LOBE
        atoms[child] = (*atoms[parent], rule.isotope) if rule.isotope else atoms[parent]
    heads = np.array(head)
    charge, carbons = _first_carbons(ions, found.take(heads[found.parent] == found.parent), rules)
    return Envelopes(links, heads, charge[heads], carbons, [_written(own) for own in atoms], np.array(lobe))


def _first_carbons(ions: Ions, found: Candidates, rules: Sequence[Rule]) -> tuple[IntArray, FloatArray]:
    """Each head's charge and carbon count, from its strongest 13C step."""
    step, usual = (
        np.array(own)[found.rule] for own in zip(*((rule.charge, rule.usual) for rule in rules), strict=True)
    )
    carbon = np.array([rule.isotope == "13C" for rule in rules])[found.rule]
    rows = np.flatnonzero(carbon & ((step == 1) | (found.ratio > np.log(FAINTEST_STEP))))
    rows = rows[np.argsort(-ions.level[found.child[rows]], kind="stable")]
    heads, first = np.unique(found.parent[rows], return_index=True)
    charge, carbons = np.zeros(len(ions), np.int64), np.full(len(ions), np.nan)
    charge[heads] = step[rows[first]]
    carbons[heads] = (np.exp(found.ratio) * usual * step)[rows[first]] * ions.mz[heads] / CARBON_RATIO
    return charge, carbons


def _without_skips(scored: Scored, rules: Sequence[Rule]) -> Scored:
    """In an envelope of charge 2, every second line looks like a step of charge 1. Those steps are dropped."""
    found = scored.found
    charge = np.array([rule.charge * (rule.isotope == "13C") for rule in rules])[found.rule]
    dropped = np.zeros(len(found), bool)
    for high in np.unique(charge[charge > 1]):
        steps = charge == high
        reached = np.isin(found.child, found.child[steps & np.isin(found.parent, found.child[steps])])
        # A step of charge 1 that is taller than the finer one before it belongs to a second ion at that m/z.
        finer = np.full(found.parent.max() + 1, -np.inf)
        np.maximum.at(finer, found.parent[steps], found.ratio[steps] + np.log(high))
        dropped |= (
            reached
            & (charge > 0)
            & (charge < high)
            & (found.ratio + np.log(np.maximum(charge, 1)) < finer[found.parent])
        )
    return scored.take(~dropped)


def _best_per_child(scored: Scored, rules: Sequence[Rule]) -> Scored:
    """A named isotope goes before a blend or a side lobe, if it is convincing itself."""
    vague = np.array([rule.slack > 0 for rule in rules])[scored.found.rule]
    order = np.lexsort((-scored.score, vague | (scored.score < 2), scored.found.child))
    return scored.take(order[np.unique(scored.found.child[order], return_index=True)[1]])


def _without_cycles(links: Scored, n: int) -> Scored:
    return links.take(_depths(links.found.parent, links.found.child, n)[links.found.child] >= 0)


def _depths(parent: IntArray, child: IntArray, n: int) -> IntArray:
    """Links from the head; -1 for an ion that leads to no head."""
    depth = np.zeros(n, np.int64)
    depth[child] = -1
    while (ready := (depth[child] < 0) & (depth[parent] >= 0)).any():
        depth[child[ready]] = depth[parent[ready]] + 1
    return depth


@cache
def _written(atoms: tuple[str, ...]) -> str:
    return " ".join(
        f"{name}{n if n > 1 else ''}"
        for name, n in sorted(Counter(atoms).items(), key=lambda own: (own[0] != "13C", own))
    )
