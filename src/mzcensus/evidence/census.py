"""The verdicts, rolled up from features to analytes, and what each test leaves (Mahieu 2017, table 6.1).

An analyte has the verdicts of its main ion. Its weaker ions would decide less well: one passes the blank test by being
under the detection limit in the blank, and another fails the dilution test by being under it in the series.
"""

from dataclasses import replace

import numpy as np

from mzcensus.evidence.dilution import FAILS
from mzcensus.evidence.folding import fold_labels, split_off
from mzcensus.model.analytes import Analytes, Funnel
from mzcensus.model.arrays import BoolArray, TextArray
from mzcensus.model.evidence import KEPT, Census, Evidence, Labelling
from mzcensus.model.table import FeatureTable


def take_census(table: FeatureTable, analytes: Analytes, evidence: Evidence) -> Census:
    rows = []
    if (credentials := evidence.credentials) is not None:
        label = np.full(len(table), "13C")
        analytes = fold_labels(table, analytes, credentials.base, credentials.labels, label)
        analytes = split_off(table, analytes, np.isfinite(credentials.carbons))
        rows += [_left("13C partner", analytes)] * bool(len(credentials.pairs))
    if evidence.labelling is not None:
        analytes = _with_tracers(table, analytes, evidence.labelling)
        rows.append(_left("tracer", analytes))
    status = np.full(len(table), KEPT)
    for name, failed in failures(evidence).items():
        status = np.where(failed & (status == KEPT), name, status)
        analytes = replace(analytes, status=status[analytes.main])
        rows.append(_left(name, analytes))
    funnel = Funnel(*(np.array([row[i] for row in rows], kind) for i, kind in enumerate((str, np.int64, np.int64))))
    return Census(analytes, status, funnel)


def failures(evidence: Evidence) -> dict[str, BoolArray]:
    """The tests that ran, in order: first those of where a signal comes from, then those of how well it is measured."""
    found = {}
    if evidence.blank:
        found["blank"] = evidence.blank.failed
    if evidence.dilution:
        found["dilution"] = evidence.dilution.verdict == FAILS
    if evidence.credentials:
        found["credential"] = evidence.credentials.failed
    if evidence.noise:
        found["noise"] = evidence.noise.failed
    if evidence.repeatability:
        found |= {"missing": evidence.repeatability.too_sparse, "cv": evidence.repeatability.too_variable}
    return found


def _with_tracers(table: FeatureTable, analytes: Analytes, found: Labelling) -> Analytes:
    base, labels = np.full(len(table), -1), np.zeros(len(table), np.int64)
    label: TextArray = np.full(len(table), "", found.label.dtype)
    own = found.labels > 0
    rows, group = found.feature[own], found.group[own]
    base[rows], labels[rows], label[rows] = found.base[group], found.labels[own], found.label[group]
    return fold_labels(table, analytes, base, labels, label)


def _left(step: str, analytes: Analytes) -> tuple[str, int, int]:
    sizes = np.bincount(analytes.analyte, minlength=len(analytes))[analytes.status == KEPT]
    return step, len(sizes), int((sizes == 1).sum())
