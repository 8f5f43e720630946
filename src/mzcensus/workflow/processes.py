"""Worker processes, for work that holds the GIL as RDKit does. loky's need no `__main__` guard in the user's script."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mzcensus.errors import MzcensusError

IDLE_SECONDS = 30  # after which a worker ends, so that a killed run leaves none behind
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)  # or they fight for cores
_kept: list[Callable[[Any], Any]] = []  # in a worker: the function, which is sent once


def in_processes(function: Callable[[Any], Any], items: Sequence[Any], jobs: int) -> Iterator[Any]:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, timeout=IDLE_SECONDS, initializer=_keep, initargs=(function,), env=ONE_THREAD)
    try:
        yield from pool.map(_call, items)
    except BrokenProcessPool as error:
        raise MzcensusError(
            "A worker process ended early, most likely for lack of memory. Run the same command with --jobs 1."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _keep(function: Callable[[Any], Any]) -> None:
    from mzcensus.jit import start_without_blas

    start_without_blas()
    _kept.append(function)


def _call(item: Any) -> Any:
    return _kept[0](item)
