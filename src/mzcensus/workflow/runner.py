"""Runs a plan: every file on its own, then the other steps in their order, each over its samples and polarities.

Results pass between the steps through the cache, and are mapped from it when they are needed. So memory holds what the
step at hand reads, and a resumed run gives the steps exactly what an unbroken one would.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from mzcensus.formats.spill import spilled
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Sample, Samples
from mzcensus.workflow.cache import Cache, Stored
from mzcensus.workflow.digests import key_of
from mzcensus.workflow.per_file import File, FileWork, Visit, call, place_of
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.step import Context
from mzcensus.workflow.wiring import OWN, Node, Scope
from mzcensus.workflow.workers import Workers

READING = "Finding peaks"


class Runner:
    def __init__(self, plan: Plan, cache: Cache, workers: Workers, *, keep_all: bool = False) -> None:
        """With `keep_all`, every step's results are stored, so that no step is repeated for a change after it."""
        self.plan, self.cache, self.workers = plan, cache, workers
        self.work = FileWork(plan.nodes, _worth_storing(plan, keep_all), cache)
        self.samples, self.files = Samples(()), list[File]()
        self.columns: Mapping[int, Sequence[int]] = {}  # which of the samples have each polarity
        self.warnings: dict[tuple[Node, int | None], list[str]] = defaultdict(list)  # of the study's steps
        self.seconds: Counter[str] = Counter()  # by step, summed over the threads
        self._visits: dict[int, list[Visit]] = {}  # by polarity; they are asked only for keys

    def read_files(self, samples: Sequence[Sample]) -> list[File]:
        """Run the steps that need one file alone. The caller decides what to do about those with a problem."""
        for node in self.plan.nodes:
            if not node.step.inputs:  # it reads lists of its own, whose faults should show before the long work
                self._derive_key(node, None)
                with self._running(node):
                    self._run_once(node, None)
        self.workers.tell([node for node in self.plan.nodes if node.scope is Scope.FILE], "running")
        files = list(self.workers.spread(READING, self.work.first_pass, samples, whole_files=True))
        for file in files:
            self.seconds.update(file.seconds)
        return files

    def take_files(self, files: Sequence[File]) -> None:
        self.files, self.samples = list(files), Samples(tuple(file.sample for file in files))
        columns = {sign: [i for i, file in enumerate(files) if sign in file.polarities] for sign in POLARITY_NAMES}
        self.columns = {sign: own for sign, own in columns.items() if own}
        for sign, own in self.columns.items():
            self.work.members[sign] = [files[i].sample for i in own]
            self._visits[sign] = [Visit(self.work, files[i]) for i in own]
        self._derive_keys()

    def take_table(self, samples: Samples, columns: Mapping[int, Sequence[int]], key: str | None) -> None:
        """For a run without raw files. `key` is that of the imported table, which must be in the cache."""
        self.samples, self.columns = samples, columns
        if key:
            self.work.bases[self.plan.nodes[0], None] = key
        self._derive_keys()

    def run(self) -> None:
        """The steps that follow the files' own."""
        self.workers.tell([node for node in self.plan.nodes if node.scope is Scope.FILE], "done")
        for node in self.plan.nodes:
            if node.scope is not Scope.FILE:
                with self._running(node):
                    for polarity in self.polarities(node):
                        self._run_samples(node, polarity) if node.scope in OWN else self._run_once(node, polarity)

    def polarities(self, node: Node) -> list[Any]:
        return [None] if node.scope is Scope.POOLED else list(self._visits)

    def keys(self, node: Node, polarity: int | None) -> list[str]:
        """Of every sample's result, or the study's one."""
        if node.scope in OWN and polarity is not None:
            return [visit.key(node, polarity) for visit in self._visits[polarity]]
        return [self.work.bases[place_of(node, polarity)]]

    def used_keys(self) -> set[str]:
        keys = {key for node in self.plan.nodes for sign in self.polarities(node) for key in self.keys(node, sign)}
        whole = [node for node in self.plan.nodes if node.step.splits or (node.scope is Scope.FILE and not node.polar)]
        return keys | {Visit(self.work, file).key(node, None) for node in whole for file in self.files}

    def latest(self, branch: Plan, kind: type, *scopes: Scope) -> Node | None:
        """The last step that has left a result of this type in the cache."""
        stored = [node for node in branch.nodes if node.scope not in OWN or node in self.work.stored]
        return Plan(stored).last(kind, *scopes)

    def result(self, node: Node, polarity: int | None = None) -> Any:
        """The study's result of a step, or the sequence of every sample's. Without a polarity, those of each."""
        if polarity is None and node.scope is not Scope.POOLED:
            return {sign: self.result(node, sign) for sign in self._visits}
        keys, kind = self.keys(node, polarity), node.step.output
        return Stored(self.cache, keys, kind) if node.scope in OWN else self.cache.value(keys[0], kind)

    def _derive_keys(self) -> None:
        """They follow from the files' hashes, the parameters and the sheet, before any of the steps has run."""
        for node in self.plan.nodes:
            for polarity in self.polarities(node) if node.scope is not Scope.FILE else ():
                self._derive_key(node, polarity)

    def _derive_key(self, node: Node, polarity: int | None) -> None:
        design = [vars(own) | {"path": None} for own in self._seen(node, polarity)]
        signs: list[Any] = [polarity] if node.polar else list(self._visits) or [None]
        sources = [own for own in node.inputs.values() if own and node.scope is not Scope.SAMPLE]
        keys = [self.keys(own, sign) for own in sources for sign in signs]
        self.work.bases.setdefault((node, polarity), key_of(node.step.name, node.settings, design, keys, polarity))

    def _seen(self, node: Node, polarity: int | None) -> Sequence[Sample]:
        return node.step.seen(self.samples.rows if polarity is None else self.work.members[polarity])

    def _run_samples(self, node: Node, polarity: int) -> None:
        if node in self.work.stored:
            files = [visit.file for visit in self._visits[polarity]]
            work, items = partial(self.work.sample_pass, node, polarity), enumerate(file.sha256 for file in files)
            for file, news in zip(
                files, self.workers.spread(node.step.title, work, items, whole_files=True), strict=True
            ):
                file.warnings += news.warnings
                self.seconds.update(news.seconds)

    def _run_once(self, node: Node, polarity: int | None) -> None:
        key, title = self.work.bases[node, polarity], node.step.title
        self.workers.report(title, 0, 1)
        if not (found := self.cache.load(key, node.step.output)):
            sources = {name: own for name, own in node.inputs.items() if own}
            arguments = {name: self.result(own, polarity) for name, own in sources.items()}
            cached = {
                id(arguments[name]): (self.cache.value, (self.keys(own, polarity)[0], own.step.output))
                for name, own in sources.items()
                if isinstance(arguments[name], own.step.output)
            }
            context = Context(
                self._seen(node, polarity),
                mapper=partial(self.workers.map, title),
                spread=partial(self.workers.spread, title, recipes=cached),
                apart=partial(self.workers.apart, title),
                join=partial(spilled, self.cache.folder),
                columns=self.columns,
                polarity=polarity,
            )
            found = call(node, arguments, context, self.seconds)
            self.cache.save(key, *found)
        self.warnings[node, polarity] = found[1]

    @contextmanager
    def _running(self, node: Node) -> Iterator[None]:
        self.workers.tell([node], "running")
        try:
            yield
        except Exception:
            self.workers.tell([node], "failed")
            raise
        self.workers.tell([node], "done")


def _worth_storing(plan: Plan, keep_all: bool) -> list[Node]:
    """Per-file results that a later pass, the tables or nothing else takes."""
    used_later = {own for node in plan.nodes if node.scope is not Scope.FILE for own in node.inputs.values()}
    wanted = {*used_later, *plan.ends}
    return [node for node in plan.nodes if node.scope in OWN and (keep_all or node in wanted)]
