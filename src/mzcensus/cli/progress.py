"""Progress on the terminal, and the reason why a first run is slow."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from mzcensus.jit import UNKEPT, start_without_blas
from mzcensus.workflow.workers import WAITING, OnProgress

COMPILING = "Compiling the number-crunching code for this computer. It takes about a minute"
ONCE = " and is done only once, so later runs are much faster."
EVERY_TIME = ", and no folder can be written to keep it. Name one in the environment variable NUMBA_CACHE_DIR."
LOG_SECONDS = 10  # between two lines of a log


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            print(COMPILING + (EVERY_TIME if UNKEPT else ONCE), file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def showing_progress() -> Iterator[OnProgress]:
    """A bar on a terminal. In a log, a line now and then."""
    start_without_blas()
    with event.install_listener("numba:compile", _CompileNotice()):
        if not sys.stderr.isatty():
            yield _Log()
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn("{task.description:<26}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Checking files", total=None)
            yield lambda title, done, total: bar.update(task, description=title, completed=done, total=total)


class _Log:
    def __init__(self) -> None:
        self._latest, self._line = time.monotonic(), ""

    def __call__(self, title: str, done: int, total: int) -> None:
        line = f"{title}: {done} of {total}" if total > 1 else title
        if line != self._line and (time.monotonic() - self._latest >= LOG_SECONDS or title == WAITING):
            self._latest, self._line = time.monotonic(), line
            print(line, file=sys.stderr)
