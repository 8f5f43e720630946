"""The steps that run once for each file. This part of a run can be sent to another machine that sees the cache.

A result is computed only if the cache lacks it. Results that other samples or later steps need are stored; the rest,
such as raw spectra and traces, live only while their file is being worked on.
"""

import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mzcensus.errors import MzcensusError, WriteError
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Sample
from mzcensus.workflow.cache import Cache
from mzcensus.workflow.digests import file_digest, key_of, stamp_of
from mzcensus.workflow.step import Context
from mzcensus.workflow.wiring import OWN, Node, Scope

Place = tuple[Node, int | None]  # a step, and the polarity if it has a result for each


class ChangedInputError(MzcensusError):
    """An input was edited or lost under the run. That is no reason to skip the raw file at hand."""


@dataclass
class File:
    """What a run has learnt about a raw file."""

    sample: Sample
    sha256: str = ""
    polarities: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    seconds: Counter[str] = field(default_factory=Counter)  # by step, of those that were not in the cache
    cached: bool = True  # none of its own steps had to run
    problem: str = ""  # why it cannot be used
    failed: str = ""  # the step that found it so


@dataclass(frozen=True)
class Listing:
    """Stands in the cache for a file's split by polarity. Its notes name the polarities."""


class Outcome(NamedTuple):
    value: Any
    warnings: list[str]  # for a sample's result, also those of its earlier steps, which a cached run does not open


def call(node: Node, arguments: Mapping[str, Any], context: Context, seconds: Counter[str]) -> Outcome:
    started = time.perf_counter()
    given = (
        dict.fromkeys(node.step.inputs) | dict(arguments) | {name: own.params for name, own in node.borrowed.items()}
    )
    value = node.step.function(node.params, **given, **({node.step.context: context} if node.step.context else {}))
    seconds[node.name] += time.perf_counter() - started  # type: ignore[assignment]
    if not (node.step.splits or isinstance(value, node.step.output)):
        raise TypeError(f"the step {node.step.name} gave {type(value).__name__}, not {node.step.output.__name__}")
    for path, stamp in node.stamps.items():
        if stamp_of(path) != stamp:  # the result would be stored under the hash of what the file was before
            raise ChangedInputError(f"{path}: it changed during the run. Run the same command again.")
    return Outcome(value, context.warnings)


def place_of(node: Node, polarity: int | None) -> Place:
    return node, polarity if node.polar else None


@dataclass(frozen=True)
class FileWork:
    nodes: Sequence[Node]
    stored: Collection[Node]
    cache: Cache
    members: dict[int, list[Sample]] = field(default_factory=dict)  # by polarity, once the files are read
    bases: dict[Place, str] = field(default_factory=dict)  # a shared step's key, or what a per-sample one's starts from

    def first_pass(self, sample: Sample, *, storing: bool = True) -> File:
        """All of a file's own steps, or without `storing` only enough to tell whether it is bad. It is not raised."""
        visit, path = Visit(self, File(sample)), str(sample.path)
        try:
            visit.read_through() if storing else visit.look_through()
        except (WriteError, ChangedInputError, MemoryError, OSError):
            raise
        except MzcensusError as error:
            visit.file.problem = str(error) if str(error).startswith(path) else f"{path}: {error}"
        except Exception as error:  # one odd file must not cost the work on all the others
            visit.file.problem = (
                f'{path}: the step "{visit.file.failed}" broke down on it ({error!r}). Please report that as a bug.'
            )
        return replace(visit.file, cached=not visit.file.seconds)

    def sample_pass(self, node: Node, polarity: int, item: tuple[int, str]) -> File:
        """One step for one sample, given by its position and hash. Returns only the new warnings and times."""
        visit = Visit(self, File(self.members[polarity][item[0]], item[1]), item[0])
        try:
            visit.file.warnings += visit.obtain(node, polarity).warnings
        except (WriteError, ChangedInputError):
            raise
        except MzcensusError as error:
            raise MzcensusError(f"{visit.file.sample.path}: {error}") from error
        return visit.file


