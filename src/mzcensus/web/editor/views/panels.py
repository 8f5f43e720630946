"""The pieces of a view, as JSON. A click on a point or row moves the focus to its `picks`: mz, rt and item."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.samples import Sample
from mzcensus.report.groupings import COLORS, CONTROLS

Panel = dict[str, Any]
Layer = dict[str, Any]
MAIN, ACCENT, GREY = COLORS[0], COLORS[1], "#9aa3ad"
TIME, MZ, INTENSITY = "Retention time (s)", "m/z", "Intensity"
MOST_ROWS, MOST_POINTS, MOST_LETTERS = 500, 4000, 300


def values(column: Any) -> list[Any]:
    """NaN is null, and infinity a word that JavaScript reads as a number."""
    column = np.asarray(column)
    if column.dtype.kind != "f":
        return [own[:MOST_LETTERS] if isinstance(own, str) else own for own in column.tolist()]
    endless = {math.inf: "Infinity", -math.inf: "-Infinity"}
    return [float(f"{own:.9g}") if math.isfinite(own) else endless.get(own) for own in column.tolist()]


def strongest(strength: FloatArray, most: int = MOST_POINTS) -> IntArray:
    return np.argsort(-np.nan_to_num(strength), kind="stable")[:most]


def facts(**pairs: Any) -> Panel:
    return {"type": "facts", "facts": [[name.replace("_", " "), _fact(own)] for name, own in pairs.items()]}


def note(text: str) -> Panel:
    return {"type": "note", "text": text}


def layer(kind: str, x: Any, y: Any, color: str = MAIN, **more: Any) -> Layer:
    """Besides the chart's own options: `name` or `names` for the tips, and `picks`."""
    picks = {key: values(own) for key, own in more.pop("picks", {}).items()}
    plain = {key: values(own) if isinstance(own, np.ndarray) else own for key, own in more.items()}
    return {"type": kind, "x": values(x), "y": values(y), "color": color, "picks": picks, **plain}


def band(start: float, end: float, color: str = "#0072b222") -> Layer:
    return {
        "type": "band",
        **dict(zip(("from", "to"), values([float(start), float(end)]), strict=True)),
        "color": color,
    }


def chart(title: str, x: str, y: str, layers: Sequence[Layer | None], **options: Any) -> Panel:
    """Options: `legend` from label to colour, `zoom`, `floor` to start y at 0, `log`; `span`, `ticks` for x."""
    return {"type": "chart", "title": title, "x": x, "y": y, "layers": [own for own in layers if own], **options}


def sticks(mz: FloatArray, intensity: FloatArray, color: str = MAIN, **more: Any) -> list[Layer]:
    """A spectrum, with its highest peaks labelled."""
    rows = strongest(np.abs(intensity))
    mz, intensity = mz[rows], intensity[rows]
    labels = more.pop("labels", None)
    texts = [f"{own:.4f}" for own in mz[:60]] if labels is None else [str(labels[row]) for row in rows[:60]]
    picks = {key: np.asarray(own)[rows] for key, own in more.pop("picks", {}).items()}
    below = bool(len(rows) and intensity[0] < 0)
    return [
        layer("segments", mz, intensity, color, y1=0, width=1.2, picks=picks, **more),
        layer("labels", mz[:60], intensity[:60], "#222b36", text=texts, most=6, below=below),
    ]


def spectrum(title: str, layers: Sequence[Layer | None], **options: Any) -> Panel:
    return chart(title, MZ, INTENSITY, layers, **{"floor": True, "headroom": True} | options)


