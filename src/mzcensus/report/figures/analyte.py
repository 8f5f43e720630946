"""Figures of one analyte. `name` is an analyte's id, which stands for its main ion, or a feature's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray
from mzcensus.report.details import Details
from mzcensus.report.figures.common import (
    BLUE,
    MZ,
    ORANGE,
    TIME,
    Source,
    axes_for,
    colored,
    feature_named,
    figure_of,
    label_peaks,
    legend,
    plain,
    study_of,
    title_of,
    traces_of,
)
from mzcensus.report.groupings import ROLE_COLORS, groupings


def chromatograms(result: Source, name: str | int, *, ax: Axes | None = None) -> Figure:
    """Every sample's chromatogram of an analyte or feature, over its consensus bounds. Dashed: no peak detected."""
    study = study_of(result)
    row = feature_named(study, name)
    found, own = traces_of(study).feature(row), study.features.record(row)
    samples = np.flatnonzero(np.isfinite(found.intensity).any(axis=1)).tolist()
    ax = axes_for(ax, TIME, "Intensity", title_of(study, row))
    ax.axvspan(float(own["rt_start"]), float(own["rt_end"]), color="#e9f0f7", lw=0)
    for sample, color in zip(samples, colored(ax, study, samples), strict=True):
        ax.plot(found.rt, found.intensity[sample], "--" if study.filled[row, sample] else "-", color=color, lw=1)
    ax.set(xlim=found.rt[[0, -1]], ylim=(0, None))
    return figure_of(ax)


def abundance(result: Source, name: str | int, *, ax: Axes | None = None) -> Figure:
    """The raw areas of an analyte or feature by group, with their medians. Diluted injections are left out."""
    study = study_of(result)
    row, grouping = feature_named(study, name), groupings(study)[0]
    areas, dilution = study.features.matrix[row], np.array([own["dilution"] or np.nan for own in study.samples])
    diluted = dilution > np.nanmin(np.where(study.blank, np.nan, dilution), initial=np.inf)
    used = np.isfinite(areas) & ~(diluted & (len(set(dilution[diluted])) > 1))
    keys = sorted({grouping.of[sample] for sample in np.flatnonzero(used)})
    ax = axes_for(ax, "", "Area (intensity \N{MULTIPLICATION SIGN} s)", title_of(study, row), size=(4.5, 3.6))
    for place, key in enumerate(keys):
        own = areas[used & (np.array(grouping.of) == key)]
        shifts = min(0.1 * len(own), 0.56) * ((np.arange(len(own)) + 0.5) / len(own) - 0.5)
        ax.hlines(np.median(own), place - 0.36, place + 0.36, color="#5d6875")
        ax.plot(place + shifts, own, "o", color=grouping.colors[key], ms=5, alpha=0.85, clip_on=False)
    ax.set_xticks(range(len(keys)), [plain(grouping.labels[key]) for key in keys], rotation=45 * (len(keys) > 5))
    ax.set_ylim(bottom=0)
    return figure_of(ax)


def ms1(result: Source, name: str | int, *, ax: Axes | None = None) -> Figure:
    """The ions of an analyte, or of a feature's analyte, by their mean areas."""
    study = study_of(result)
    analyte = int(study.analyte[feature_named(study, name)])
    rows = np.flatnonzero(study.analyte == analyte)
    records = [study.features.record(row) for row in rows.tolist()]
    mz, height = np.array([float(own["mz"]) for own in records]), _percent(study.abundance[rows])
    roles = np.array([own.get("role", "main") for own in records])
    ax = axes_for(ax, MZ, "Mean area (% of the highest)", study.label(analyte), size=(6.5, 3.6))
    ax.vlines(mz, 0, height, colors=[ROLE_COLORS[role] for role in roles])
    ax.margins(x=0.1)
    ax.set(ylim=(0, 118), yticks=range(0, 101, 25))
    named = np.flatnonzero(
        [role != "isotope" and " " not in own.get("ion", "") for role, own in zip(roles, records, strict=True)]
    )
    label_peaks(ax, mz[named], height[named], [f"{records[i].get('ion', '')}\n{mz[i]:.4f}" for i in named])
    legend(ax, (entry for entry in ROLE_COLORS.items() if entry[0] in roles))
    return figure_of(ax)


def ms2(result: Source, name: str | int, *, ax: Axes | None = None) -> Figure:
    """The MS2 spectrum of an analyte or feature, mirrored by that of its best library hit if it has one."""
    study = study_of(result)
    details = Details(study, most_pictures=0).of(feature_named(study, name))
    if not (spectrum := details.get("spectrum")):
        raise MzcensusError(f'{study.result.path}: "{name}" has no MS2 spectrum. spectra.csv lists those that have.')
    title = title_of(study, study.row_of[spectrum["feature_id"]])
    ax, hits = axes_for(ax, MZ, "Relative intensity (%)", title, size=(6.5, 3.6)), details.get("hits", [])[:1]
    sides = [
        (np.array(own["mz"]), sign * _percent(np.array(own["intensity"])), color)
        for own, sign, color in zip((spectrum, *hits), (1, -1), (BLUE, ORANGE), strict=False)
    ]
    for mz, height, color in sides:
        ax.vlines(mz, 0, height, colors=color)
    ticks = np.arange(-100 if hits else 0, 101, 50)
    ax.margins(x=0.08)
    ax.set_ylim(-118 if hits else 0, 118)
    ax.set_yticks(ticks, [str(abs(tick)) for tick in ticks])
    for mz, height, _ in sides:
        label_peaks(ax, mz, height, [f"{own:.4f}" for own in mz])
    for hit in hits:
        ax.axhline(0, color="black", lw=0.6)
        ax.set_title(
            plain(f"{title}\nbelow: {hit.get('name', 'library')}, score {float(hit['score']):.2f}"),
            loc="left",
            size="medium",
        )
    return figure_of(ax)


def _percent(values: FloatArray) -> FloatArray:
    return 100 * values / (values.max() or 1)
