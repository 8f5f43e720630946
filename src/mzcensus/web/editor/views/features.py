"""Views of what joins the files: alignment, groups, features and targets."""

from collections.abc import Sequence

import numpy as np

from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, FloatMatrix, medians
from mzcensus.model.classic import Filling, TargetPeaks, Targets, TargetSignals
from mzcensus.model.features import Features
from mzcensus.model.groups import Chromatograms, Groups
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Sample
from mzcensus.model.scans import Scans
from mzcensus.model.table import FeatureTable
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.scene import Panels, Scene, view
from mzcensus.web.editor.views.signals import ion_trace, totals

MOST_COLUMNS = 24  # samples whose areas say how strong a feature is


def overlay(
    scene: Scene, title: str, mz: float, bounds: tuple[float, float], aligned: Alignment | None
) -> p.Panel | None:
    """An ion in several samples, around the bounds. With an alignment, in corrected time."""
    reach, lines = max(bounds[1] - bounds[0], 5 * scene.estimates.peak_width), {}
    for position, _, scans in scene.across(scene.maker(Scans)):
        rt = aligned.study_rt(position, scans.rt) if aligned else scans.rt
        own = mz / float(aligned.mass_factor(position, np.array(mz), np.array(bounds[0]))) if aligned else mz
        first, stop = np.searchsorted(rt, [bounds[0] - reach, bounds[1] + reach]).tolist()
        lines[position] = p.layer("line", rt[first:stop], ion_trace(scans, own, scene.tolerance(mz), first, stop))
    under = [p.band(*bounds)] if bounds[1] > bounds[0] else []
    return p.by_sample(title, p.TIME, p.INTENSITY, scene.samples, lines, floor=True, under=under) if lines else None