def ion_map(title: str, mz: FloatArray, rt: FloatArray, strength: FloatArray) -> Panel | None:
    """The strongest in darker, larger dots."""
    rows = strongest(strength)
    parts = zip(np.split(rows, [len(rows) // 10, len(rows) * 2 // 5]), (2.6, 1.9, 1.4), (0.9, 0.55, 0.3), strict=True)
    layers = [
        layer("points", rt[own], mz[own], r=r, opacity=opacity, picks={"mz": mz[own], "rt": rt[own], "item": own})
        for own, r, opacity in parts
    ]
    return chart(title + share(len(rows), len(mz), "strongest"), TIME, MZ, layers, zoom="xy") if len(mz) else None


def table(title: str, columns: Mapping[str, Any], strength: Any = None, **picks: Any) -> Panel | None:
    """The first rows, or the strongest. Columns and picks have a value for every row of the result."""
    total = len(next(iter(columns.values()))) if columns else 0
    rows = np.arange(min(total, MOST_ROWS)) if strength is None else strongest(strength, MOST_ROWS)
    cells = {name: np.asarray(own[rows]) for name, own in columns.items()}
    shown = [{"label": name, "numeric": own.dtype.kind in "fiu", "values": values(own)} for name, own in cells.items()]
    chosen = {key: values(own[rows]) for key, own in picks.items()}
    title += share(len(rows), total, "first" if strength is None else "top")
    chosen = {"item": rows.tolist()} | chosen if picks else {}
    return {"type": "table", "title": title, "columns": shown, "picks": chosen} if total else None


def structures(title: str, molecules: Sequence[tuple[str, str]]) -> Panel | None:
    """Pairs of a SMILES and a caption."""
    if not any(smiles for smiles, _ in molecules):
        return None
    from mzcensus.chem.molecules.pictures import smiles_svg

    items = [[smiles_svg(smiles, width=150, height=105), caption] for smiles, caption in molecules if smiles]
    return {"type": "structures", "title": title, "items": items}


def colouring(samples: Sequence[Sample]) -> tuple[list[str], dict[str, str]]:
    """Each sample's label, and the labels' colours: by type and group, or by name if those tell none apart."""
    labels = [CONTROLS[own.type][0] if own.type in CONTROLS else own.group or "sample" for own in samples]
    if len(set(labels)) == 1 and len(samples) <= len(COLORS):
        labels = [own.name for own in samples]
    fixed = dict(CONTROLS.values())
    colours = dict(zip(sorted(set(labels) - fixed.keys()), cycle(COLORS), strict=False))
    return labels, colours | {label: own for label, own in fixed.items() if label in labels}


def by_sample(title: str, x: str, y: str, samples: Sequence[Sample], layers: Mapping[int, Layer], **more: Any) -> Panel:
    """`layers` are keyed by position among the samples, and are coloured here. `under` are drawn first."""
    labels, colours = colouring(samples)
    own = [
        drawn | {"color": colours[labels[i]], "key": labels[i], "name": samples[i].name} for i, drawn in layers.items()
    ]
    legend = {label: colour for label, colour in colours.items() if any(labels[i] == label for i in layers)}
    title += f" ({len(layers)} of {len(samples):,} samples)" * (len(layers) < len(samples))
    return chart(title, x, y, [*more.pop("under", ()), *own], legend=legend, **more)


def sample_points(title: str, x: str, y: str, samples: Sequence[Sample], xs: Any, ys: Any, **more: Any) -> Panel:
    """A dot for each sample."""
    labels, colours = colouring(samples)
    names, layers = np.array([own.name for own in samples]), []
    for label, colour in colours.items():
        own = np.array(labels) == label
        layers.append(layer("points", np.asarray(xs)[own], np.asarray(ys)[own], colour, key=label, names=names[own]))
    return chart(title, x, y, layers, legend=colours, **more)


def bars(title: str, y: str, labels: Sequence[str], heights: Any) -> Panel:
    x = np.arange(len(labels), dtype=float)
    drawn = layer("boxes", x - 0.35, heights, x1=x + 0.35, y1=0, names=list(labels))
    return chart(title, "", y, [drawn], floor=True, ticks=list(labels), zoom=False)


def histogram(title: str, x: str, numbers: FloatArray, **more: Any) -> Panel | None:
    if not len(numbers := numbers[np.isfinite(numbers)]):
        return None
    title += f" ({len(numbers):,} features)"
    if whole := bool((numbers % 1 == 0).all()):
        middles, counts = np.unique(numbers, return_counts=True)
        left, right = middles - 0.4, middles + 0.4
    else:
        counts, edges = np.histogram(np.clip(numbers, *np.percentile(numbers, [0.5, 99.5])), 40)
        left, right = edges[:-1], edges[1:]
    return chart(title, x, "Features", [layer("boxes", left, counts, x1=right, y1=0)], floor=True, whole=whole, **more)


def share(shown: int, total: int, which: str) -> str:
    """What a title adds if not everything is shown."""
    return f" (the {which} {shown:,} of {total:,})" * (shown < total)


def _fact(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:,.0f}" if math.fabs(value) >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int | np.integer) else str(value or "")[:MOST_LETTERS]
