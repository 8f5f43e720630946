"""Views of the statistics. The report has them in full."""

from dataclasses import replace

import numpy as np

from mzcensus.model.report import ReportOrder
from mzcensus.model.samples import Sample
from mzcensus.model.statistics import Factor, Heatmap, OplsModels, Overview, PlsModels, Prepared, Question, Univariate
from mzcensus.model.table import FeatureTable
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.features import areas, choose_feature, feature_columns
from mzcensus.web.editor.views.scene import Panels, Scene, view

SHADES = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")  # from low to high
MOST_HEATMAP_COLUMNS, MOST_MODELS = 120, 4
NO_FACTOR = "Nothing is compared. Give the samples groups in the sample sheet."


@view
def question(value: Question, scene: Scene) -> Panels:
    factor, samples = value.factor, scene.inspection.samples()
    compared = {"compared_by": factor.name, "levels": ", ".join(factor.levels)} if factor else {}
    yield p.facts(study_samples=value.study.sum(), QCs=value.qc.sum(), **compared, paired_by=value.paired_by)
    yield None if factor else p.note(NO_FACTOR)
    columns = {"sample": np.array([own.name for own in samples]), "type": np.array([own.type for own in samples])}
    columns |= {factor.name: _levels(factor)} if factor else {}
    yield p.table("Injections", columns | {"batch": value.batch + 1, "takes part": value.study})


@view
def prepared(value: Prepared, scene: Scene) -> Panels:
    how, shots, samples = value.treatments, value.injections, _by_level(scene)
    texts = {name: ", ".join(dict.fromkeys(getattr(how, name))) for name in ("normalisation", "correction")}
    yield p.facts(**texts, injections_left_out=(~shots.used).sum())
    for title, numbers in (("as measured", value.cv_before), ("prepared", value.cv_after)):
        yield p.histogram(f"CV in the QCs, {title}", "CV (%)", 100 * numbers, before=title == "as measured")
    if (table := scene.earlier(FeatureTable)) is not None and (row := choose_feature(table, scene)) is not None:
        yield areas(f"Feature {table.ids[row]}, prepared", samples, value.logs, row, "log2 area")
    columns = {"sample": np.array([samples[i].name for i in shots.column], str), "total": shots.total}
    yield p.table("Injections", columns | {"divisor": shots.divisor, "flag": shots.flag, "used": shots.used})


@view
def univariate(value: Univariate, scene: Scene) -> Panels:
    if (tests := value.tests) is None or (table := scene.earlier(FeatureTable)) is None:
        yield p.note(NO_FACTOR)
        return
    yield p.facts(test=value.test, contrasts=len(tests.contrast), features_tested=np.isfinite(tests.p[0]).sum())
    evidence = -np.log10(np.maximum(tests.p, 1e-300))
    for name, change, own in list(zip(tests.contrast, tests.change, evidence, strict=True))[:MOST_MODELS]:
        rows = p.strongest(np.where(np.isfinite(change), own, 0))
        picks = {"mz": table.mz[rows], "rt": table.rt[rows], "item": rows}
        dots = p.layer("points", change[rows], own[rows], r=2, opacity=0.6, names=table.ids[rows], picks=picks)
        if np.isfinite(change).any():
            title = f"{name}{p.share(len(rows), int(np.isfinite(own).sum()), 'top')}"
            yield p.chart(title, "log2 change", "-log10 p", [dots], zoom="xy", floor=True)
    if (row := choose_feature(table, scene, evidence[0])) is not None:
        yield areas(f"Areas of feature {table.ids[row]}", _by_level(scene), table.area, row)
    columns = feature_columns(table) | {"log2 change": tests.change[0], "p": tests.p[0]}
    yield p.table(str(tests.contrast[0]), columns, evidence[0], mz=table.mz, rt=table.rt)


@view
def overview(value: Overview, scene: Scene) -> Panels:
    samples = _by_level(scene)
    found = [own for own in (value.first, value.second) if own and own.model.scores.shape[1] > 1]
    yield p.facts(scaling=value.scaling) if found else p.note("There are too few samples for principal components.")
    for pca in found:
        axes, scores = [f"PC{i + 1} ({pca.model.r2x[i]:.0%})" for i in (0, 1)], pca.model.scores
        own = [samples[i] for i in pca.columns]
        yield p.sample_points(f"Scores, {pca.name}", axes[0], axes[1], own, scores[:, 0], scores[:, 1], zoom="xy")


@view
def pls(value: PlsModels, scene: Scene) -> Panels:
    samples, found = _by_level(scene), [own for own in (value.first, value.second) if own]
    yield None if found else p.note("No model was fitted. It needs six samples, and three of each level.")
    for model in found:
        yield p.facts(components=len(model.q2), R2Y=model.r2y[-1], Q2=model.q2[-1], p=model.p)
        own, scores = [samples[i] for i in model.columns], model.scores
        up, y = ("Component 2", scores[:, 1]) if scores.shape[1] > 1 else ("Sample", np.arange(1, len(own) + 1))
        yield p.sample_points(f"Scores, {model.name}", "Component 1", up, own, scores[:, 0], y, zoom="xy")


@view
def opls(value: OplsModels, scene: Scene) -> Panels:
    if not (value.fits and value.scores):
        yield p.note("No model was fitted. A contrast needs six samples or more.")
        return
    fits, scores, samples = value.fits, value.scores, _by_level(scene)
    for model, name in enumerate(fits.name[:MOST_MODELS]):
        own = scores.model == model
        x, y = scores.predictive[own], np.nan_to_num(scores.orthogonal[own])
        yield p.sample_points(str(name), "Predictive", "Orthogonal", [samples[i] for i in scores.column[own]], x, y)
    yield p.table("Models", {"model": fits.name, "R2X": fits.r2x, "R2Y": fits.r2y, "Q2": fits.q2, "p": fits.p})


@view
def heatmap(value: Heatmap, scene: Scene) -> Panels:
    if not value.z.size:
        yield p.note("There is too little to cluster.")
        return
    yield p.facts(analytes=len(value.features), samples=len(value.columns))
    z = value.z[:, :: -(-value.z.shape[1] // MOST_HEATMAP_COLUMNS)]
    shade, layers = np.clip(np.round(z * 1.5), -3, 3) + 3, []
    for number, colour in enumerate(SHADES):
        y, x = np.nonzero(shade == number)
        layers.append(p.layer("boxes", x, y, colour, x1=x + 1, y1=y + 1, quiet=True))
    yield p.chart(
        "Standardised areas, from blue to red", "Samples, clustered", "Analytes, clustered", layers, zoom="xy"
    )


@view
def report(_: ReportOrder, scene: Scene) -> Panels:
    return [p.note("The report is written when the whole workflow has run. Open it under Results.")]


def _by_level(scene: Scene) -> list[Sample]:
    """The samples, grouped by the factor that is compared, which need not be the sheet's group."""
    samples, asked = scene.inspection.samples(), scene.earlier(Question)
    if not (asked and asked.factor and len(asked.factor.levels)):
        return samples
    return [replace(own, group=str(level)) for own, level in zip(samples, _levels(asked.factor), strict=True)]


def _levels(factor: Factor) -> np.ndarray:
    """Each injection's level, or its number."""
    if not len(factor.levels):
        return factor.value
    return np.append(factor.levels, "")[np.nan_to_num(factor.value, nan=-1).astype(int)]
