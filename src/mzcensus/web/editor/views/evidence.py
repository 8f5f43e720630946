"""The view of the evidence: what each test marks, and what the latest one saw of the feature in focus."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mzcensus.model.arrays import BoolArray
from mzcensus.model.evidence import Credentials, Evidence, Labelling
from mzcensus.model.samples import Sample
from mzcensus.model.table import FeatureTable
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.features import areas, choose_feature, feature_columns, strength_of
from mzcensus.web.editor.views.scene import Panels, Scene, view


class _Test(NamedTuple):
    marks: str  # what is said of the features that it marks
    marked: BoolArray
    statistic: str = ""
    values: np.ndarray | None = None


@view
def evidence(value: Evidence, scene: Scene) -> Panels:
    if (table := scene.earlier(FeatureTable)) is None:
        return
    tests, before = _tests(value), scene.earlier(Evidence)
    new = {name: own for name, own in tests.items() if not before or getattr(before, name) is None}
    yield p.facts(features=len(table), **{own.marks: own.marked.sum() for own in tests.values()})
    if not new:
        yield p.note(f'"{scene.node.name}" added nothing: the sample sheet does not call for its test.')
    strength = strength_of(table)
    strength = strength + strength.max(initial=0) * sum(own.marked for own in new.values())  # those come first
    if (row := choose_feature(table, scene, strength)) is None:
        yield scene.nothing("feature")
    else:
        samples = scene.inspection.samples()
        if "dilution" in new:
            yield _dilution_series(table, row, samples)
        if "credentials" in new and value.credentials:
            yield _mixes(value.credentials, table, row, samples)
        if "labelling" in new and value.labelling:
            yield _isotopologues(value.labelling, table, row, samples)
        yield areas(f"Areas of feature {table.ids[row]}", samples, table.area, row)
    for own in new.values():
        if own.values is not None and own.values.dtype.kind == "f":
            yield p.histogram(own.statistic, own.statistic, own.values)
    columns: dict[str, Any] = feature_columns(table)
    for own in reversed(tests.values()):
        columns |= {own.marks: own.marked} | ({} if own.values is None else {own.statistic: own.values})
    yield p.table("Features", columns, strength, mz=table.mz, rt=table.rt)


def _tests(value: Evidence) -> dict[str, _Test]:
    """By the field that holds each."""
    return dict(_each_test(value))


def _each_test(value: Evidence) -> Iterator[tuple[str, _Test]]:
    yield "contaminant", _Test("like a contaminant", value.contaminant != "", "which", value.contaminant)
    if blank := value.blank:
        ratio = np.log10(blank.ratio, out=np.where(blank.ratio == 0, -np.inf, np.nan), where=blank.ratio > 0)
        yield "blank", _Test("in the blanks", blank.failed, "log10 sample over blank", ratio)
    if trends := value.dilution:
        yield "dilution", _Test("fail the dilution", trends.verdict == "fails", "r with dilution", trends.r)
    if credentials := value.credentials:
        yield "credentials", _Test("credentialed", np.isfinite(credentials.carbons), "carbons", credentials.carbons)
    if noise := value.noise:
        yield "noise", _Test("noise", noise.failed)
    if repeats := value.repeatability:
        failed = repeats.too_variable | repeats.too_sparse
        yield "repeatability", _Test("not repeatable", failed, "% CV in replicates", 100 * repeats.cv_corrected)
    if (labelling := value.labelling) is not None:
        labels = np.full(len(value.contaminant), np.nan)
        labels[labelling.feature] = labelling.labels
        yield "labelling", _Test("in a labelled series", np.isfinite(labels), "labelled atoms", labels)


def _dilution_series(table: FeatureTable, row: int, samples: list[Sample]) -> p.Panel:
    seen = [i for i, own in enumerate(samples) if own.dilution and own.type != "blank" and table.area[row, i] > 0]
    if not seen:
        return p.note(f"Feature {table.ids[row]} has no area in the dilution series.")
    x, y = np.array([samples[i].dilution for i in seen]), table.area[row, seen]
    ends = np.array([x.min(), x.max()])
    ideal = p.layer("line", ends, np.median(y[x == ends[0]]) * ends[0] / ends, p.GREY, dash="5 4", quiet=True)
    title = f"Feature {table.ids[row]} along the series (dashed: proportional)"
    dots = p.layer("points", x, y, names=[samples[i].name for i in seen])
    return p.chart(title, "Dilution (fold)", "Area", [ideal, dots], log=True, zoom=False)


def _mixes(credentials: Credentials, table: FeatureTable, row: int, samples: list[Sample]) -> p.Panel | None:
    """A metabolite's two ions are in the ratio of each mix."""
    pairs, mixes = credentials.pairs, [i for i, own in enumerate(samples) if own.mix_ratio]
    found = np.flatnonzero((pairs.light == row) | (pairs.heavy == row) | (pairs.light == credentials.base[row]))
    if not len(found):
        return p.note(f"Feature {table.ids[row]} has no U-13C partner.") if mixes else None
    ions, x = (pairs.light[found[0]], pairs.heavy[found[0]]), np.arange(len(mixes), dtype=float)
    legend = {f"12C, m/z {table.mz[ions[0]]:.4f}": p.MAIN, f"U-13C, m/z {table.mz[ions[1]]:.4f}": p.ACCENT}
    names = [samples[i].name for i in mixes]
    layers = [
        p.layer("boxes", x + shift, table.area[ion, mixes], colour, x1=x + shift + 0.34, y1=0, key=key, names=names)
        for ion, shift, (key, colour) in zip(ions, (-0.35, 0.01), legend.items(), strict=True)
    ]
    title = f"Feature {table.ids[ions[0]]} and its partner, {pairs.carbons[found[0]]} carbons apart"
    ticks = [f"mix {samples[i].mix_ratio:g}:1" for i in mixes]
    return p.chart(title, "", "Area", layers, legend=legend, ticks=ticks, floor=True, zoom=False)


def _isotopologues(labelling: Labelling, table: FeatureTable, row: int, samples: list[Sample]) -> p.Panel:
    if not len(groups := labelling.group[labelling.feature == row]):
        return p.note(f"Feature {table.ids[row]} took up no label.")
    members = np.flatnonzero(labelling.group == groups[0])
    shares = 100 * labelling.fraction[members]
    lines = {
        i: p.layer("line", labelling.labels[members], shares[:, i])
        for i in np.flatnonzero(np.isfinite(shares).any(axis=0))[: p.MOST_ROWS].tolist()
    }
    title = f"Isotopologues of feature {table.ids[labelling.base[groups[0]]]}"
    x = f"Atoms of {labelling.label[groups[0]]}"
    return p.by_sample(title, x, "Molecules (%)", samples, lines, floor=True, whole=True)
