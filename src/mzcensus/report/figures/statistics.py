"""Figures of the statistics. Where there are several models or contrasts, the default is the first."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from mzcensus.formats.result import ANALYTE_STATISTICS
from mzcensus.formats.written import Written
from mzcensus.report.figures.common import (
    BLUE,
    GREY,
    ORANGE,
    Source,
    axes_for,
    chosen,
    colored,
    figure_of,
    label_peaks,
    legend,
    plain,
    study_of,
    table_of,
)
from mzcensus.report.groupings import COLORS, groupings
from mzcensus.report.statistics import HEATMAP, OPLS_SCORES, PCA_SCORES, ROC
from mzcensus.report.study import Study

GROUPS = "groups or another factor in the sample sheet"
LEAST_FOR_ELLIPSE = 10  # samples; with fewer it is far wider than their scatter


def pca(result: Source, *, model: str | None = None, ax: Axes | None = None) -> Figure:
    """The samples' scores on the first two principal components, with Hotelling's 95% limit."""
    study = study_of(result)
    table, model, rows = _rows(study, PCA_SCORES, "several samples", "model", model)
    fit = next(own for own in study.info["pca"] if own["model"] == model)
    across, up = (f"PC{k + 1} ({share:.0%} of the variance)" for k, share in enumerate([*fit["r2x"], 0][:2]))
    ax = axes_for(ax, across, up)
    if len(rows) >= LEAST_FOR_ELLIPSE and len(fit["ellipse"]) == 2 and all(fit["ellipse"]):
        ax.add_patch(Ellipse((0, 0), 2 * fit["ellipse"][0], 2 * fit["ellipse"][1], fill=False, ls="--", color=GREY))
    return _scores(ax, study, table, rows, "pc1", "pc2")


def opls(result: Source, *, model: str | None = None, ax: Axes | None = None) -> Figure:
    """The samples' predictive scores against their orthogonal ones, or against the cross-validated response."""
    study = study_of(result)
    table, model, rows = _rows(study, OPLS_SCORES, f"{GROUPS}, and six samples", "model", model)
    fit = next(own for own in study.info["opls"] if own["model"] == model)
    up, label = ("orthogonal", "Orthogonal score") if fit["orthogonal"] else ("predicted", "Cross-validated response")
    title = f"{model}: R²Y = {fit['r2y']:.2f}, Q² = {fit['q2']:.2f}" + (f", p = {fit['p']:.2g}" if fit["p"] else "")
    return _scores(axes_for(ax, "Predictive score", label, title), study, table, rows, "predictive", up)


def volcano(result: Source, *, contrast: str | None = None, ax: Axes | None = None) -> Figure:
    """Each kept analyte's change against its p-value. Those under the run's limit for q are coloured."""
    study = study_of(result)
    table, contrast, rows = _rows(study, ANALYTE_STATISTICS, GROUPS, "contrast", contrast)
    rows = np.array(rows)[np.isfinite(table.numbers("q")[rows])].tolist()
    change, p, q = (table.numbers(name)[rows] for name in ("log2_fold_change", "p", "q"))
    height, changed = -np.log10(np.maximum(p, 1e-300)), q < (limit := study.info["statistics"]["max_q"])
    ax = axes_for(ax, "log$_2$ fold change", "$-$log$_{10}$ $p$", contrast)
    kinds = (
        (f"q \N{GREATER-THAN OR EQUAL TO} {limit:g}", GREY, ~changed),
        ("lower", BLUE, changed & (change < 0)),
        ("higher", ORANGE, changed & (change >= 0)),
    )
    for _, color, own in kinds:
        ax.scatter(change[own], height[own], s=12, color=color, linewidths=0)
    ax.margins(0.1)
    ax.set_ylim(bottom=0)
    names = _labels(study, table, np.array(rows, int)[changed].tolist())
    label_peaks(ax, change[changed], height[changed], names, sticks=False)
    legend(ax, ((f"{label} ({own.sum():,})", color) for label, color, own in kinds if own.any()))
    return figure_of(ax)


def roc(result: Source, *, contrast: str | None = None, ax: Axes | None = None) -> Figure:
    """The ROC curves of the analytes that differ most, with the areas under them."""
    study = study_of(result)
    table, contrast, rows = _rows(study, ROC, "two groups in the sample sheet", "contrast", contrast)
    ax, entries = axes_for(ax, "False positive rate", "True positive rate", contrast), []
    ax.plot([0, 1], [0, 1], "--", color=GREY, lw=1)
    curves = filter(None, ([row for row in own if row in rows] for own in table.rows_by("analyte_id").values()))
    for own, color in zip(curves, COLORS, strict=False):
        ax.plot(table.numbers("false_positive_rate")[own], table.numbers("true_positive_rate")[own], color=color)
        entries.append((f"{_labels(study, table, own)[0]} ({table.numbers('auc')[own[0]]:.2f})", color))
    legend(ax, entries)
    return figure_of(ax)


def heatmap(result: Source, *, ax: Axes | None = None) -> Figure:
    """The leading analytes' z-scores in each sample, both in clustered order. Names have their groups' colours."""
    study = study_of(result)
    table = table_of(study, HEATMAP, "several samples")
    names = [name for name in table.columns if name.startswith("z_")]
    size = (min(3.5 + 0.2 * len(names), 12), min(1.6 + 0.14 * len(table), 16))
    ax = axes_for(ax, "", "", size=size)
    image = ax.imshow(
        np.column_stack([table.numbers(name) for name in names]), "PRGn_r", aspect="auto", vmin=-2, vmax=2
    )
    ax.set_yticks(range(len(table)), map(plain, _labels(study, table, list(range(len(table))))), size="x-small")
    shown = names if len(names) <= 60 else []
    ax.set_xticks(range(len(shown)), [plain(name[2:]) for name in shown], rotation=90, size="x-small")
    grouping = groupings(study)[0]
    for tick, name in zip(ax.get_xticklabels(), shown, strict=True):
        tick.set_color(grouping.colors[grouping.of[study.names.index(name[2:])]])
    ax.figure.colorbar(image, ax=ax, label="z-score of the log area", shrink=0.4, extend="both")
    return figure_of(ax)


def _rows(study: Study, name: str, needs: str, key: str, wanted: str | None) -> tuple[Written, str, list[int]]:
    """A table, the chosen model or contrast, and its rows."""
    table = table_of(study, name, needs)
    rows = table.rows_by(key)
    return table, (value := chosen(study, key, wanted, rows)), rows[value]


def _scores(ax: Axes, study: Study, table: Written, rows: list[int], across: str, up: str) -> Figure:
    colors = colored(ax, study, [study.names.index(table.text("sample")[row]) for row in rows])
    ax.scatter(table.numbers(across)[rows], np.nan_to_num(table.numbers(up)[rows]), c=colors, linewidths=0)
    return figure_of(ax)


def _labels(study: Study, table: Written, rows: list[int]) -> list[str]:
    places = {name: place for place, name in enumerate(study.analyte_ids)}
    return [study.label(places[table.text("analyte_id")[row]])[:32] for row in rows]
