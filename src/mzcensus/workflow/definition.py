"""A workflow as its user wrote it: named steps, the values given to them, and the connections that are spelled out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from re import fullmatch
from typing import Any

from mzcensus.errors import MzcensusError, as_spelled, nearest
from mzcensus.formats.workflow_file import KEYWORDS, read_workflow
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.parameters import Given
from mzcensus.workflow.plugins import find_step
from mzcensus.workflow.presets import PRESETS
from mzcensus.workflow.step import STEPS, Step
from mzcensus.workflow.table_step import IMPORT

Workflow = str | Path | Mapping[str, Any]  # a preset's name, a file, or the tables that a file would hold


@dataclass
class Entry:
    name: str  # the step's own, unless the workflow uses the step more than once
    step: Step
    values: dict[str, Given] = field(default_factory=dict)
    wires: dict[str, str] = field(default_factory=dict)  # from argument to an earlier entry; "" leaves it empty


@dataclass(frozen=True)
class Definition:
    source: str  # what error messages call it
    entries: dict[str, Entry]  # in order, with "import" first
    imports: bool  # "import" is in the list of steps
    layout: Mapping[str, Any]  # where the editor draws each step

    @property
    def needs_study(self) -> bool:
        """False for a workflow that works on molecules or spectra alone."""
        steps = [entry.step for entry in self.entries.values() if entry.step is not IMPORT]
        needs = {own.kind for step in steps for own in step.inputs.values() if not own.optional}
        return self.imports or not steps or bool(needs & {Path, FeatureTable})

    def entry(self, name: str, place: str) -> Entry:
        if (name := as_spelled(name, self.entries)) not in self.entries:
            cure = 'add it to "steps"' if name in STEPS else f'the nearest is "{nearest(name, self.entries)}"'
            if presets := [preset for preset, own in PRESETS.items() if name in own["steps"]]:
                cure += f', or use the preset "{presets[0]}"'
            raise MzcensusError(f'{place}: the workflow has no step "{name}"; {cure}.')
        return self.entries[name]


def define(workflow: Workflow) -> Definition:
    sections, source = _load(workflow)
    preset = _preset(sections, source)
    names, layout = _names(sections.pop("steps", preset["steps"]), source), sections.pop("layout", {})
    for name, section in {**sections, "layout": layout}.items():
        if not isinstance(section, dict):
            raise MzcensusError(f'{source}: "{name}" belongs to no step. Put it under a heading such as [peaks].')
    sections = _respelled(sections, [IMPORT.name, *names], source)
    folder = Path() if isinstance(workflow, Mapping) else Path(workflow).parent
    entries = {name: _entry(name, dict(sections.get(name, {})), source, folder) for name in (IMPORT.name, *names)}
    definition = Definition(source, entries, IMPORT.name in names, layout)
    for name in sections:
        definition.entry(name, source)
    for name in preset.keys() & entries.keys():
        entries[name].wires = preset[name]["inputs"] | entries[name].wires
    return definition


def _load(workflow: Workflow) -> tuple[dict[str, Any], str]:
    if isinstance(workflow, Mapping):
        return {name: own for name, own in workflow.items() if name != "format_version"}, "the workflow"
    if isinstance(workflow, str) and workflow.lower() in PRESETS:
        return {"preset": workflow}, f'preset "{workflow.lower()}"'
    if not Path(workflow).is_file():
        raise MzcensusError(f"{workflow}: no such workflow file or preset. The presets are: {', '.join(PRESETS)}.")
    return read_workflow(Path(workflow)), str(workflow)


def _preset(sections: dict[str, Any], source: str) -> dict[str, Any]:
    """The one that the workflow starts from. Its key is taken out of `sections`."""
    if {"preset", "steps"} <= sections.keys():
        raise MzcensusError(f'{source}: "preset" and "steps" both choose the steps. Keep one.')
    if (name := str(sections.pop("preset", "default")).lower()) not in PRESETS:
        raise MzcensusError(f'{source}: there is no preset "{name[:60]}". The presets are: {", ".join(PRESETS)}.')
    return PRESETS[name]


def _names(names: Any, source: str) -> Collection[str]:
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise MzcensusError(f'{source}: "steps" must list each step once, as in steps = ["read", "centroid"].')
    folded = [name.casefold() for name in names]
    if twice := next((name for name in names if folded.count(name.casefold()) > 1), None):
        raise MzcensusError(
            f'{source}: "steps" must list each step once. To use "{twice}" again, list it as "{twice}_2", '
            f'and write step = "{twice}" under the heading [{twice}_2].'
        )
    return [as_spelled(name, [IMPORT.name, *STEPS]) for name in names]


def _respelled(values: Mapping[str, Any], names: Collection[str], place: str) -> dict[str, Any]:
    respelled: dict[str, Any] = {}
    for given, value in values.items():
        if (name := as_spelled(given, names)) in respelled:
            raise MzcensusError(f'{place}: "{given}" is there twice, in different letter case. Keep one.')
        respelled[name] = value
    return respelled


def _entry(name: str, section: dict[str, Any], source: str, folder: Path) -> Entry:
    place = f"{source}, [{name}]"
    section = _respelled(section, [key.lower() for key in section], place)
    kind, wires = section.pop("step", name), section.pop("inputs", {})
    if not isinstance(wires, dict) or not all(isinstance(own, str) for own in (kind, *wires.values())):
        raise MzcensusError(f'{place}: write names in quotes, as in step = "peaks" and inputs = {{traces = "traces"}}.')
    step = IMPORT if name == IMPORT.name else find_step(as_spelled(kind, STEPS), place if kind != name else source)
    if name in KEYWORDS or not fullmatch(r"\w[\w-]{0,59}", name):  # it may become a folder's name
        raise MzcensusError(f'{source}: "{name}" cannot name a step. Choose a short name of letters, digits, _ and -.')
    return Entry(name, step, {key: Given(value, place, folder) for key, value in section.items()}, wires)
