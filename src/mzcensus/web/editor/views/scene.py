"""What a view may draw on: the results that led to its own, and the sample and ion that the user is looking at."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, TypeVar, get_type_hints

import numpy as np

from mzcensus.model.arrays import FloatArray
from mzcensus.model.samples import Sample
from mzcensus.model.scans import Estimates
from mzcensus.web.editor.orders import Focus
from mzcensus.web.editor.views.panels import Panel, note
from mzcensus.workflow.inspection import Inspection
from mzcensus.workflow.wiring import Node

Panels = Iterable[Panel | None]
F = TypeVar("F", bound=Callable[..., Panels])
VIEWS: dict[type, Callable[[Any, "Scene"], Panels]] = {}
MOST_SAMPLES = 12  # in one chart
USUAL = Estimates(mz_ppm=10, mz_abs=0.003, noise=1, peak_width=6, scan_interval=1)  # until a step has measured them


def view(function: F) -> F:
    """Declare the view of the type of the function's first argument."""
    VIEWS[next(iter(get_type_hints(function).values()))] = function
    return function


class Scene:
    def __init__(self, inspection: Inspection, node: Node, focus: Focus) -> None:
        self.inspection, self.node, self.focus = inspection, node, focus

    def turn_to(self, polarity: int | None) -> None:
        """Settle on a polarity that the study has, and on a sample that has it."""
        signs, focus = self.inspection.polarities(), self.focus
        focus.polarity = polarity if polarity in signs else next(iter(signs), None)
        if focus.sample not in [own.name for own in self.samples]:
            focus.sample = next((own.name for own in sorted(self.samples, key=lambda own: own.type == "blank")), None)

    @property
    def samples(self) -> list[Sample]:
        """Of the polarity at hand."""
        return self.inspection.samples(self.focus.polarity)

    @property
    def position(self) -> int:
        return [own.name for own in self.samples].index(self.focus.sample or "")

    def result(self, node: Node | None, sample: str | None = None) -> Any:
        return node and self.inspection.result(node, self.focus.polarity, sample or self.focus.sample)

    def maker(self, kind: type) -> Node | None:
        """The nearest step before this one that makes the type."""
        level = [self.node]
        while level := list(dict.fromkeys(own for node in level for own in node.inputs.values() if own)):
            if found := next((own for own in level if own.step.output is kind), None):
                return found
        return None

    def earlier(self, kind: type) -> Any:
        """Its result, or None."""
        return self.result(self.maker(kind))

    def across(self, node: Node | None, most: int = MOST_SAMPLES) -> Iterator[tuple[int, Sample, Any]]:
        """The position, sample and result for some samples from all over the study."""
        samples = self.samples
        for position in np.unique(np.linspace(0, len(samples) - 1, min(most, len(samples))).round().astype(int)):
            if (value := self.result(node, samples[position].name)) is not None:
                yield int(position), samples[position], value

    @cached_property
    def estimates(self) -> Estimates:
        found = (self.result(own) for own in self.inspection.plan.nodes if own.step.output is Estimates)
        return next(filter(None, found), USUAL)

    def tolerance(self, mz: float) -> float:
        return max(float(self.estimates.tolerance(np.array(mz))), self.focus.slack)

    def choose(self, mz: FloatArray, rt: FloatArray | None, strength: FloatArray) -> int | None:
        """The row in focus: the one that was clicked, or the nearest of that m/z, or the strongest. It may be none."""
        focus, rows = self.focus, np.arange(len(mz))
        if focus.item is not None and focus.item < len(mz):
            rows = rows[focus.item :][:1]
        elif focus.mz is not None:
            near = np.flatnonzero(np.abs(mz - focus.mz) <= self.tolerance(focus.mz))
            rows, focus.mz = (near, focus.mz) if len(near) or focus.firm else (rows, None)
        if not len(rows):
            return None
        order = [-np.nan_to_num(strength[rows])]
        if rt is not None and focus.mz is not None and focus.rt is not None:
            order.append(np.nan_to_num(np.abs(rt[rows] - focus.rt)))
        row = int(rows[np.lexsort(order)[0]])
        focus.mz, focus.slack = (float(mz[row]) if np.isfinite(mz[row]) else None), 0
        focus.rt = float(rt[row]) if rt is not None and np.isfinite(rt[row]) else focus.rt
        return row

    def nothing(self, noun: str) -> Panel:
        """For when `choose` finds no row."""
        place = "" if self.focus.mz is None else f" at m/z {self.focus.mz:.4f}"
        return note(f"There is no {noun}{place}.")
