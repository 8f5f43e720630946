"""A step's output beside its input, as facts, charts, tables and structures for the page to draw.

A view is chosen by the type of the result, so a plugin's step gets the view of whatever it makes. Any other type is
shown as tables.
"""

from typing import Any

from mzcensus.model.run import POLARITY_NAMES
from mzcensus.web.editor.orders import Focus
from mzcensus.web.editor.views import (  # noqa: F401 (they declare the views)
    analytes,
    evidence,
    features,
    molecules,
    signals,
    spectra,
    statistics,
)
from mzcensus.web.editor.views.generic import any_result
from mzcensus.web.editor.views.scene import VIEWS, Scene
from mzcensus.workflow.inspection import Inspection
from mzcensus.workflow.wiring import OWN, Node, Scope


def look(inspection: Inspection, node: Node, argument: str, focus: Focus) -> dict[str, Any]:
    """The output is drawn first: it settles the focus, so that the input is shown at the same ion."""
    inputs = {name: own for name, own in node.inputs.items() if own}
    alike = [name for name, own in inputs.items() if own.step.output is node.step.output]
    argument = argument if argument in inputs else next(iter([*alike, *inputs]), "")
    source, signs, focus = inputs.get(argument), inspection.polarities(), focus.model_copy()
    scene = Scene(inspection, node, focus)
    scene.turn_to(focus.polarity)
    after = _panels(scene)
    before = (
        _panels(Scene(inspection, source, focus.model_copy(update={"item": None, "firm": True}))) if source else None
    )
    earlier = [own for own in after or () if own.get("before")]
    by_sample = any(own and own.scope in OWN for own in (node, source))
    return {
        "focus": focus.model_dump(),
        "samples": [own.name for own in inspection.samples(focus.polarity)] if by_sample else [],
        "polarities": [[sign, POLARITY_NAMES[sign]] for sign in signs if node.scope is not Scope.POOLED],
        "inputs": [[name, own.name] for name, own in inputs.items()],
        "argument": argument,
        "warnings": [
            f"{focus.sample}: {text}" if node.scope in OWN else text
            for text in inspection.warnings(node, focus.polarity, focus.sample)
        ],
        "before": [*before[:1], *earlier, *before[1:]] if before is not None else earlier or None,
        "after": after and [own for own in after if not own.get("before")],
    }


def _panels(scene: Scene) -> list[dict[str, Any]] | None:
    """None if the result is not in the cache."""
    if (value := scene.result(scene.node)) is None:
        return None
    view = next((VIEWS[kind] for kind in type(value).__mro__ if kind in VIEWS), any_result)
    return [panel for panel in view(value, scene) if panel]
