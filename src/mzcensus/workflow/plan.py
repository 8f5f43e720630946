"""A workflow resolved once into concrete steps, parameters and connections, before anything runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.workflow_file import read_workflow
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.cache import file_digest
from mzcensus.workflow.parameters import Given, file_parameters, input_files, shown, validated
from mzcensus.workflow.presets import PRESETS, STAGES
from mzcensus.workflow.step import STEPS, Step
from mzcensus.workflow.table_step import IMPORT


class Scope(Enum):
    FILE = auto()  # needs one raw file alone, so its result serves any study
    STUDY = auto()  # one result for all the samples of a polarity
    SAMPLE = auto()  # one result per sample, which depends on the study
    POOLED = auto()  # one result for all the samples and polarities


SOURCES = {None: set(Scope), "samples": {Scope.FILE, Scope.SAMPLE}, "polarities": {Scope.STUDY}}


@dataclass(frozen=True, eq=False)
class Node:
    """A step in its place. An input that is None is the raw file's path."""

    step: Step
    params: Any
    inputs: Mapping[str, "Node | None"]
    scope: Scope
    polar: bool  # it has a result for each polarity
    digests: Mapping[str, str]  # of the input files that its parameters name, by parameter
    borrowed: Mapping[str, "Node"]  # the earlier steps whose parameters it takes, by argument

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters as the cache key has them: an input file counts by its content, wherever it lies."""
        values = {
            name: value for name, value in vars(self.params).items() if name not in file_parameters(self.step.params)
        }
        return values | {**self.digests, **{name: own.settings for name, own in self.borrowed.items()}}


@dataclass(frozen=True)
class Plan:
    nodes: Sequence[Node]

    def last(self, kind: type, scope: Scope) -> Node | None:
        return next((node for node in reversed(self.nodes) if (node.step.output, node.scope) == (kind, scope)), None)

    def as_tables(self) -> dict[str, Any]:
        """Every parameter, in the form of a workflow file."""
        values = {node.step.name: shown(node.params) for node in self.nodes}
        return {"steps": list(values)} | {name: own for name, own in values.items() if own}


def make_plan(
    workflow: str | Path, settings: Mapping[str, Any], until: str | None = None, *, tables: bool = False
) -> Plan:
    """Resolve a preset or a workflow file. `settings` are keyed by STEP.PARAM, and win over the workflow's own.

    For a run on feature `tables`, the step "import" takes the place of those that need raw files.
    """
    sections, source = _load(workflow)
    names = _step_names(sections.pop("steps", PRESETS["default"]["steps"]), source, tables)
    steps = _from_tables(names) if tables else [STEPS[name] for name in names]
    values: dict[str, dict[str, Given]] = {name: {} for name in (*names, IMPORT.name)}
    for name, section in sections.items():
        if not isinstance(section, dict):
            raise MzcensusError(f'{source}: "{name}" belongs to no step. Put it under a heading such as [peaks].')
        _require_step(name, values, source)
        values[name] |= {
            key: Given(value, f"{source}, [{name}]", Path(workflow).parent) for key, value in section.items()
        }
    for setting, value in settings.items():
        name, _, key = setting.partition(".")
        _require_step(name, values, f"--set {setting}")
        if not any(step.name == name for step in steps):
            kind = "feature tables" if tables else "raw files"
            raise MzcensusError(f'--set {setting}: the step "{name}" does not run on {kind}. Leave the setting out.')
        values[name][key] = Given(value, f"--set {setting}")

    nodes: list[Node] = []
    for step in steps:
        nodes.append(_connect(step, validated(step, values[step.name]), nodes, source))
    return Plan(_up_to(nodes, until, source))


def _step_names(names: Any, source: str, tables: bool) -> list[str]:
    """The workflow's steps, without "import"."""
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise MzcensusError(f'{source}: "steps" must list each step once, as in steps = ["read", "centroid"].')
    if IMPORT.name in names and not tables:
        raise MzcensusError(
            f'{source}: its step "import" reads feature tables, and the input is raw files. '
            'Remove the list of "steps" to use its parameters with the default steps.'
        )
    for name in names:
        _require_step(name, {IMPORT.name: IMPORT, **STEPS}, source)
    return [name for name in names if name != IMPORT.name]


