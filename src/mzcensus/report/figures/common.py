"""What the figures share: opening the result, finding things in it by name, the axes, legends and labels."""

import io
import os
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.result import Result, open_result
from mzcensus.formats.traces import StoredChromatograms
from mzcensus.formats.written import Written
from mzcensus.model.arrays import FloatArray
from mzcensus.report.groupings import groupings
from mzcensus.report.study import Study

Source = Result | str | os.PathLike[str]
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#aab2bc"
TIME, MZ = "Retention time (s)", "$m/z$"
MOST_LABELS = 7
_latest: list[Study] = []  # so that a loop over analytes reads the tables once


class NotebookFigure(Figure):
    """It shows in a notebook without pyplot, which would keep every figure in memory and may open windows."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


def study_of(source: Source) -> Study:
    result = source if isinstance(source, Result) else open_result(source)
    if not (_latest and _latest[0].result == result):
        _latest[:] = [Study(result)]
    return _latest[0]


def axes_for(ax: Axes | None, x: str, y: str, title: str = "", size: tuple[float, float] = (5.5, 3.6)) -> Axes:
    ax = ax or NotebookFigure(figsize=size, layout="constrained").add_subplot()
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(plain(title), loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.ticklabel_format(scilimits=(-3, 5), useMathText=True, useOffset=False)
    return ax


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure  # a subfigure's is the whole one


def plain(text: str) -> str:
    """Matplotlib reads dollars as mathematics, and leaves a name that starts with _ out of a legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def legend(ax: Axes, entries: Iterable[tuple[str, str]]) -> None:
    """Of pairs of a label and a colour, beside the plot."""
    handles = [Line2D([], [], color=color, marker="o", linestyle="", label=plain(label)) for label, color in entries]
    if handles:
        ax.legend(handles=handles, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.1)


def colored(ax: Axes, study: Study, samples: Sequence[int]) -> list[str]:
    """Each sample's colour. It draws their legend."""
    grouping = groupings(study)[0]
    keys = [grouping.of[sample] for sample in samples]
    legend(ax, ((grouping.labels[key], grouping.colors[key]) for key in sorted(set(keys))))
    return [grouping.colors[key] for key in keys]


def label_peaks(ax: Axes, x: FloatArray, y: FloatArray, texts: Sequence[str], *, sticks: bool = True) -> None:
    """The highest first, none close beside another, and none across a higher stick."""
    taken: list[int] = []
    near = 0.12 * np.ptp(ax.get_xlim()), 0.14 * np.ptp(ax.get_ylim())
    for i in np.argsort(-np.abs(y), kind="stable")[: 5 * MOST_LABELS].tolist():
        crossed = sticks and (np.abs(y[np.abs(x - x[i]) < near[0] / 2]) > abs(y[i]) + near[1] / 8).any()
        crowded = any(abs(x[i] - x[k]) < near[0] and abs(y[i] - y[k]) < near[1] for k in taken)
        if len(taken) < MOST_LABELS and not (crossed or crowded):
            taken.append(i)
            shift, side = ((0, 3), "bottom") if y[i] >= 0 else ((0, -3), "top")
            ax.annotate(
                plain(texts[i]), (x[i], y[i]), shift, textcoords="offset points", ha="center", va=side, size="x-small"
            )


def feature_named(study: Study, name: str | int) -> int:
    """An analyte's main feature, or else the feature of that id."""
    if (name := str(name)) in study.analyte_ids:
        return int(study.main[study.analyte_ids.index(name)])
    if name not in study.row_of:
        hint = f'; the nearest is "{nearest(name, study.analyte_ids[:5000])}"' if study.analyte_ids else ""
        raise MzcensusError(f'{study.result.path}: it has no analyte or feature "{name}"{hint}.')
    return study.row_of[name]


def title_of(study: Study, row: int) -> str:
    own = study.features.record(row)
    return f"{study.label(int(study.analyte[row]))}  {own.get('ion', '')} {float(own['mz']):.4f}"


def chosen(study: Study, noun: str, wanted: str | None, names: Iterable[str]) -> str:
    """The one that is wanted, or the first."""
    names = list(dict.fromkeys(names))
    if wanted is not None and wanted not in names:
        raise MzcensusError(f'{study.result.path}: it has no {noun} "{wanted}". Choose from: {", ".join(names)}.')
    return names[0] if wanted is None else wanted


def table_of(study: Study, name: str, needs: str) -> Written:
    if not len(table := study.table(name)):
        needs = needs if study.params("statistics") else "the statistics, which its workflow lacks: run the study again"
        raise MzcensusError(f"{study.result.path}: the run wrote no {name}. That needs {needs}.")
    return table


def traces_of(study: Study) -> StoredChromatograms:
    if study.chromatograms is None:
        raise MzcensusError(f"{study.result.path}: it holds no chromatograms. A full run on raw files stores them.")
    return study.chromatograms
