"""The tables of the preparation and the univariate tests, and the lines that say what was compared."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mzcensus.evidence.numbers import benjamini_hochberg
from mzcensus.formats.columns import Column
from mzcensus.formats.result import ANALYTE_STATISTICS, DRIFT, FEATURES, INJECTIONS, NORMALISED, ROC, STATISTICS
from mzcensus.formats.text import listed
from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import BoolArray, FloatMatrix, IntArray
from mzcensus.model.evidence import KEPT
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Samples
from mzcensus.model.statistics import FAILED, OUTLIER, STRONG, WEAK, Prepared, Question, Tests, Univariate
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output
from mzcensus.workflow.outputs.statistics_columns import described, formatted, rounded, stacked
from mzcensus.workflow.outputs.statistics_models import heatmap_tables, opls_tables, pca_tables, pls_tables

ROC_CURVES, SHOWN_CONTRASTS = 5, 6
WHOLE_FROM = 200
METHODS = {"pqn": "PQN", "total": "total signal", "standard": "internal standards", "amount": "sample amount"}


def preparation_tables(
    outputs: Outputs, table: FeatureTable, samples: Samples, analytes: Analytes, question: Question, prepared: Prepared
) -> None:
    injections, examples = prepared.injections, prepared.examples
    if len(np.unique(injections.column)) < 2:
        return
    about = described(samples, question, injections.column)
    measures = {name: getattr(injections, name) for name in ("total", "seen", "level", "divisor", "distance", "flag")}
    outputs.tables[INJECTIONS] = formatted(
        {"sample": about["sample"], "polarity": injections.polarity} | about | measures | {"used": injections.used}
    )
    kept, columns = np.flatnonzero(analytes.status == KEPT), np.unique(injections.column[injections.used])
    main = analytes.main[kept]
    cvs = {"qc_cv_before": prepared.cv_before[main], "qc_cv_after": prepared.cv_after[main]}
    ids = {"analyte_id": analytes.ids[kept], "main_feature": table.ids[main]}
    outputs.tables[NORMALISED] = formatted(ids | (cvs if question.qc.sum() > 1 else {})) | {
        f"area_{table.samples[i]}": _area_column(prepared.logs[main, i], table.area[main, i]) for i in columns
    }
    if len(examples.feature):
        names = {
            "analyte_id": analytes.ids[analytes.analyte[examples.feature]],
            "polarity": table.polarity[examples.feature],
        }
        about = described(samples, question, examples.column)
        outputs.tables[DRIFT] = formatted(names | about | {"before": examples.before, "after": examples.after})
    outputs.info["preparation"] = records = list(_treatments(table, prepared))
    for own in records:
        outputs.info["summary"] += _preparation_lines(own, len(records) > 1, bool(question.factor))


def univariate_tables(
    outputs: Outputs, table: FeatureTable, analytes: Analytes, question: Question, prepared: Prepared, found: Univariate
) -> None:
    if not (tests := found.tests) or not (factor := question.factor):
        return
    main, kept, everything = analytes.main, analytes.status == KEPT, np.arange(len(table))
    q, analyte_q = _q(tests.p, np.ones(len(table), bool)), _q(tests.p[:, main], kept)
    place = {"mz": table.mz, "rt": table.rt}
    about = {"analyte_id": analytes.ids[analytes.analyte], **place, "status": outputs.tables[FEATURES]["status"].values}
    outputs.tables[STATISTICS] = _test_table({"feature_id": table.ids}, about, tests, everything, q)
    about = {"main_feature": table.ids[main], "mz": table.mz[main], "rt": table.rt[main], "status": analytes.status}
    outputs.tables[ANALYTE_STATISTICS] = _test_table({"analyte_id": analytes.ids}, about, tests, main, analyte_q)
    if curves := list(_curves(analytes, question, prepared, tests, analyte_q)):
        outputs.tables[ROC] = formatted(stacked(curves))
    compared = np.isfinite(factor.value)
    outputs.info["statistics"] = record = {
        "factor": factor.name,
        "reference": next(iter(factor.levels.tolist()), None),
        "levels": factor.levels.tolist(),
        "test": found.test,
        "pair": question.paired_by or None,
        "averaged": int(compared.sum()) - len(np.unique(question.unit[compared])),
        "adjusted_for": found.adjusted_for.tolist(),
        "other_factors": question.other_factors.tolist(),
        "max_q": found.max_q,
        "contrasts": [
            {
                "name": str(tests.contrast[i]),
                "kind": str(tests.kind[i]),
                "level": str(factor.levels[level]) if level > 0 else None,
                "n": int(tests.samples[i]),
                "n_reference": int(tests.reference_samples[i]),
                "features": _counts(tests.change[i], q[i], found.max_q),
                "analytes": _counts(tests.change[i, main], analyte_q[i], found.max_q),
            }
            for i, level in enumerate(tests.level)
        ],
    }
    outputs.info["summary"] += _test_lines(record)


for _function in (preparation_tables, pca_tables, univariate_tables, pls_tables, opls_tables, heatmap_tables):
    output(_function)  # in the order of the summary


def _area_column(logs: np.ndarray, raw: np.ndarray) -> Column:
    """Whole numbers where those are exact enough, since they are written in half the time. A 0 not imputed stays 0."""
    areas = np.where(np.isnan(logs) & (raw == 0), 0, np.exp2(logs))
    if ((areas == 0) | ((areas >= WHOLE_FROM) & (areas < 2**32))).all():
        return Column(np.rint(areas).astype(np.uint32), "%d")
    return Column(areas, "%.5g")


def _q(p: FloatMatrix, among: BoolArray) -> FloatMatrix:
    return np.array([benjamini_hochberg(np.where(among, own, np.nan)) for own in p])


def _test_table(
    ids: Mapping[str, np.ndarray], about: Mapping[str, np.ndarray], tests: Tests, rows: IntArray, q: FloatMatrix
) -> dict[str, Column]:
    from mzcensus.stats.univariate import result_columns

    columns, k = result_columns(tests, rows, q), len(tests.contrast)
    columns["note"] = np.where(np.isnan(columns["q"]) & (columns["note"] == ""), "not kept", columns["note"])
    leading = {name: columns.pop(name) for name in ("contrast", "log2_fold_change", "p", "q")}
    ids, about = ({name: np.tile(values, k) for name, values in own.items()} for own in (ids, about))
    return formatted({**ids, **leading, **about, **columns})


def _curves(
    analytes: Analytes, question: Question, prepared: Prepared, tests: Tests, q: FloatMatrix
) -> Iterator[dict[str, np.ndarray]]:
    from mzcensus.stats.ranks import roc_points

    assert question.factor
    value, unit = question.factor.value, question.unit
    for i in np.flatnonzero(tests.level > 0):
        tested = np.flatnonzero(np.isfinite(q[i]))
        for analyte in tested[np.argsort(tests.p[i, analytes.main[tested]], kind="stable")[:ROC_CURVES]]:
            logs, auc = prepared.logs[analytes.main[analyte]], tests.auc[i, analytes.main[analyte]]
            sides = []
            for level in (tests.level[i], 0):
                own = (value == level) & np.isfinite(logs)
                sample = np.unique(unit[own], return_inverse=True)[1]
                sides.append(np.bincount(sample, logs[own]) / np.bincount(sample) * (1 if auc >= 0.5 else -1))
            _, false, true = roc_points(*sides)
            names = {"contrast": tests.contrast[i], "analyte_id": analytes.ids[analyte], "auc": max(auc, 1 - auc)}
            rates = {"false_positive_rate": false, "true_positive_rate": true}
            yield {name: np.full(len(true), own) for name, own in names.items()} | rates


def _counts(change: np.ndarray, q: np.ndarray, max_q: float) -> dict[str, int]:
    found = {"tested": np.isfinite(q), "up": (q < max_q) & (change > 0), "down": (q < max_q) & (change < 0)}
    return {name: int(own.sum()) for name, own in found.items()}


def _treatments(table: FeatureTable, prepared: Prepared) -> Iterator[dict[str, Any]]:
    own, injections = prepared.treatments, prepared.injections
    for i, sign in enumerate(own.polarity.tolist()):
        names, flags = (
            values[injections.polarity == sign] for values in (table.samples[injections.column], injections.flag)
        )
        yield {
            "polarity": POLARITY_NAMES[sign],
            "normalisation": str(own.normalisation[i]),
            "correction": str(own.correction[i]),
            "qcs": int(own.qcs[i]),
            "qc_cv_before": rounded(own.cv_before[i]),
            "qc_cv_after": rounded(own.cv_after[i]),
            "failed": names[flags == FAILED].tolist(),
            "outliers": names[np.isin(flags, (OUTLIER, WEAK, STRONG))].tolist(),
        }


def _preparation_lines(own: dict[str, Any], by_polarity: bool, tested: bool) -> Iterator[str]:
    method, where = METHODS.get(own["normalisation"]), f" ({own['polarity']})" * by_polarity
    if tested or method or own["correction"] != "none":
        parts = [f"normalised by {method}" if method else "not normalised"]
        if own["qcs"]:
            corrected = own["correction"] != "none"
            parts.append(f"{own['correction']} corrected from {own['qcs']} QCs" if corrected else "no QC correction")
        if own["qc_cv_after"] is not None:
            parts.append(f"median QC CV {own['qc_cv_before']:.1%} -> {own['qc_cv_after']:.1%}")
        yield f"For the statistics{where}: {'; '.join(parts)}"
    if own["outliers"]:
        yield f"Unusual injections{where}, kept: {listed(own['outliers'])}; see {INJECTIONS}"


def _test_lines(record: dict[str, Any]) -> Iterator[str]:
    how = [record["test"]] + [f'paired by "{record["pair"]}"'] * bool(record["pair"])
    how += [f"adjusted for {' and '.join(record['adjusted_for'])}"] * bool(record["adjusted_for"])
    how += ["repeated injections averaged"] * bool(record["averaged"])
    yield f'Statistics on "{record["factor"]}": {", ".join(how)}; changes at q < {record["max_q"]:g}'
    contrasts = record["contrasts"]
    for own in contrasts if len(contrasts) <= SHOWN_CONTRASTS else [*contrasts[: SHOWN_CONTRASTS - 1], contrasts[-1]]:
        (tested, up, down), features = own["analytes"].values(), own["features"]
        sizes, outcome = f"{own['n']} samples", f"{up + down:,} differ"
        if own["kind"] == "levels":
            sizes, outcome = (
                f"{own['n']} against {own['n_reference']}",
                f"{up:,} higher and {down:,} lower in {own['level']}",
            )
        elif own["kind"] == "slope":
            outcome = f"{up:,} rise and {down:,} fall with it"
        changed = f"{features['up'] + features['down']:,} of {features['tested']:,} features"
        outcome = f"of {tested:,} analytes, {outcome}; {changed}" if features["tested"] else "not tested"
        yield f"  {own['name']} ({sizes}): {outcome}"
    if len(contrasts) > SHOWN_CONTRASTS:
        yield f"  and {len(contrasts) - SHOWN_CONTRASTS:,} more contrasts in {STATISTICS}"
    if record["other_factors"]:
        yield f"  --set statistics.factor=COLUMN tests another: {listed(record['other_factors'], 5)}"