class Visit:
    """The work on one file, with the results that are in memory."""

    def __init__(self, work: FileWork, file: File, position: int | None = None) -> None:
        self.work, self.file, self.position = work, file, position
        self._held: dict[Place, Outcome] = {}
        self._keys: dict[Place, str] = {}

    def read_through(self) -> None:
        path, nodes = self.file.sample.path, [node for node in self.work.nodes if node.scope is Scope.FILE]
        if not (before := stamp_of(path)):
            raise ChangedInputError(
                f"{path}: it was there at the start, but is gone, or a worker of the cluster cannot see it. "
                "Check the drive, and run the same command again."
            )
        self.file.sha256 = file_digest(path)
        self.file.polarities = self.polarities()
        for polarity in (None, *self.file.polarities):
            for node in nodes:
                if node in self.work.stored and node.polar == (polarity is not None):
                    self.file.warnings += self.obtain(node, polarity).warnings
            if polarity is None and (splits := {own: self._held[own] for own in self._held if own[0].step.splits}):
                self._held = splits  # the raw spectra can go
        if stamp_of(path) != before:
            self._held.clear()  # Windows does not delete a file that is mapped
            for key in self._keys.values():
                (self.work.cache.folder / key).unlink(missing_ok=True)
            raise MzcensusError("it changed while it was read. Run the same command once it is complete.")

    def look_through(self) -> None:
        for node in self.work.nodes:
            if node.step.splits:
                self.obtain(node, None)

    def polarities(self, *, reading: bool = True) -> list[int]:
        """Those that every step that splits by polarity finds. Without `reading`, none unless the cache knows."""
        common = list(POLARITY_NAMES)
        for node in (splits := [node for node in self.work.nodes if node.step.splits]):
            if not (found := self.work.cache.load(key := self.key(node, None), Listing)):
                found = Listing(), list(self.obtain(node, None).value) if reading else []
                if reading:
                    self.work.cache.save(key, *found)
            common = [polarity for polarity in common if polarity in found[1]]
        return common if splits else []

    def obtain(self, node: Node, polarity: int | None) -> Outcome:
        """A result: from memory, from the cache, or by running the step and whatever it needs."""
        place = place_of(node, polarity)
        if place not in self._held:
            key, cache = self.key(*place), self.work.cache
            stored = node in self.work.stored and node.polar == (place[1] is not None)
            if not (stored and (found := cache.load(key, node.step.output))):
                found = self._compute(*place)
                if stored:
                    cache.save(key, *found)
            self._held[place] = Outcome(*found)
        return self._held[place]

    def key(self, node: Node | None, polarity: int | None) -> str:
        if node is None:
            return self.file.sha256
        place = place_of(node, polarity)
        if node.scope not in OWN:
            return self.work.bases[place]
        if place not in self._keys:
            sources = [self.key(source, polarity) for source in node.inputs.values()]
            own = [self.work.bases[place], self.file.sample.name] if node.scope is Scope.SAMPLE else None
            self._keys[place] = key_of(node.step.name, node.settings, sources, place[1], own)
        return self._keys[place]

    def _compute(self, node: Node, polarity: int | None) -> Outcome:
        if node.step.splits and polarity is not None:
            split, warnings = self.obtain(node, None)
            return Outcome(split[polarity], warnings)
        context = Context([], polarity=polarity)
        if node.scope is Scope.SAMPLE and polarity is not None:
            context = replace(context, samples=node.step.seen(self.work.members[polarity]), position=self.position)
        arguments: dict[str, Any] = {}
        for name, source in node.inputs.items():
            if source is None:
                arguments[name] = self.file.sample.path
            elif source.scope not in OWN:
                arguments[name] = self.work.cache.value(self.key(source, polarity), source.step.output)
            else:
                arguments[name], warnings = self.obtain(source, polarity)
                context.warnings += [text for text in warnings if text not in context.warnings]
        self.file.failed = node.name
        outcome = call(node, arguments, context, self.file.seconds)
        self.file.failed = ""
        return outcome
