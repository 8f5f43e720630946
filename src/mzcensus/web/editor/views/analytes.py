"""Views of the features sorted into analytes."""

from collections import Counter
from typing import Any

import numpy as np

from mzcensus.model.analytes import Analytes, Explanation, Funnel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.classic import CompoundSpectra
from mzcensus.model.evidence import KEPT, Census
from mzcensus.model.table import FeatureTable
from mzcensus.report.groupings import ROLE_COLORS
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.features import choose_feature, feature_columns, strength_of
from mzcensus.web.editor.views.generic import any_result
from mzcensus.web.editor.views.scene import Panels, Scene, view


@view
def analytes(value: Analytes, scene: Scene) -> Panels:
    if (table := scene.earlier(FeatureTable)) is None:
        yield from any_result(value)
        return
    statuses = Counter(own if own == KEPT else f"fail {own}" for own in value.status.tolist())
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


def _ions(table: FeatureTable, rows: IntArray, strength: FloatArray, colour: str, **more: Any) -> list[p.Layer]:
    order = p.strongest(strength[rows])  # as `sticks` has them
    named = {key: own[order] if isinstance(own, np.ndarray) else own for key, own in more.items()}
    return p.sticks(table.mz[rows], strength[rows], colour, picks={"mz": table.mz[rows], "item": rows}, **named)


def _funnel(funnel: Funnel) -> p.Panel:
    return p.bars("Groups left after each reduction", "Groups", funnel.step.tolist(), funnel.groups)
