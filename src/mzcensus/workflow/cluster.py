"""Per-file and per-slice work on a Dask cluster whose workers see the raw files and the result folder.

Arrays travel through the cache. A task holds only keys, so the scheduler can give that of a lost worker to another.
"""

import io
import logging
import pickle
import secrets
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, WriteError
from mzcensus.formats.atomic import replacing
from mzcensus.workflow.digests import code_digest
from mzcensus.workflow.workers import AHEAD, WAITING, OnProgress, Recipes

CONNECT_SECONDS, POLL_SECONDS = 10, 2
RESUME = "The files that were finished are kept: run the same command again"


class Cluster:
    def __init__(self, client: Any, witness: Path, on_progress: OnProgress | None) -> None:
        """`witness` is a file by which a worker knows that it sees the same folder."""
        self._client, self._witness, self._on_progress = client, witness, on_progress

    def map(self, function: Callable[[Any], Any], items: Sequence[Any], recipes: Recipes) -> Iterator[Any]:
        from distributed import KilledWorker

        client, waiting = self._client, deque[Any]()
        try:
            packed = client.submit(bytes, _packed(function, recipes), pure=False)  # unlike scattered data, never lost
            room = self._room()
            for item in items:
                waiting.append(client.submit(_work, packed, item, code_digest(), self._witness, pure=False))
                if len(waiting) >= room:
                    yield self._result(waiting.popleft())
                    room = self._room()
            while waiting:
                yield self._result(waiting.popleft())
        except KilledWorker as error:
            raise MzcensusError(
                f"--cluster: one task ended several workers in turn, most likely for lack of memory. {RESUME} "
                "with more memory for each worker thread."
            ) from error
        except BaseException as error:
            if isinstance(error, MzcensusError | KeyboardInterrupt | GeneratorExit) or client.status == "running":
                raise
            raise MzcensusError(f"--cluster: the connection to the scheduler was lost. {RESUME}.") from error
        finally:
            if client.status == "running":
                client.cancel(list(waiting))

    def _room(self) -> int:
        """Tasks to keep submitted: enough to occupy every thread, and to make an adaptive cluster grow."""
        return AHEAD * max(self._threads(), 16)

    def _result(self, future: Any) -> Any:
        """Workers may still be in a queue, so the wait has no end. But it says when there are none."""
        while not future.done():
            with suppress(TimeoutError):
                future.exception(timeout=POLL_SECONDS)
            if not future.done() and self._on_progress and not self._threads():
                self._on_progress(WAITING, 0, 0)
        return future.result()

    def _threads(self) -> int:
        return sum(self._client.nthreads().values())


@contextmanager
def connected(address: str, folder: Path, on_progress: OnProgress | None) -> Iterator[Cluster]:
    """`address` is the scheduler's, or the file that it wrote with --scheduler-file."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MzcensusError('--cluster needs Dask. Install mzcensus with the extra "cluster".') from error
    in_file = address.endswith(".json")
    if in_file and not Path(address).is_file():
        raise MzcensusError(f"--cluster {address}: there is no such scheduler file. Start the scheduler first.")
    try:
        where = {"scheduler_file" if in_file else "address": address}
        client = Client(**where, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise MzcensusError(
            f"--cluster {address}: no Dask scheduler answers there ({error}). "
            "Give the address that the scheduler printed, as tcp://HOST:PORT."
        ) from error
    witness = folder / f".{secrets.token_hex(8)}.tmp"
    with _silenced("distributed.client"), client:  # it would log a lost scheduler with pages of tracebacks
        with replacing(witness):
            pass
        try:
            yield Cluster(client, witness, on_progress)
        finally:
            witness.unlink(missing_ok=True)


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    level = (logger := logging.getLogger(name)).level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _packed(function: Callable[[Any], Any], recipes: Recipes) -> bytes:
    from cloudpickle import CloudPickler

    class Packer(CloudPickler):
        def reducer_override(self, value: Any) -> Any:
            return recipes.get(id(value)) or super().reducer_override(value)

    Packer(buffer := io.BytesIO()).dump(function)
    return buffer.getvalue()


def _work(packed: bytes, item: Any, code: str, witness: Path) -> Any:
    if code != code_digest():
        raise MzcensusError(
            "--cluster: a worker has another version of mzcensus or of its libraries. "
            "Start the workers afresh in the environment of this command."
        )
    if not _visible(witness):
        raise WriteError(f"--cluster: a worker cannot see {witness.parent.parent}. Give -o a folder that all share.")
    return pickle.loads(packed)(item)


def _visible(path: Path) -> bool:
    """Listing the folder makes NFS forget that the file was absent."""
    return path.exists() or (path.parent.is_dir() and path in path.parent.iterdir())