def strength_of(table: FeatureTable) -> FloatArray:
    if table.raw:
        return table.raw.features.height
    return np.nan_to_num(table.area[:, :: -(-len(table.samples) // MOST_COLUMNS)]).max(axis=1, initial=0)


def feature_columns(table: FeatureTable) -> dict[str, np.ndarray]:
    return {"feature": table.ids, "m/z": table.mz, "time": table.rt}


def choose_feature(table: FeatureTable, scene: Scene, strength: FloatArray | None = None) -> int | None:
    row = scene.choose(table.mz, table.rt, strength_of(table) if strength is None else strength)
    if row is not None:
        scene.turn_to(int(table.polarity[row]))
    return row


def areas(title: str, samples: Sequence[Sample], matrix: FloatMatrix, row: int, y: str = "Area") -> p.Panel:
    ordered = all(own.order is not None for own in samples)
    x = [own.order for own in samples] if ordered else np.arange(1, len(samples) + 1)
    label = "Injection order" if ordered else "Sample"
    return p.sample_points(title, label, y, samples, x, matrix[row], floor=y == "Area", whole=True)


@view
def alignment(value: Alignment, scene: Scene) -> Panels:
    samples, focus = scene.samples, scene.focus
    reference = samples[value.reference].name if value.reference >= 0 else ""
    yield p.facts(reference=reference, files_corrected=value.warped.sum(), drift_left=f"{value.drift:.2g} s")
    found = list(scene.across(scene.maker(Scans)))
    if focus.mz is not None and focus.rt is not None:
        for title, own in (("as recorded", None), ("corrected", value)):
            drawn = overlay(scene, f"m/z {focus.mz:.4f}, {title}", focus.mz, (focus.rt, focus.rt), own)
            yield drawn and drawn | {"before": own is None}
    for title, shifted in (("as recorded", False), ("corrected", True)) if found else ():
        times = {i: value.study_rt(i, scans.rt) if shifted else scans.rt for i, _, scans in found}
        lines = {i: p.layer("line", times[i], totals(scans, np.maximum), width=1) for i, _, scans in found}
        yield p.by_sample(f"Base peak, {title}", p.TIME, p.INTENSITY, samples, lines, floor=True, before=not shifted)
    shown = np.unique(np.linspace(0, len(samples) - 1, 60).astype(int)).tolist()
    shifts = {i: p.layer("line", value.rt_knots, value.rt_shift[i]) for i in shown}
    yield p.by_sample("Time correction", p.TIME, "Shift (s)", samples, shifts)
    columns = {"sample": np.array([own.name for own in samples]), "anchors": value.anchors}
    yield p.table("Samples", columns | {"error before (s)": value.error_before, "error after (s)": value.error_after})


@view
def groups(value: Groups, scene: Scene) -> Panels:
    yield p.facts(rough_groups=len(value), peaks=len(value.members.mz))
    mz, rt, height = _places(value)
    start, end = value.first_cell * value.step, (value.first_cell + np.diff(value.offsets)) * value.step
    if (row := scene.choose(mz, rt, height)) is None:
        yield scene.nothing("group")
    else:
        yield overlay(scene, f"Group at m/z {mz[row]:.4f}", mz[row], (start[row], end[row]), scene.earlier(Alignment))
    yield p.ion_map("Groups", mz, rt, height)
    columns = {"m/z": mz, "time": rt, "from": start, "to": end, "peaks": np.diff(value.members.offsets)}
    yield p.table("Groups", columns | {"median height": height}, height, mz=mz, rt=rt)


@view
def chromatograms(value: Chromatograms, scene: Scene) -> Panels:
    yield p.facts(groups_with_a_signal=(np.diff(value.offsets) > 0).sum(), points=len(value.cell))
    if (rough := scene.earlier(Groups)) is None:
        return
    mz, rt, height = _places(rough)
    if (row := scene.choose(mz, rt, height)) is None:
        yield scene.nothing("group")
    else:
        own, trace = slice(value.offsets[row], value.offsets[row + 1]), np.zeros(np.diff(rough.offsets)[row])
        trace[value.cell[own]] = value.intensity[own]
        line = p.layer("line", (rough.first_cell[row] + np.arange(len(trace))) * rough.step, trace)
        yield p.chart(f"Chromatogram at m/z {mz[row]:.4f}", p.TIME, p.INTENSITY, [line], floor=True)
    yield p.table("Groups", {"m/z": mz, "time": rt, "points": np.diff(value.offsets)}, height, mz=mz, rt=rt)


@view
def features(value: Features, scene: Scene) -> Panels:
    yield p.facts(features=len(value), detected_in_half_the_samples=(2 * value.n >= value.area.shape[1]).sum())
    if (row := scene.choose(value.mz, value.rt, value.height)) is None:
        yield scene.nothing("feature")
    else:
        yield _feature(value, row, scene, f"Feature at m/z {value.mz[row]:.4f}")
        yield areas("Its areas", scene.samples, value.area, row)
    yield p.ion_map("Features", value.mz, value.rt, value.height)
    columns = {"m/z": value.mz, "time": value.rt, "from": value.rt_start, "to": value.rt_end, "height": value.height}
    others = {"S/N": value.snr, "samples": value.n, "quality": value.quality}
    yield p.table("Features", {**columns, **others}, value.height, mz=value.mz, rt=value.rt)


@view
def feature_table(value: FeatureTable, scene: Scene) -> Panels:
    counts = {name: count for sign, name in POLARITY_NAMES.items() if (count := (value.polarity == sign).sum())}
    yield p.facts(features=len(value), samples=len(value.samples), **counts)
    strength = strength_of(value)
    if (row := choose_feature(value, scene)) is None:
        yield scene.nothing("feature")
    else:
        title = f"Feature {value.ids[row]} at m/z {value.mz[row]:.4f}"
        yield _feature(value.raw.features, row, scene, title) if value.raw else None
        yield areas(f"Areas of feature {value.ids[row]}", scene.inspection.samples(), value.area, row)
    yield p.ion_map("Features", value.mz, value.rt, strength)
    columns = {f"area {name}": value.area[:, i] for i, name in enumerate(value.samples[:MOST_COLUMNS])}
    yield p.table("Features", feature_columns(value) | columns, strength, mz=value.mz, rt=value.rt)


@view
def filling(value: Filling, scene: Scene) -> Panels:
    if (found := scene.earlier(Features)) is None:
        return
    gaps = found.filled[:, scene.position]
    yield p.facts(gaps=gaps.sum(), with_a_signal=(gaps & (value.value > 0)).sum())
    strength = np.where(gaps, np.nan_to_num(value.value), -1)
    if (row := scene.choose(found.mz, found.rt, strength)) is not None:
        yield _feature(found, row, scene, f"Feature at m/z {found.mz[row]:.4f}")
    columns = {"m/z": found.mz, "time": found.rt, "gap": gaps, "height" if value.is_height else "area": value.value}
    yield p.table("Values in this sample", columns, strength, mz=found.mz, rt=found.rt)


@view
def targets(value: Targets, scene: Scene) -> Panels:
    yield p.facts(ions=len(value), compounds=len(np.unique(value.line)))
    columns = {"name": value.name, "formula": value.formula, "ion": value.ion, "m/z": value.mz, "time": value.rt}
    yield p.table("Targets", columns, mz=value.mz, rt=value.rt)


@view
def target_signals(value: TargetSignals, scene: Scene) -> Panels:
    if (listed := scene.earlier(Targets)) is None:
        return
    spans = [slice(value.offsets[i], value.offsets[i + 1]) for i in range(len(value.target))]
    height = np.array([value.intensity[own].max(initial=0) for own in spans])
    name, mz, rt = listed.name[value.target], listed.mz[value.target], listed.rt[value.target]
    yield p.facts(targets=len(mz), with_a_signal=(height > 0).sum())
    if (row := scene.choose(mz, rt, height)) is None:
        yield scene.nothing("target")
    else:
        trace = value.intensity[spans[row]]
        line = p.layer("line", (value.first_cell[row] + np.arange(len(trace))) * value.step, trace)
        yield p.chart(f"{name[row]} at m/z {mz[row]:.4f}", p.TIME, p.INTENSITY, [line], floor=True)
    yield p.table("Targets", {"name": name, "m/z": mz, "time": rt, "height": height}, height, mz=mz, rt=rt)


@view
def target_peaks(value: TargetPeaks, scene: Scene) -> Panels:
    return features(value.features, scene)


def _feature(value: Features, row: int, scene: Scene, title: str) -> p.Panel | None:
    bounds = float(value.rt_start[row]), float(value.rt_end[row])
    return overlay(scene, title, float(value.mz[row]), bounds, scene.earlier(Alignment))


def _places(value: Groups) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each group's m/z, time and height."""
    members = value.members
    mz, apex, height = (medians(own, members.offsets) for own in (members.mz, members.apex, members.height))
    return mz, (value.first_cell + apex) * value.step, height
