"""Runs a plan: every file on its own, then the other steps in their order, each over its samples and polarities.

A result is computed only if the cache lacks it. Results that other samples or later phases need are stored; the rest,
such as raw spectra and traces, live only while their file is being worked on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN
from mzcensus.model.samples import Sample, Samples
from mzcensus.workflow.cache import Cache, Stored, file_digest, key_of
from mzcensus.workflow.plan import Node, Plan, Scope
from mzcensus.workflow.pooled import Outcome, PooledRunner
from mzcensus.workflow.step import Context
from mzcensus.workflow.workers import Workers

SHARED = (Scope.STUDY, Scope.POOLED)  # whose results are the same for every sample


@dataclass
class File:
    sample: Sample
    sha256: str = ""
    polarities: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cached: bool = True


@dataclass(frozen=True)
class Listing:
    """Stands in the cache for a file's split by polarity. Its notes name the polarities."""


class Runner(PooledRunner):
    def __init__(self, plan: Plan, samples: Samples, cache: Cache, workers: Workers) -> None:
        super().__init__(plan, samples, cache, workers)
        self.files = [File(sample) for sample in samples.rows]
        self.members: dict[int, list[File]] = {}  # by polarity
        self._keys: dict[tuple[Node, str, int | None], str] = {}
        used_later = {own for node in plan.nodes if node.scope is not Scope.FILE for own in node.inputs.values()}
        used = {own for node in plan.nodes for own in node.inputs.values()}
        own = [node for node in plan.nodes if node.scope in (Scope.FILE, Scope.SAMPLE)]
        self._stored = [node for node in own if node in used_later or node not in used]

    def run(self) -> None:
        if problems := [text for text in self.workers.map("Finding peaks", self._run_file, self.files) if text]:
            raise MzcensusError("\n".join(problems))
        for polarity in (POSITIVE, NEGATIVE, UNKNOWN):
            if members := [file for file in self.files if polarity in file.polarities]:
                self.members[polarity] = members
        columns = {sign: [i for i, file in enumerate(self.files) if sign in file.polarities] for sign in self.members}
        for node in self.plan.nodes:
            if node.scope is Scope.POOLED:
                self.run_pooled(node, columns)
            for polarity, members in self.members.items():
                if node.scope is Scope.STUDY:
                    self._run_study(node, polarity)
                elif node.scope is Scope.SAMPLE:
                    self.workers.map(node.step.title, partial(self._run_sample, node, polarity), range(len(members)))

    def result(self, node: Node, polarity: int) -> Any:
        """The study's result of a step, or the sequence of every sample's."""
        if node.scope in SHARED:
            return self._study[node, polarity if node.polar else None][1]
        return Stored(
            self.cache, [self._key(node, file, polarity) for file in self.members[polarity]], node.step.output
        )

    def _run_file(self, file: File) -> str | None:
        """All of a file's own steps. Returns what is wrong with the file, so that all bad files are named at once."""
        held: dict[tuple[Node, int | None], Outcome] = {}
        try:
            file.sha256 = file_digest(file.sample.path)
            split = next(node for node in self.plan.nodes if node.step.splits)
            if not (found := self.cache.load(key := self._key(split, file, None), Listing)):
                found = Listing(), list(self._obtain(split, file, None, None, held).value)
                self.cache.save(key, *found)
            file.polarities = found[1]
            for polarity in (None, *file.polarities):
                for node in self._stored:
                    if node.scope is Scope.FILE and node.polar == (polarity is not None):
                        file.warnings += self._obtain(node, file, polarity, None, held).warnings
                if polarity is None and (split, None) in held:
                    held = {(split, None): held[split, None]}  # the raw spectra can go
        except MzcensusError as error:
            path = str(file.sample.path)
            return str(error) if str(error).startswith((path, str(self.cache.folder))) else f"{path}: {error}"
        return None

    def _run_sample(self, node: Node, polarity: int, position: int) -> None:
        file = self.members[polarity][position]
        file.warnings += self._obtain(node, file, polarity, position, {}).warnings

    def _obtain(self, node: Node, file: File, polarity: int | None, position: int | None, held: dict) -> Outcome:
        """One sample's result: from memory, from the cache, or by running the step and whatever it needs."""
        polarity = polarity if node.polar else None
        if (node, polarity) not in held:
            key = self._key(node, file, polarity)
            stored = node in self._stored and node.polar == (polarity is not None)
            if not (stored and (found := self.cache.load(key, node.step.output))):
                found = self._compute(node, file, polarity, position, held)
                if stored:
                    self.cache.save(key, *found)
            held[node, polarity] = Outcome(*found)
        return held[node, polarity]

    def _compute(self, node: Node, file: File, polarity: int | None, position: int | None, held: dict) -> Outcome:
        if node.step.splits and polarity is not None:
            split, warnings = self._obtain(node, file, None, position, held)
            return Outcome(split[polarity], warnings)
        file.cached &= node.scope is not Scope.FILE
        context = Context([])
        if polarity is not None and position is not None:
            context = Context(self._samples(polarity), position, polarity=polarity)
        arguments = {}
        for name, source in node.inputs.items():
            if source is None:
                arguments[name] = file.sample.path
            elif source.scope in SHARED and polarity is not None:
                arguments[name] = self.result(source, polarity)
            else:
                arguments[name], warnings = self._obtain(source, file, polarity, position, held)
                context.warnings += [] if source in self._stored else warnings
        return self._call(node, arguments, context)

    def _run_study(self, node: Node, polarity: int) -> None:
        sources = {name: source for name, source in node.inputs.items() if source}
        keys = [[self._key(source, file, polarity) for file in self.members[polarity]] for source in sources.values()]
        design = [(sample.name, sample.type) for sample in self._samples(polarity)]
        arguments = {name: self.result(source, polarity) for name, source in sources.items()}
        self._run_once(
            node, polarity, [design, keys, polarity], arguments, Context(self._samples(polarity), polarity=polarity)
        )

    def _samples(self, polarity: int) -> Sequence[Sample]:
        return [file.sample for file in self.members[polarity]]

    def _key(self, node: Node | None, file: File, polarity: int | None) -> str:
        if node is None:
            return file.sha256
        if node.scope in SHARED:
            return self._study[node, polarity if node.polar else None][0]
        place = (node, file.sample.name, polarity if node.polar else None)
        if place not in self._keys:
            sources = [self._key(source, file, polarity) for source in node.inputs.values()]
            name = file.sample.name if node.scope is Scope.SAMPLE else None  # two samples may be copies of one file
            self._keys[place] = key_of(node.step.name, node.settings, sources, place[2], name)
        return self._keys[place]
