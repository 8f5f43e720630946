"""Runs the steps that see the whole study at once, whether its feature table came from raw files or was imported."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from threading import Lock
from typing import Any, NamedTuple

from mzcensus.model.samples import Samples
from mzcensus.workflow.cache import Cache, key_of
from mzcensus.workflow.plan import Node, Plan
from mzcensus.workflow.step import Context
from mzcensus.workflow.workers import Workers


class Outcome(NamedTuple):
    value: Any
    warnings: list[str]  # those of the unstored steps that led to it as well, so that a cached run repeats them


class PooledRunner:
    def __init__(self, plan: Plan, samples: Samples, cache: Cache, workers: Workers) -> None:
        self.plan, self.samples, self.cache, self.workers = plan, samples, cache, workers
        self.warnings: dict[int | None, list[str]] = defaultdict(list)  # of the study's steps, by polarity
        self.pooled: dict[type, Any] = {}  # the latest pooled result of each type
        self.seconds: dict[str, float] = defaultdict(float)  # by step, summed over the threads
        self._study: dict[tuple[Node, int | None], tuple[str, Any]] = {}  # the key and the value
        self._lock = Lock()

    def provide(self, node: Node, key: str, value: Any) -> None:
        """Take a pooled step's result as given. The key must change whenever the value does."""
        self._study[node, None] = key, value
        self.pooled[node.step.output] = value

    def run_pooled(self, node: Node, columns: Mapping[int, Sequence[int]]) -> None:
        """`columns` says which of the samples have each polarity."""
        design = [asdict(sample) | {"path": None} for sample in self.samples.rows]
        keys, arguments = self._gathered(node)
        self._run_once(node, None, [design, keys], arguments, Context(self.samples.rows, columns=columns))
        self.pooled[node.step.output] = self._study[node, None][1]

    def _gathered(self, node: Node) -> tuple[list[list[str]], dict[str, Any]]:
        """The keys and the values of a pooled step's inputs."""
        keys, arguments = [], {}
        for name, source in node.inputs.items():
            found = {polarity: own for (maker, polarity), own in self._study.items() if maker is source}
            keys.append([key for key, _ in found.values()])
            arguments[name] = found[None][1] if None in found else {sign: own[1] for sign, own in found.items()}
        return keys, arguments

    def _run_once(self, node: Node, polarity: int | None, basis: Any, arguments: dict, context: Context) -> None:
        key = key_of(node.step.name, node.settings, basis)
        self.workers.report(node.step.title, 0, 1)
        if not (found := self.cache.load(key, node.step.output)):
            context.mapper = partial(self.workers.map, node.step.title)
            found = self._call(node, arguments, context)
            self.cache.save(key, *found)
        self._study[node, polarity] = key, found[0]
        self.warnings[polarity] += found[1]

    def _call(self, node: Node, arguments: dict[str, Any], context: Context) -> Outcome:
        started = time.perf_counter()
        arguments = (
            dict.fromkeys(node.step.inputs)
            | arguments
            | {name: lender.params for name, lender in node.borrowed.items()}
        )
        value = node.step.function(
            node.params, **arguments, **({node.step.context: context} if node.step.context else {})
        )
        with self._lock:
            self.seconds[node.step.name] += time.perf_counter() - started
        return Outcome(value, context.warnings)
