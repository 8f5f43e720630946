"""Views of fragment spectra: the scans, what they isolated, and the clean spectra."""

import numpy as np

from mzcensus.model.library import SpectrumSet
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import METHODS, UNUSED, Isolations, MsnScans, Spectra
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.scene import Panels, Scene, view
from mzcensus.web.editor.views.signals import scan_spectrum, totals

NONE = "There are no fragment spectra."


@view
def msn_scans(value: MsnScans, scene: Scene) -> Panels:
    if not len(value):
        yield p.note(NONE)
        return
    yield p.facts(fragment_scans=len(value), points=len(value.mz))
    mz, tic = value.precursor_mz, totals(value)
    if (row := scene.choose(mz, value.rt, tic)) is None:
        yield scene.nothing("fragment scan")
    else:
        title = f"MS{value.level[row]}{f' of m/z {mz[row]:.4f}' * bool(mz[row] > 0)} at {value.rt[row]:.1f} s"
        yield scan_spectrum(value, row, title, picking=False)
    yield p.ion_map("Precursors", mz, value.rt, tic) if np.isfinite(mz).any() else None
    columns = {"precursor m/z": mz, "time": value.rt, "level": value.level, "energy": value.collision_energy}
    yield p.table("Scans", columns | {"total intensity": tic}, tic, mz=mz, rt=value.rt)


@view
def isolations(value: Isolations, scene: Scene) -> Panels:
    windows, scans = value.windows, scene.earlier(MsnScans)
    if scans is None or not (used := windows.method != UNUSED).any():
        yield p.note(NONE)
        return
    methods = {f"{name} scans": count for i, name in enumerate(METHODS) if (count := (windows.method == i).sum())}
    yield p.facts(**methods, features_isolated=len(np.unique(value.target)))
    rows = np.flatnonzero(used)[:: -(-used.sum() // p.MOST_POINTS)]
    picks = {"mz": scans.precursor_mz[rows], "rt": scans.rt[rows]}
    low, high = np.clip(windows.low, 0, None), np.minimum(windows.high, scans.mz.max(initial=0))
    spans = p.layer("segments", scans.rt[rows], low[rows], y1=np.maximum(high, low)[rows], picks=picks)
    dots = p.layer("points", scans.rt[rows], scans.precursor_mz[rows], r=1.5, picks=picks)
    yield p.chart("Isolation windows", p.TIME, p.MZ, [spans, dots], zoom="xy")
    columns = {"time": scans.rt, "from m/z": windows.low, "to m/z": windows.high}
    columns |= {"known ions": np.diff(value.offsets), "unknown intensity": value.rest}
    yield p.table("Scans", columns, np.where(used, totals(scans), -1), mz=scans.precursor_mz, rt=scans.rt)


@view
def clean_spectra(value: Spectra, scene: Scene) -> Panels:
    if not len(value):
        yield p.note(NONE)
        return
    yield p.facts(spectra=len(value), features=value.main.sum(), median_purity=np.nanmedian([*value.purity, np.nan]))
    table, mz = scene.earlier(FeatureTable), value.precursor_mz
    rt = table.rt[value.feature] if table is not None else np.full(len(value), np.nan)
    strength = np.diff(np.append(0, np.cumsum(value.intensity, dtype=float))[value.offsets]) * (1 + value.main)
    if (row := scene.choose(mz, rt, strength)) is None:
        yield scene.nothing("spectrum")
    else:
        own = slice(value.offsets[row], value.offsets[row + 1])
        yield p.spectrum(f"MS{value.level[row]} of m/z {mz[row]:.4f}", p.sticks(value.mz[own], value.intensity[own]))
    columns = {"precursor m/z": mz, "time": rt, "peaks": np.diff(value.offsets), "method": value.method}
    columns |= {"energy": value.energy, "purity": value.purity, "scans": value.scans, "flags": value.flags}
    yield p.table("Spectra", columns, strength, mz=mz, rt=rt)


@view
def spectrum_set(value: SpectrumSet, scene: Scene) -> Panels:
    yield p.facts(spectra=len(value))
    mz, labels = value.precursor_mz, value.labels()
    if (row := scene.choose(mz, value.rt, np.zeros(len(value)))) is None:
        yield scene.nothing("spectrum")
    else:
        yield p.spectrum(str(labels[row]), p.sticks(value[row].mz, value[row].intensity))
    columns = {"title": labels, "precursor m/z": mz, "time": value.rt, "peaks": np.diff(value.offsets)}
    yield p.table("Spectra", columns, mz=mz, rt=value.rt)
