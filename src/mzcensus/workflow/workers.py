"""Threads or a cluster, and word of their progress. The kernels, inflating and hashing all release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from mzcensus.workflow.processes import in_processes

if TYPE_CHECKING:
    from mzcensus.workflow.cluster import Cluster
    from mzcensus.workflow.wiring import Node

State = Literal["running", "done", "failed"]
OnProgress = Callable[[str, int, int], None]  # the title of the work, the parts done, and all the parts
OnStep = Callable[[str, State], None]  # with the step's name in the workflow
Recipes = Mapping[int, tuple[Callable[..., Any], tuple]]  # by id: the call that gives an object on another machine
WAITING = "Waiting for workers"  # the title while a cluster has none
ITEMS_PER_PROCESS = 20  # of about a tenth of a second each; a process takes over a second to start
AHEAD = 4  # items per thread that may be finished before an earlier one is


@dataclass(frozen=True)
class Workers:
    jobs: int
    on_progress: OnProgress | None = None
    on_step: OnStep | None = None
    file_jobs: int | None = None  # fewer, if memory does not hold a raw file for each of the `jobs`
    cluster: "Cluster | None" = None

    def report(self, title: str, done: int, total: int) -> None:
        if self.on_progress:
            self.on_progress(title, done, total)

    def tell(self, nodes: Iterable["Node"], state: State) -> None:
        for node in nodes if self.on_step else ():
            self.on_step(node.name, state)  # type: ignore[misc]

    def map(self, title: str, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """The results in the order of the items, from threads."""
        items = list(items)
        return list(self._counted(title, len(items), _threaded(function, items, self.jobs)))

    def spread(
        self,
        title: str,
        function: Callable[[Any], Any],
        items: Iterable[Any],
        *,
        recipes: Recipes | None = None,
        whole_files: bool = False,
    ) -> Iterator[Any]:
        """As `map`, but a few at a time, and on the cluster if there is one. The function must be pure."""
        items = list(items)
        if self.cluster:
            return self._counted(title, len(items), self.cluster.map(function, items, recipes or {}))
        jobs = (whole_files and self.file_jobs) or self.jobs
        return self._counted(title, len(items), _threaded(function, items, jobs))

    def apart(self, title: str, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """As `spread`, for a function that holds the GIL: in processes, if the items repay starting them."""
        items = list(items)
        if self.cluster or (jobs := min(self.jobs, len(items) // ITEMS_PER_PROCESS)) < 2:
            return self.spread(title, function, items)
        return self._counted(title, len(items), in_processes(function, items, jobs))

    def _counted(self, title: str, total: int, results: Any) -> Iterator[Any]:
        try:
            self.report(title, 0, total)
            for done, result in enumerate(results, 1):
                self.report(title, done, total)
                yield result
        finally:
            results.close()


def _threaded(function: Callable[[Any], Any], items: Sequence[Any], jobs: int) -> Iterator[Any]:
    """After an error or an interrupt no further item starts."""
    pool, waiting = ThreadPoolExecutor(jobs), deque[Future]()
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) >= AHEAD * jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
