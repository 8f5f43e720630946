"""The explanation as tables, back in the rows of the feature table."""

from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np

from mzcensus.analytes.envelopes import Envelopes
from mzcensus.analytes.grouping import Groups, roots_of
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.judge import Scored
from mzcensus.analytes.labels import FAINT_CALL, Form, Labeller
from mzcensus.analytes.rules import KINDS, LOBE, Rule
from mzcensus.model.analytes import Analytes, Differences, Explanation, Funnel, Precision, Relations
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, TextArray
from mzcensus.model.run import UNKNOWN

FIRST_STEP = "features"


def assemble(
    ions: Ions,
    envelopes: Envelopes,
    scored: Scored,
    rules: Sequence[Rule],
    groups: Groups,
    differences: Differences,
    precision: Precision,
) -> Explanation:
    mains = np.flatnonzero(groups.main & (envelopes.head == np.arange(len(ions))))
    mains = mains[np.argsort(-ions.level[groups.group[mains]], kind="stable")]
    labeller = Labeller(ions, scored, rules, groups, envelopes.charge, 4 if precision.mz_abs < 0.02 else 1)
    masses = np.array([labeller.label(main) for main in mains.tolist()])
    masses = np.where(
        ions.polarity[mains] == UNKNOWN, np.nan, masses / (1 + 0.5e-6 * precision.polarity_ppm * ions.polarity[mains])
    )
    relations = _relations(ions, envelopes, scored, rules, labeller)
    analytes = _analytes(ions, envelopes, groups, labeller.forms, mains, masses, relations)
    return Explanation(analytes, relations, differences, funnel_of(relations, len(ions)), precision)


def empty_explanation() -> Explanation:
    funnel = Funnel(np.array([FIRST_STEP]), np.zeros(1, np.int64), np.zeros(1, np.int64))
    return Explanation(_empty(Analytes), _empty(Relations), _empty(Differences), funnel, Precision(0, 0, 0, 0, 0))


def funnel_of(relations: Relations, features: int) -> Funnel:
    """The groups and singlets that are left as each kind of relation is added (Mahieu 2017, table 6.1)."""
    above, rows = np.arange(features), [(FIRST_STEP, features, features)]
    for kind in KINDS:
        own = relations.kind == kind
        above[relations.child[own]] = relations.parent[own]
        sizes = np.bincount(roots_of(above))
        rows.append((kind, int((sizes > 0).sum()), int((sizes == 1).sum())))
    return Funnel(*map(np.array, zip(*rows, strict=True)))


def _analytes(
    ions: Ions,
    envelopes: Envelopes,
    groups: Groups,
    forms: dict[int, Form],
    mains: IntArray,
    masses: FloatArray,
    relations: Relations,
) -> Analytes:
    """Analytes are numbered from the most intense down."""
    n, back = len(ions), np.argsort(ions.row)
    number = np.zeros(n, np.int64)
    number[groups.group[mains]] = np.arange(len(mains))
    own = [forms[head] for head in envelopes.head.tolist()]
    columns = zip(own, ions.polarity.tolist(), envelopes.suffix, envelopes.lobe.tolist(), strict=True)
    labels = [_label(*row) for row in columns]
    role = np.where(envelopes.head == np.arange(n), [form.role for form in own], "isotope")
    ambiguous = np.zeros(n, bool)
    ambiguous[relations.child] = relations.alternative != ""
    return Analytes(
        analyte=number[groups.group[envelopes.head]][back],
        role=np.where(envelopes.lobe, "fragment", role)[back],
        ion=np.array(labels)[back],
        charge=np.array([form.charge for form in own])[back],
        isotope_of=ions.row[np.where(envelopes.lobe, np.arange(n), envelopes.head)][back],
        ambiguous=ambiguous,
        ids=np.array([f"A{i + 1}" for i in range(len(mains))]),
        main=ions.row[mains],
        neutral_mass=masses,
        status=np.full(len(mains), "kept"),
    )


@cache
def _label(form: Form, polarity: int, isotopes: str, lobe: bool) -> str:
    parts = form.change.label(form.molecules, polarity * form.charge), isotopes, LOBE * lobe
    return " ".join(filter(None, parts))


def _relations(
    ions: Ions, envelopes: Envelopes, scored: Scored, rules: Sequence[Rule], labeller: Labeller
) -> Relations:
    """Sorted by the child's polarity and m/z."""
    lines, steps = envelopes.links, labeller.steps
    links = lines + scored.take(np.array([step.link for step in steps], np.int64))
    own = [rules[i] for i in lines.found.rule.tolist()]
    child = np.array([*lines.found.child, *(step.ion for step in steps)], np.int64)
    parent = np.array([*lines.found.parent, *(step.source for step in steps)], np.int64)
    kind = np.array([step.kind for step in (*own, *steps)], str)
    forwards = child == links.found.child
    partner = links.found.partner
    written = cache(str)
    change = [f"+{rule.isotope}" if rule.isotope else "" for rule in own] + [written(step.change) for step in steps]
    alternative = ["separate compound" * (score < FAINT_CALL) for score in lines.score.tolist()]
    error = np.where(kind == LOBE, np.nan, np.where(forwards, links.found.error, -links.found.error))
    order = np.argsort(child)
    return Relations(
        kind=kind[order],
        child=ions.row[child][order],
        parent=ions.row[parent][order],
        partner=np.where(partner >= 0, ions.row[partner], -1)[order],
        change=np.array(change, str)[order],
        multiple=np.array([step.multiple for step in (*own, *steps)], np.int64)[order],
        ppm=(1e6 * error / ions.mz[links.found.child])[order],
        score=links.score[order] / np.log(10),
        q=links.q[order],
        alternative=np.array(alternative + [step.alternative for step in steps], str)[order],
    )


def _empty(kind: Any) -> Any:
    dtypes: dict[Any, type] = {TextArray: str, FloatArray: float, BoolArray: bool}
    return kind(*(np.zeros(0, dtypes.get(field.type, np.int64)) for field in fields(kind)))
