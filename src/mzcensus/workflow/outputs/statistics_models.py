"""The tables of the PCA, the PLS and OPLS models and the heat map."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.formats.text import listed
from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import TextArray
from mzcensus.model.samples import Samples
from mzcensus.model.statistics import Heatmap, OplsModels, Overview, PlsModels, Question
from mzcensus.workflow.output import Outputs
from mzcensus.workflow.outputs.statistics_columns import described, formatted, rounded, stacked

PCA_SCORES, PCA_LOADINGS, HEATMAP, CORRELATION = "pca_scores.csv", "pca_loadings.csv", "heatmap.csv", "correlation.csv"
PLS_SCORES, PLS_LOADINGS, PLS_PERMUTATIONS = "pls_scores.csv", "pls_loadings.csv", "pls_permutations.csv"
OPLS_SCORES, OPLS_LOADINGS = "opls_scores.csv", "opls_loadings.csv"
OPLS_PERMUTATIONS, OPLS_COMPARISON = "opls_permutations.csv", "opls_comparison.csv"
SHOWN_MODELS = 4

Columns = dict[str, np.ndarray]


def pca_tables(outputs: Outputs, samples: Samples, analytes: Analytes, question: Question, overview: Overview) -> None:
    if not (models := [own for own in (overview.first, overview.second) if own]):
        return
    scores, loadings, width = [], [], max(len(own.model.r2x) for own in models)
    for own in models:
        model, about = own.model, described(samples, question, own.columns)
        limits = {"t2": model.t2, "dmodx": model.dmodx, "outlier": model.outlier}
        scores.append({"model": np.full(len(own.columns), own.name)} | about | limits | _numbered(model.scores, width))
        names = {"model": np.full(len(own.features), own.name), "analyte_id": _ids(analytes)[own.features]}
        loadings.append(names | _numbered(model.loadings, width))
        outputs.info.setdefault("pca", []).append(
            {"model": own.name, "scaling": overview.scaling, "analytes": len(own.features)}
            | {name: [rounded(value) for value in getattr(model, name)] for name in ("r2x", "q2", "ellipse")}
            | {name: rounded(getattr(model, name)) for name in ("t2_limit", "dmodx_limit")}
        )
        if outliers := about["sample"][model.outlier].tolist():
            outputs.info["summary"].append(
                f"PCA outliers{f' ({own.name})' * (len(models) > 1)}, kept: {listed(outliers)}"
            )
    outputs.tables |= {PCA_SCORES: formatted(stacked(scores)), PCA_LOADINGS: formatted(stacked(loadings))}


def pls_tables(outputs: Outputs, samples: Samples, analytes: Analytes, question: Question, found: PlsModels) -> None:
    if not (models := [own for own in (found.first, found.second) if own]) or not question.factor:
        return
    parts: dict[str, list[Columns]] = {PLS_SCORES: [], PLS_LOADINGS: [], PLS_PERMUTATIONS: []}
    width, kind = max(len(own.r2x) for own in models), "PLS-DA" if len(question.factor.levels) else "PLS"
    for own in models:
        about = described(samples, question, own.columns)
        tables = (
            {"sample": about["sample"], "group": about["group"]} | _numbered(own.scores, width, "p"),
            {"analyte_id": _ids(analytes)[own.features], "vip": own.vip} | _numbered(own.loadings, width, "p"),
            dict(zip(("similarity", "r2y", "q2"), own.permuted.T, strict=True)),
        )
        for name, table, rows in zip(parts, tables, (own.scores, own.loadings, own.permuted), strict=True):
            parts[name].append({"model": np.full(len(rows), own.name)} | table)
        fit = {"r2x": own.r2x.sum(), "r2y": own.r2y[-1], "q2": own.q2[-1], "p": own.p}
        record = {"model": own.name, "components": len(own.r2x), "permutations": len(own.permuted)}
        outputs.info.setdefault("pls", []).append(record | {key: rounded(value) for key, value in fit.items()})
        outputs.info["summary"].append(_fit_line(kind, outputs.info["pls"][-1]))
    if not len(models[0].permuted):
        del parts[PLS_PERMUTATIONS]
    outputs.tables |= {name: formatted(stacked(own)) for name, own in parts.items()}


def opls_tables(outputs: Outputs, samples: Samples, analytes: Analytes, question: Question, models: OplsModels) -> None:
    fits, scores, loadings, permutations = vars(models).values()
    if not fits:
        return
    about = described(samples, question, scores.column)
    for name, part, names in (
        (OPLS_SCORES, scores, {"sample": about["sample"], "group": about["group"]}),
        (OPLS_LOADINGS, loadings, {"analyte_id": _ids(analytes)[loadings.feature]}),
        (OPLS_PERMUTATIONS, permutations, {}),
    ):
        numbers = {key: own for key, own in vars(part).items() if own.dtype.kind == "f"}
        if len(part.model):
            outputs.tables[name] = formatted({"model": fits.name[part.model]} | names | numbers)
    if compared := list(_comparisons(models, _ids(analytes))):
        outputs.tables[OPLS_COMPARISON] = formatted(stacked(compared))
    records: list[dict[str, Any]] = [
        {"model": name, "orthogonal": int(fits.orthogonal[i]), "permutations": int((permutations.model == i).sum())}
        | {key: rounded(getattr(fits, key)[i]) for key in ("r2x", "r2y", "q2", "p")}
        for i, name in enumerate(fits.name.tolist())
    ]
    outputs.info["opls"] = records
    outputs.info["summary"] += [_fit_line("OPLS", own) for own in records[:SHOWN_MODELS]]


def heatmap_tables(outputs: Outputs, samples: Samples, analytes: Analytes, heatmap: Heatmap) -> None:
    if len(heatmap.features) < 2:
        return
    ids, names = _ids(analytes)[heatmap.features], np.array(samples.names)[heatmap.columns]
    for name, prefix, headers, values in (
        (HEATMAP, "z", names, heatmap.z),
        (CORRELATION, "r", ids, heatmap.correlation),
    ):
        columns = {f"{prefix}_{header}": own for header, own in zip(headers, values.T.round(3), strict=True)}
        outputs.tables[name] = formatted({"analyte_id": ids} | columns)


def _fit_line(kind: str, record: dict[str, Any]) -> str:
    chance = f", p = {record['p']:.2g} by permutation" if record["p"] else ""
    return f"  {kind} of {record['model']}: R2Y {record['r2y']:.2f}, Q2 {record['q2']:.2f}{chance}"


def _comparisons(models: OplsModels, ids: TextArray) -> Iterator[Columns]:
    from mzcensus.stats.latent import opposed

    fits, loadings = models.fits, models.loadings
    assert fits and loadings
    for i in np.flatnonzero(fits.reference >= 0):
        own, other = (np.flatnonzero(loadings.model == number) for number in (i, fits.reference[i]))
        features, here, there = np.intersect1d(loadings.feature[own], loadings.feature[other], return_indices=True)
        if len(features):
            loading, reference = loadings.loading[own[here]], loadings.loading[other[there]]
            yield {
                "model": np.full(len(features), fits.name[i]),
                "reference": np.full(len(features), fits.name[fits.reference[i]]),
                "analyte_id": ids[features],
                "loading": loading,
                "reference_loading": reference,
                "opposed": opposed(loading, reference),
            }


def _ids(analytes: Analytes) -> TextArray:
    """Of each feature's analyte."""
    return analytes.ids[analytes.analyte]


def _numbered(matrix: np.ndarray, width: int, prefix: str = "pc") -> Columns:
    """A model with fewer components than another has empty cells."""
    padded = np.pad(matrix, ((0, 0), (0, width - matrix.shape[1])), constant_values=np.nan)
    return {f"{prefix}{i}": own for i, own in enumerate(padded.T, 1)}
