"""Views of the features sorted into analytes, and of the evidence on them."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.model.analytes import Analytes, Explanation, Funnel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.classic import CompoundSpectra
from mzcensus.model.evidence import KEPT, Census, Evidence
from mzcensus.model.table import FeatureTable
from mzcensus.report.groupings import ROLE_COLORS
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.features import areas, choose_feature, feature_columns, strength_of
from mzcensus.web.editor.views.generic import any_result
from mzcensus.web.editor.views.scene import Panels, Scene, view


@view
def analytes(value: Analytes, scene: Scene) -> Panels:
    if (table := scene.earlier(FeatureTable)) is None:
        yield from any_result(value)
        return
    statuses = Counter(value.status.tolist())
    yield p.facts(features=len(table), analytes=len(value), **dict(statuses.most_common()))
    strength, sizes = strength_of(table), np.bincount(value.analyte, minlength=len(value))
    if (row := choose_feature(table, scene)) is None:
        yield scene.nothing("feature")
    else:
        ions, layers = np.flatnonzero(value.analyte == value.analyte[row]), list[p.Layer]()
        legend = {role: colour for role, colour in ROLE_COLORS.items() if role in value.role[ions]}
        for role, colour in legend.items():
            own = ions[value.role[ions] == role]
            layers += _ions(table, own, strength, colour, names=value.ion[own], key=role)[:1]
        labels = p.sticks(table.mz[ions], strength[ions], labels=value.ion[ions])[1]
        title = f"Ions of {value.ids[value.analyte[row]]} at {table.rt[row]:.1f} s"
        yield p.spectrum(title, [*layers, labels], legend=legend)
    mz, rt = table.mz[value.main], table.rt[value.main]
    columns = {"analyte": value.ids, "neutral mass": value.neutral_mass, "time": rt, "main ion": value.ion[value.main]}
    columns |= {"m/z": mz, "ions": sizes, "status": value.status}
    yield p.table("Analytes", columns, strength[value.main], mz=mz, rt=rt, item=value.main)


@view
def explanation(value: Explanation, scene: Scene) -> Panels:
    yield from analytes(value.analytes, scene)
    yield _funnel(value.funnel)
    if (table := scene.earlier(FeatureTable)) is not None:
        own = value.relations
        columns = {"kind": own.kind, "m/z": table.mz[own.child], "from m/z": table.mz[own.parent], "change": own.change}
        picks = {"mz": table.mz[own.child], "rt": table.rt[own.child], "item": own.child}
        yield p.table("Relations", columns | {"ppm": own.ppm, "q": own.q}, strength_of(table)[own.child], **picks)


@view
def census(value: Census, scene: Scene) -> Panels:
    yield from analytes(value.analytes, scene)
    counts = Counter(value.status.tolist())
    names = sorted(counts, key=lambda name: (name != KEPT, name))
    yield p.bars("Features by verdict", "Features", names, [counts[name] for name in names]) if len(names) > 1 else None


@view
def compound_spectra(value: CompoundSpectra, scene: Scene) -> Panels:
    if (table := scene.earlier(FeatureTable)) is None:
        return
    strength, sizes = strength_of(table), np.bincount(value.spectrum)
    yield p.facts(compound_spectra=len(sizes), of_one_ion=(sizes == 1).sum())
    if (row := choose_feature(table, scene)) is None:
        yield scene.nothing("feature")
    else:
        ions = np.flatnonzero(value.spectrum == value.spectrum[row])
        yield p.spectrum(f"Compound spectrum at {table.rt[row]:.1f} s", _ions(table, ions, strength, p.MAIN))
    columns = feature_columns(table) | {"spectrum": value.spectrum + 1, "its ions": sizes[value.spectrum]}
    yield p.table("Features", columns, strength, mz=table.mz, rt=table.rt)


@view
def evidence(value: Evidence, scene: Scene) -> Panels:
    if (table := scene.earlier(FeatureTable)) is None:
        return
    tests, before = list(_tests(value)), scene.earlier(Evidence)
    known = [name for name, *_ in _tests(before)] if before else []
    yield p.facts(features=len(table), **{name: np.sum(marked) for name, marked, _, _ in tests})
    new = [own for own in tests if own[0] not in known]
    if not new:
        yield p.note(f'"{scene.node.name}" added nothing: the sample sheet does not call for its test.')
    for _, _, label, numbers in new:
        yield p.histogram(label, label, numbers) if numbers.dtype.kind == "f" else None
    strength = strength_of(table)
    strength = strength + strength.max(initial=0) * sum(marked for _, marked, _, _ in new)  # those come first
    if (row := choose_feature(table, scene, strength)) is not None:
        yield areas(f"Areas of feature {table.ids[row]}", scene.inspection.samples(), table.area, row)
    columns: dict[str, Any] = feature_columns(table)
    for name, marked, label, numbers in reversed(tests):
        columns |= {label: numbers} | ({name: marked} if numbers.dtype.kind == "f" else {})
    yield p.table("Features", columns, strength, mz=table.mz, rt=table.rt)


def _tests(value: Evidence) -> Iterator[tuple[str, np.ndarray, str, np.ndarray]]:
    """For each test: what it marks, the features that it marks, and its statistic's name and values."""
    yield "like a contaminant", value.contaminant != "", "contaminant", value.contaminant
    if blank := value.blank:
        with np.errstate(divide="ignore"):
            yield "in the blanks", blank.failed, "log10 sample over blank", np.log10(blank.ratio)
    if trends := value.dilution:
        yield "against the dilution", trends.verdict == "fails", "r with dilution", trends.r
    if credentials := value.credentials:
        yield "not credentialed", credentials.failed, "carbons", credentials.carbons
    if noise := value.noise:
        yield "lost in noise", noise.failed, "noise", noise.failed
    if repeats := value.repeatability:
        yield "not repeatable", repeats.too_variable | repeats.too_sparse, "CV in replicates", repeats.cv_corrected
    if labelling := value.labelling:
        labels = np.full(len(value.contaminant), np.nan)
        labels[labelling.feature] = labelling.labels
        yield "isotopologues", np.isfinite(labels), "labelled atoms", labels


def _ions(table: FeatureTable, rows: IntArray, strength: FloatArray, colour: str, **more: Any) -> list[p.Layer]:
    order = p.strongest(strength[rows])  # as `sticks` has them
    named = {key: own[order] if isinstance(own, np.ndarray) else own for key, own in more.items()}
    return p.sticks(table.mz[rows], strength[rows], colour, picks={"mz": table.mz[rows], "item": rows}, **named)


def _funnel(funnel: Funnel) -> p.Panel:
    return p.bars("Groups left after each reduction", "Groups", funnel.step.tolist(), funnel.groups)