def _from_tables(names: Sequence[str]) -> list[Step]:
    """The step "import", and the steps that need nothing that only raw files can give."""
    steps, lost = [IMPORT], set[type]([Path])
    for step in (STEPS[name] for name in names):
        if any((over or kind in lost) and not optional for kind, over, optional in step.inputs.values()):
            lost |= {step.output} - {own.output for own in steps}
        else:
            steps.append(step)
            lost.discard(step.output)
    return steps


def _up_to(nodes: list[Node], stage: str | None, source: str) -> list[Node]:
    outputs = [node.step.output for node in nodes]
    if FeatureTable not in outputs:
        raise MzcensusError(f'{source}: no step makes the feature table. Add "table" and the steps that it needs.')
    stages = {name: outputs.index(kind) for name, kind in STAGES.items() if kind in outputs}
    if stage is not None and stage not in stages:
        raise MzcensusError(f"--until {stage}: the workflow has no such stage. Choose from: {', '.join(stages)}.")
    return nodes if stage is None else nodes[: stages[stage] + 1]


def _load(workflow: str | Path) -> tuple[dict[str, Any], str]:
    if isinstance(workflow, str) and workflow in PRESETS:
        return dict(PRESETS[workflow]), f'preset "{workflow}"'
    if not Path(workflow).is_file():
        raise MzcensusError(f"{workflow}: no such workflow file or preset. The presets are: {', '.join(PRESETS)}.")
    return read_workflow(Path(workflow)), str(workflow)


def _require_step(name: str, known: Mapping[str, Any], place: str) -> None:
    if name not in known:
        cure = f'the nearest is "{nearest(name, known)}"' if name not in STEPS else 'add it to "steps"'
        raise MzcensusError(f'{place}: the workflow has no step "{name}"; {cure}.')


def _connect(step: Step, params: Any, earlier: Sequence[Node], source: str) -> Node:
    """Give each input the latest earlier step that makes its type."""
    inputs: dict[str, Node | None] = {}
    borrowed = {name: node for name, own in step.inputs.items() for node in earlier if node.step.params is own.kind}
    for argument, (kind, over, optional) in step.inputs.items():
        if argument in borrowed:
            continue
        makers = [node for node in earlier if node.step.output is kind and node.scope in SOURCES[over]]
        if not makers and optional:
            continue
        if not makers and kind is not Path:
            maker = next(other.name for other in STEPS.values() if kind in (other.output, other.params))
            raise MzcensusError(
                f'{source}: the step "{step.name}" needs {kind.__name__}, which no step before it makes. '
                f'Put "{maker}" before it.'
            )
        inputs[argument] = makers[-1] if makers else None
    digests = {name: file_digest(path) for name, path in input_files(params).items()}
    scope = _scope(step, {node.scope if node else Scope.FILE for node in inputs.values()})
    if scope is Scope.FILE:
        polar = step.splits or any(node and node.polar for node in inputs.values())
    else:
        polar = scope is not Scope.POOLED
    return Node(step, params, inputs, scope, polar, digests, borrowed)


def _scope(step: Step, scopes: set[Scope]) -> Scope:
    """That of the narrowest input, unless the step gathers it. Wider results are the same for all that lies within."""
    gathered = {own.over for own in step.inputs.values()}
    if step is IMPORT or "polarities" in gathered or (scopes <= {Scope.POOLED} and "samples" not in gathered):
        return Scope.POOLED
    if "samples" in gathered or (scopes and scopes <= {Scope.STUDY, Scope.POOLED}):
        return Scope.STUDY
    return Scope.FILE if scopes == {Scope.FILE} else Scope.SAMPLE
