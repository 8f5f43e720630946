"""Between the boxes on the canvas and the tables of a workflow file."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.web.editor.orders import Box
from mzcensus.web.folders import Folders
from mzcensus.workflow.definition import Definition, Entry
from mzcensus.workflow.inspection import wired
from mzcensus.workflow.parameters import AUTO, PATHS, Given, file_parameters
from mzcensus.workflow.plan import chosen_entries
from mzcensus.workflow.plugins import find_step
from mzcensus.workflow.step import Step
from mzcensus.workflow.table_step import IMPORT
from mzcensus.workflow.wiring import Node

RESERVED = ("step", "inputs")
FARTHEST = 100_000  # pixels


def step_of(box: Box) -> Step:
    return IMPORT if box.step == box.name == IMPORT.name else find_step(box.step, f'the step "{box.name}"')


def in_order(boxes: Sequence[Box]) -> list[Box]:
    """Each after those that feed it, and otherwise as they were."""
    waiting, ordered = {box.name: box for box in boxes}, []
    if len(waiting) < len(boxes):
        raise MzcensusError("Two steps have the same name. Rename one.")
    while waiting:
        free = next((box for box in waiting.values() if waiting.keys().isdisjoint(box.inputs.values())), None)
        if free is None:
            raise MzcensusError(f'The connections before "{next(iter(waiting))}" form a loop. Remove one.')
        ordered.append(waiting.pop(free.name))
    return ordered


def wires_of(box: Box) -> dict[str, str]:
    return {name: box.inputs.get(name, "") for name, own in step_of(box).inputs.items() if own.kind is not Path}


def with_paths(box: Box, spell: Callable[[str], str]) -> dict[str, Any]:
    """Its values, with each file's path as `spell` writes it."""
    values = dict(box.values)
    for name in file_parameters(step_of(box).params).keys() & values.keys():
        values[name] = spelled_paths(values[name], spell)
    return values


def spelled_paths(value: Any, spell: Callable[[str], str]) -> Any:
    if isinstance(value, list) and all(isinstance(own, str) for own in value):
        return [spell(own) for own in value if own]
    if not isinstance(value, str):
        raise MzcensusError("This must be the path of a file.")
    return spell(value) if value else ""


def tables_of(boxes: Sequence[Box], spell: Callable[[str], str]) -> dict[str, Any]:
    """With only the connections that a reader of the file would not assume."""
    boxes, sections = in_order(boxes), dict[str, Any]()
    for position, box in enumerate(boxes):
        step, earlier = step_of(box), {own.name: step_of(own) for own in boxes[:position]}
        wires = {key: name for key, name in wires_of(box).items() if name != _latest(step.inputs[key].kind, earlier)}
        values = {key: own for key, own in with_paths(box, spell).items() if own is not None and key not in RESERVED}
        named = {"step": box.step} if box.step != box.name else {}
        sections[box.name] = named | ({"inputs": wires} if wires else {}) | values
    layout = {box.name: [box.x, box.y] for box in boxes if box.x is not None and box.y is not None}
    reads_raw = any(own.kind is Path for box in boxes for own in step_of(box).inputs.values())
    steps = [name for name in sections if name != IMPORT.name or not reads_raw]  # "import" then serves tables alone
    return {name: own for name, own in (sections | {"layout": layout}).items() if own} | {"steps": steps}


def boxes_of(definition: Definition, folders: Folders, *, tables: bool = False) -> tuple[list[Box], list[str]]:
    """The boxes, and notes on what could not be drawn. With `tables`, only those that feature tables can feed."""
    tables, importer = tables or definition.imports, definition.entries[IMPORT.name]
    entries = chosen_entries(definition, tables=tables)
    boxes = [_box(importer, {}, definition, folders)] if importer.values and not tables else []
    nodes: list[Node] = []
    notes = []
    for position, entry in enumerate(entries):
        try:
            nodes.append(node := wired(entry, None, nodes))
            wires = {name: own.name for name, own in {**node.inputs, **node.borrowed}.items() if own}
        except MzcensusError:
            wires = _guessed(entry, {own.name: own.step for own in entries[:position]})
            notes += [
                f'The input "{key}" of "{entry.name}" cannot be connected to "{name}", so it is left open.'
                for key, name in entry.wires.items()
                if name and wires.get(key) != name
            ]
        boxes.append(_box(entry, wires, definition, folders))
    return boxes, notes


def relative_to(folder: Path, folders: Folders) -> Callable[[str], str]:
    """Spells paths for a workflow file in that folder, so that the two can be moved together."""

    def spell(text: str) -> str:
        try:
            return Path(os.path.relpath(folders.resolve(text), folder)).as_posix()
        except (MzcensusError, ValueError):  # it is not served, or is on another drive
            return text

    return spell


def _latest(kind: type, earlier: Mapping[str, Step]) -> str:
    return next((name for name, step in reversed(list(earlier.items())) if kind in (step.output, step.params)), "")


def _guessed(entry: Entry, earlier: Mapping[str, Step]) -> dict[str, str]:
    """The connections of a step that cannot run as it stands."""
    wires = {}
    for key, wanted in entry.step.inputs.items():
        name = entry.wires.get(key, _latest(wanted.kind, earlier))
        if name in earlier and wanted.kind in (earlier[name].output, earlier[name].params):
            wires[key] = name
    return wires


def _box(entry: Entry, wires: dict[str, str], definition: Definition, folders: Folders) -> Box:
    defaults = {own.name: AUTO if own.default is None else own.default for own in fields(entry.step.params)}
    files, values = file_parameters(entry.step.params), dict[str, Any]()
    for name, given in entry.values.items():
        if name in files:
            values |= {name: own} if (own := _labels(given, folders, many=files[name] == PATHS)) else {}
        elif name not in defaults or given.value != defaults[name]:
            values[name] = json.loads(json.dumps(given.value, default=str), parse_constant=str)
    place = definition.layout.get(entry.name)
    sound = isinstance(place, list) and [type(own) in (int, float) and abs(own) < FARTHEST for own in place] == [1, 1]
    x, y = map(round, place) if sound and place else (None, None)
    return Box(name=entry.name, step=entry.step.name, values=values, inputs=wires, x=x, y=y)


def _labels(given: Given, folders: Folders, *, many: bool) -> str | list[str]:
    """The disk is not asked, since the file may name any path."""
    texts = [str(own) for own in (given.value if isinstance(given.value, list) else [given.value]) if own != ""]
    paths = [Path(os.path.normpath(given.folder / os.path.expanduser(own))) for own in texts]  # noqa: PTH111
    labels = [folders.label(path) for path in paths]
    return labels if many else "".join(labels[:1])
