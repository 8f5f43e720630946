"""Figures of a whole run."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mzcensus.report.figures.common import (
    BLUE,
    TIME,
    Source,
    axes_for,
    chosen,
    colored,
    figure_of,
    study_of,
    traces_of,
)
from mzcensus.report.funnel import bars


def funnel(result: Source, *, ax: Axes | None = None) -> Figure:
    """What each step takes from the features, down to the kept analytes."""
    rows = bars(study_of(result))
    ax = axes_for(ax, "Number left", "", size=(6.5, 0.28 * len(rows) + 0.9))
    places, left = range(len(rows)), [own.left for own in rows]
    ax.barh(places, left, color=["#e3e9f0" if own.removed else BLUE for own in rows])
    colors = ["#e69f00" if own.status else "#56b4e9" for own in rows]
    ends = ax.barh(places, [own.removed for own in rows], left=left, color=colors)
    texts = [f"{-own.removed:+,}".replace("-", "\N{MINUS SIGN}") if own.removed else f"{own.left:,}" for own in rows]
    ax.bar_label(ends, texts, padding=3, fontsize="small")
    ax.set_yticks(places, [own.label for own in rows])
    for tick, own in zip(ax.get_yticklabels(), rows, strict=True):
        tick.set_fontweight("normal" if own.removed else "bold")
    ax.set(xlim=(0, 1.12 * max(*left, 1)), ylim=(len(rows) - 0.4, -0.6))
    return figure_of(ax)


def total_ion(
    result: Source, *, base_peak: bool = False, polarity: str | None = None, ax: Axes | None = None
) -> Figure:
    """Each injection's total-ion or base-peak chromatogram, in corrected time. The default polarity is the first."""
    study = study_of(result)
    stored, polarity = traces_of(study), chosen(study, "polarity", polarity, study.info["polarities"])
    samples = stored.deviations(polarity).samples.tolist()
    ax = axes_for(ax, TIME, "Base-peak intensity" if base_peak else "Total intensity", size=(7.5, 3.2))
    for scans, color in zip(stored.scans(polarity, samples), colored(ax, study, samples), strict=True):
        ax.plot(scans["corrected_rt"], scans["base_peak" if base_peak else "tic"], color=color, lw=0.7, alpha=0.8)
    ax.margins(x=0)
    ax.set_ylim(bottom=0)
    return figure_of(ax)


def drift(result: Source, *, corrected: bool = False, polarity: str | None = None, ax: Axes | None = None) -> Figure:
    """How far strong peaks lie from their median time, with each injection's fitted curve; or what is left of that."""
    study = study_of(result)
    stored, polarity = traces_of(study), chosen(study, "polarity", polarity, study.info["polarities"])
    found = stored.deviations(polarity)
    samples, deviations = found.samples.tolist(), found.rt_after if corrected else found.rt_before
    ax = axes_for(ax, TIME, "Deviation (s)", f"{'After' if corrected else 'Before'} correction")
    for scans, own, color in zip(stored.scans(polarity, samples), deviations, colored(ax, study, samples), strict=True):
        ax.plot(found.landmark_rt, own, ".", color=color, ms=2.5, alpha=0.5)
        if not corrected:
            ax.plot(scans["corrected_rt"], scans["rt"] - scans["corrected_rt"], color=color, lw=0.9)
    return figure_of(ax)
