"""Threads, and word of their progress. The kernels, inflating and hashing all release the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

OnProgress = Callable[[str, int, int], None]  # the title of the work, the parts done, and all the parts
MAX_DEFAULT_JOBS = 8  # each holds a file in memory, and the Python between the kernels limits the gain from more


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_DEFAULT_JOBS)


@dataclass(frozen=True)
class Workers:
    jobs: int
    on_progress: OnProgress | None = None

    def report(self, title: str, done: int, total: int) -> None:
        if self.on_progress:
            self.on_progress(title, done, total)

    def map(self, title: str, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """The results in the order of the items. After an error or an interrupt no further item starts."""
        items, results = list(items), []
        self.report(title, 0, len(items))
        pool = ThreadPoolExecutor(self.jobs)
        try:
            for result in pool.map(function, items):
                results.append(result)
                self.report(title, len(results), len(items))
        finally:
            pool.shutdown(cancel_futures=True)
        return results
