"""A workflow in the making: every fault at the box, field and port that has it, and a plan of the part that can run."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, nearest
from mzcensus.web.editor.graph import in_order, spelled_paths, step_of, wires_of
from mzcensus.web.editor.orders import Box
from mzcensus.web.editor.paths import served
from mzcensus.web.editor.wording import about_connection, about_field
from mzcensus.web.folders import Folders
from mzcensus.workflow.definition import Entry, define
from mzcensus.workflow.inspection import wired
from mzcensus.workflow.parameters import Given, file_parameters, validated
from mzcensus.workflow.plan import Plan, chosen_entries
from mzcensus.workflow.table_step import IMPORT
from mzcensus.workflow.wiring import Node


@dataclass
class Verdict:
    state: str = "skipped"  # or ready, faulty, or waiting for an earlier box
    fields: dict[str, str] = field(default_factory=dict)  # under "" what is wrong with several together
    ports: dict[str, str] = field(default_factory=dict)  # the same


class Draft:
    def __init__(self, boxes: list[Box], folders: Folders) -> None:
        """A fault that belongs to no one box raises `MzcensusError`."""
        self.boxes, self.folders = {box.name: box for box in in_order(boxes)}, folders
        bare = {box.name: {"step": step_of(box).name, "inputs": wires_of(box)} for box in self.boxes.values()}
        self.reads_raw = any(own.kind is Path for box in boxes for own in step_of(box).inputs.values())
        steps = [name for name in bare if name != IMPORT.name or not self.reads_raw]
        self.definition = define(bare | {"steps": steps})
        for name in self.boxes.keys() - self.definition.entries.keys():
            raise MzcensusError(f'"{name}" differs from the name of a step only in its capitals. Rename it.')
        self.verdicts = {name: Verdict() for name in self.boxes}
        self.nodes: dict[str, Node] = {}  # those that are connected, even if a parameter is faulty
        self.plan = Plan([])  # those that are ready

    def connect(self, *, tables: bool) -> None:
        """Judge the boxes for a run on raw files or on feature `tables`."""
        nodes: list[Node] = []
        ready: list[Node] = []
        for entry in chosen_entries(self.definition, tables=tables or self.definition.imports):
            verdict = self.verdicts.get(entry.name, Verdict())  # "import" need not be drawn
            params = self._params(entry, verdict.fields)
            node = self._node(entry, params, nodes, verdict.ports)
            nodes += [node] if node else []
            if verdict.fields or verdict.ports:
                verdict.state = "faulty"
            elif node and all(own in ready for own in (*node.inputs.values(), *node.borrowed.values()) if own):
                verdict.state = "ready"
                ready.append(node)
            else:
                verdict.state = "waiting"
        self.nodes, self.plan = {node.name: node for node in nodes}, Plan(ready)

    def leading_to(self, name: str) -> set[str]:
        """Itself and all the boxes before it, whose results or settings it takes."""
        found, waiting = set[str](), [name]
        while waiting:
            if (own := waiting.pop()) in self.boxes and own not in found:
                found.add(own)
                waiting += wires_of(self.boxes[own]).values()
        return found

    def _node(self, entry: Entry, params: Any, earlier: list[Node], faults: dict[str, str]) -> Node | None:
        faults |= {
            key: "It is not connected."
            for key, name in entry.wires.items()
            if not entry.step.inputs[key].optional and name not in self.boxes
        }
        unwired = {name for name in entry.wires.values() if name in self.boxes} - {own.name for own in earlier}
        if faults or any(self.verdicts[name].state != "skipped" for name in unwired):
            return None
        try:
            return wired(entry, params, earlier)
        except MzcensusError as error:
            argument, text = about_connection(str(error), entry.wires)
            faults[argument] = text
            return None

    def _params(self, entry: Entry, faults: dict[str, str]) -> Any:
        """The validator stops at the first faulty value, so it is asked again without that one."""
        step, given = entry.step, self.boxes[entry.name].values if entry.name in self.boxes else {}
        known, files = [own.name for own in fields(step.params)], file_parameters(step.params)
        values = {name: Given("", name) for name in files if name not in given and files[name] is Path}
        for name, value in given.items():
            try:
                if name not in known:
                    near = nearest(name, known)
                    raise MzcensusError(
                        "The step has no such setting" + (f'; the nearest is "{near}".' if near else ".")
                    )
                values[name] = Given(spelled_paths(value, self._real) if name in files else value, name)
            except MzcensusError as error:
                faults[name] = str(error)
        while True:
            try:
                params = validated(step, values)
                return None if faults else params
            except MzcensusError as error:
                name, text = about_field(str(error), values)
                if name or not faults:
                    faults[name] = text
                if values.pop(name, None) is None:
                    return None

    def _real(self, text: str) -> str:
        return str(served(self.folders, text))
