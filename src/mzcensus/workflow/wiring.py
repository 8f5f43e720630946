"""A step in its place: which earlier steps feed it, and from that, how often it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, nearest
from mzcensus.workflow.definition import Entry
from mzcensus.workflow.digests import file_digest, plugin_digest, stamp_of
from mzcensus.workflow.parameters import file_parameters, input_files, validated
from mzcensus.workflow.step import STEPS, Input, Step
from mzcensus.workflow.table_step import IMPORT


class Scope(Enum):
    FILE = auto()  # needs one raw file alone, so its result serves any study
    STUDY = auto()  # one result for all the samples of a polarity
    SAMPLE = auto()  # one result per sample, which depends on the study
    POOLED = auto()  # one result for all the samples and polarities


OWN = (Scope.FILE, Scope.SAMPLE)  # each sample has its own result
SOURCES = {None: set(Scope), "samples": set(OWN), "polarities": {Scope.STUDY}}
OVER = {None: "", "samples": " of every sample", "polarities": " of every polarity"}


@dataclass(frozen=True, eq=False)
class Node:
    """An input that is None is the raw file's path. An optional input that nothing feeds is not listed."""

    name: str
    step: Step
    params: Any
    inputs: Mapping[str, "Node | None"]
    scope: Scope
    polar: bool  # it has a result for each polarity
    digests: Mapping[str, str]  # of the input files that its parameters name, by parameter
    borrowed: Mapping[str, "Node"]  # the earlier steps whose parameters it takes, by argument
    wires: Mapping[str, str]  # the connections that differ from those it would get unasked
    stamps: Mapping[Path, str]  # of its input files when they were hashed

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The parameters as the cache key has them: an input file counts by its name and content, wherever it lies."""
        files = file_parameters(self.step.params)
        values = {name: value for name, value in vars(self.params).items() if name not in files}
        values |= {name: [path.name, self.digests[name]] for name, path in input_files(self.params).items()}
        lent = {name: own.settings for name, own in self.borrowed.items()}
        return {"own": values, "lent": lent, "code": plugin_digest(self.step.function), "inputs": list(self.inputs)}

    @property
    def lineage(self) -> set["Node"]:
        """Itself and all that leads to it."""
        found, waiting = {self}, [self]
        while waiting:
            sources = {own for own in waiting.pop().inputs.values() if own} - found
            found |= sources
            waiting += sources
        return found


def connect(entry: Entry, earlier: Sequence[Node], source: str) -> Node:
    """Give each input the step that the workflow names for it, or else the latest earlier one that makes its type."""
    step, place = entry.step, f"{source}, [{entry.name}]"
    params = validated(step, entry.values)
    for argument in sorted(entry.wires.keys() - step.inputs.keys()):
        cure = f'the nearest is "{nearest(argument, step.inputs)}"' if step.inputs else "it takes none"
        raise MzcensusError(f'{place}: the step "{step.name}" has no input "{argument}"; {cure}.')
    inputs: dict[str, Node | None] = {}
    borrowed, wires = {}, dict[str, str]()
    for argument, wanted in step.inputs.items():
        fits = {node.name: node for node in earlier if _fits(node, wanted)}
        name = entry.wires.get(argument, usual := next(reversed(fits), ""))
        wires |= {argument: name} if name != usual else {}
        if name and name not in fits:
            raise MzcensusError(f'{place}: its input "{argument}" {_misfit(name, wanted, earlier, fits)}')
        if name and fits[name].step.params is wanted.kind:
            borrowed[argument] = fits[name]
        elif name or wanted.kind is Path:
            inputs[argument] = fits.get(name)
        elif not wanted.optional:
            lack = f'but its input "{argument}" is not connected' if fits else "which no step before it makes"
            cure = f'Connect it to "{usual}".' if fits else _add_a_maker(wanted, step)
            raise MzcensusError(f'{source}: the step "{entry.name}" needs {_described(wanted)}, {lack}. {cure}')
    scope = _scope(step, {node.scope if node else Scope.FILE for node in inputs.values()})
    polar = scope is not Scope.POOLED
    if scope is Scope.FILE:
        polar = step.splits or any(node and node.polar for node in inputs.values())
    stamps = {path: stamp_of(path) for path in input_files(params).values()}
    digests = {name: file_digest(path) for name, path in input_files(params).items()}
    node = Node(entry.name, step, params, inputs, scope, polar, digests, borrowed, wires, stamps)
    _check_scopes(node, place)
    return node


def _fits(node: Node, wanted: Input) -> bool:
    return node.step.params is wanted.kind or (node.step.output is wanted.kind and node.scope in SOURCES[wanted.over])


def _described(wanted: Input) -> str:
    return wanted.kind.__name__ + OVER[wanted.over]


def _add_a_maker(wanted: Input, step: Step) -> str:
    makers = (own for own in STEPS.values() if wanted.kind in (own.output, own.params) and own is not step)
    return next((f'Put "{own.name}" before it.' for own in makers), "Install the package with such a step.")


def _misfit(name: str, wanted: Input, earlier: Sequence[Node], fits: Mapping[str, Node]) -> str:
    other = next((node for node in earlier if node.name == name), None)
    cause = f'"{name}" makes {other.step.output.__name__}' if other else f'no step before it is named "{name}"'
    cure = f'the nearest that fits is "{nearest(name, fits)}"' if fits else "put a step that makes it earlier"
    return f"needs {_described(wanted)}, but {cause}; {cure}."


def _scope(step: Step, scopes: set[Scope]) -> Scope:
    """That of the narrowest input, unless the step gathers it. Wider results are the same for all that lies within."""
    gathered = {own.over for own in step.inputs.values()}
    if step is IMPORT or "polarities" in gathered or scopes <= {Scope.POOLED}:
        return Scope.POOLED
    if "samples" in gathered or scopes <= {Scope.STUDY, Scope.POOLED}:
        return Scope.STUDY
    return Scope.FILE if scopes == {Scope.FILE} else Scope.SAMPLE


def _check_scopes(node: Node, place: str) -> None:
    """A step that runs once cannot take one of many results."""
    narrower = {Scope.STUDY: OWN, Scope.POOLED: (*OWN, Scope.STUDY)}.get(node.scope, ())
    for argument, own in node.inputs.items():
        if not node.step.inputs[argument].over and (own.scope if own else Scope.FILE) in narrower:
            each = "polarity" if own and own.scope is Scope.STUDY else "sample"
            raise MzcensusError(
                f'{place}: it runs once for the study, but its input "{argument}" is made for each {each}. '
                "Put the step that joins them before it."
            )
