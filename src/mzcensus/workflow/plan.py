"""A workflow resolved once into concrete steps, parameters and connections, before anything runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, as_spelled
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.definition import Definition, Entry, Workflow, define
from mzcensus.workflow.parameters import Given, shown
from mzcensus.workflow.presets import STAGES
from mzcensus.workflow.table_step import IMPORT
from mzcensus.workflow.wiring import Node, Scope, connect


@dataclass(frozen=True)
class Plan:
    nodes: Sequence[Node]
    layout: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Node:
        return {node.name: node for node in self.nodes}[name]

    @property
    def ends(self) -> list[Node]:
        """The steps whose results no other step takes."""
        used = {own for node in self.nodes for own in node.inputs.values()}
        return [node for node in self.nodes if node not in used]

    def last(self, kind: type, *scopes: Scope) -> Node | None:
        return next((node for node in reversed(self.nodes) if node.step.output is kind and node.scope in scopes), None)

    def as_tables(self) -> dict[str, Any]:
        """Every parameter, in the form of a workflow file."""
        sections = {node.name: _section(node) for node in self.nodes}
        return {"steps": list(sections)} | {
            name: own for name, own in (sections | {"layout": self.layout}).items() if own
        }


def make_plan(
    workflow: Workflow | Definition,
    settings: Mapping[str, Any],
    until: str | None = None,
    *,
    tables: bool = False,
    whole: bool = True,
) -> Plan:
    """Resolve a workflow. `settings` are keyed by STEP.PARAM, and win over the workflow's own.

    For a run on feature `tables`, the step "import" takes the place of those that need raw files. A plan that need not
    be `whole` may stop short of the feature table.
    """
    definition = workflow if isinstance(workflow, Definition) else define(workflow)
    entries = {entry.name: replace(entry, values=dict(entry.values)) for entry in chosen_entries(definition, tables)}
    for setting, value in settings.items():
        name, _, key = setting.partition(".")
        if (name := definition.entry(name, f"--set {setting}").name) not in entries:
            kind = "feature tables" if tables else "raw files"
            raise MzcensusError(f'--set {setting}: the step "{name}" does not run on {kind}. Leave the setting out.')
        entries[name].values[key.lower()] = Given(value, f"--set {setting}")
    nodes: list[Node] = []
    for entry in entries.values():
        nodes.append(connect(entry, nodes, definition.source))
    if whole and definition.needs_study and not any(node.step.output is FeatureTable for node in nodes):
        raise MzcensusError(
            f'{definition.source}: no step makes the feature table. Add "table" and the steps that it needs.'
        )
    return Plan(_up_to(nodes, until), definition.layout)


def chosen_entries(definition: Definition, tables: bool) -> list[Entry]:
    """For tables, the step "import" and the steps that need nothing that only raw files can give."""
    importer, *entries = definition.entries.values()
    if definition.imports and not tables:
        raise MzcensusError(
            f'{definition.source}: its step "import" reads feature tables, and the input is raw files. '
            'Remove the list of "steps" to use its parameters with the default steps.'
        )
    if not tables:
        return entries
    kept, lost, dropped = [importer], set[type]([Path]), set()
    for entry in entries:
        if any((over or kind in lost) and not optional for kind, over, optional in entry.step.inputs.values()):
            lost |= {entry.step.output} - {own.step.output for own in kept}
            dropped.add(entry.name)
        else:
            kept.append(replace(entry, wires={key: name for key, name in entry.wires.items() if name not in dropped}))
            lost.discard(entry.step.output)
    return kept


def _up_to(nodes: list[Node], stage: str | None) -> list[Node]:
    """The steps up to the first that completes the stage, and what takes the other branches as far."""
    if stage is None:
        return nodes
    stages = [name for name, kind in STAGES.items() if any(node.step.output is kind for node in nodes)]
    if (stage := as_spelled(stage, stages)) not in stages:
        cure = f"Choose from: {', '.join(stages)}" if stages else "Leave it out"
        raise MzcensusError(f"--until {stage}: the workflow has no such stage. {cure}.")
    stop = [node.step.output for node in nodes].index(STAGES[stage])
    kinds, kept = [STAGES[name] for name in stages[: stages.index(stage) + 1]], set(nodes[: stop + 1])
    for node in nodes[stop + 1 :]:
        if node.step.output in kinds and all(own.step.output is not STAGES[stage] for own in node.lineage - {node}):
            kept |= node.lineage
    kept |= {own for node in kept for lender in node.borrowed.values() for own in lender.lineage}
    return [node for node in nodes if node in kept]


def _section(node: Node) -> dict[str, Any]:
    kind = {"step": node.step.name} if node.name != node.step.name and node.step is not IMPORT else {}
    return kind | ({"inputs": dict(node.wires)} if node.wires else {}) | shown(node.params)
