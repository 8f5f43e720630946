"""The evidence as named columns, the same for the result folder and for Python."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from mzcensus.evidence.numbers import benjamini_hochberg, quotient, welch
from mzcensus.evidence.tracing import LEAST_SPREAD
from mzcensus.model.arrays import FloatMatrix, IntArray
from mzcensus.model.evidence import Evidence, Labelling, Pairs, Trends
from mzcensus.model.table import FeatureTable

Columns = dict[str, np.ndarray]


def statistic_columns(evidence: Evidence) -> Columns:
    """A row per feature. The carbons and the note are always there, and the others if their test ran."""
    columns: Columns = {"carbons": np.full(len(evidence.contaminant), np.nan), "contaminant": evidence.contaminant}
    if evidence.blank:
        columns["blank_ratio"] = evidence.blank.ratio
    if evidence.dilution:
        columns |= {f"dilution_{name}": own for name, own in trend_columns(evidence.dilution).items()}
    if evidence.credentials:
        columns |= {"carbons": evidence.credentials.carbons, "credential_q": evidence.credentials.q}
    if own := evidence.repeatability:
        columns |= {"cv": own.cv, "cv_corrected": own.cv_corrected, "missing": own.missing}
    return columns


def trend_columns(trends: Trends) -> Columns:
    return {"trend": trends.verdict} | {name: own for name, own in vars(trends).items() if name != "verdict"}


def pair_table(table: FeatureTable, pairs: Pairs, mixes: IntArray) -> Columns:
    ratios = quotient(table.area[pairs.light], table.area[pairs.heavy])
    return {
        "feature": table.ids[pairs.light],
        "partner": table.ids[pairs.heavy],
        "mz": table.mz[pairs.light],
        "partner_mz": table.mz[pairs.heavy],
        "rt": table.rt[pairs.light],
        "polarity": table.polarity[pairs.light],
        **{name: own for name, own in vars(pairs).items() if name not in ("light", "heavy")},
        **{f"ratio_{table.samples[i]}": ratios[:, i] for i in mixes},
    }


def enrichment_table(table: FeatureTable, found: Labelling, columns: IntArray) -> Columns:
    return {
        "feature": table.ids[found.base],
        "mz": table.mz[found.base],
        "rt": table.rt[found.base],
        "polarity": table.polarity[found.base],
        "label": found.label,
        "atoms": found.atoms,
        "isotopologues": np.bincount(found.group, minlength=len(found)),
        "q": found.q,
        "p": found.p,
        **_by_sample("enrichment", table, found.enrichment, columns),
        **_by_sample("labels", table, found.mean_labels, columns),
        **_by_sample("labelled", table, found.labelled, columns),
    }


def isotopologue_table(table: FeatureTable, found: Labelling, columns: IntArray) -> Columns:
    return {
        "feature": table.ids[found.feature],
        "base": table.ids[found.base[found.group]],
        "mz": table.mz[found.feature],
        "label": found.label[found.group],
        "labels": found.labels,
        **_by_sample("fraction", table, found.fraction, columns),
    }


def difference_table(table: FeatureTable, found: Labelling, groups: Mapping[str, Mapping[str, IntArray]]) -> Columns:
    """Welch's test between every two groups of one label: on the enrichment, and on each isotopologue's share."""
    measures = (
        (np.arange(len(found)), np.full(len(found), "enrichment"), found.enrichment),
        (found.group, np.array([f"M+{k}" for k in found.labels.tolist()], str), found.fraction),
    )
    names = "base", "label", "contrast", "measure", "difference", "p", "q"
    parts: list[tuple[np.ndarray, ...]] = [tuple(np.zeros(0, kind) for kind in [str] * 4 + [float] * 3)]
    for label, sets in sorted(groups.items()):
        for first, second in combinations(sorted(sets), 2):
            for group, measure, values in measures:
                own = found.label[group] == label
                difference, p = welch(values[own][:, sets[second]], values[own][:, sets[first]], LEAST_SPREAD)
                texts = (np.full(own.sum(), text) for text in (label, f"{second} vs {first}"))
                base = table.ids[found.base[group[own]]]
                parts.append((base, *texts, measure[own], difference, p, benjamini_hochberg(p)))
    return dict(zip(names, map(np.concatenate, zip(*parts, strict=True)), strict=True))


def _by_sample(stem: str, table: FeatureTable, values: FloatMatrix, columns: IntArray) -> Columns:
    return {f"{stem}_{table.samples[i]}": values[:, i] for i in columns}
