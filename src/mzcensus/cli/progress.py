"""Progress on the terminal, and the reason why a first run is slow."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from mzcensus.jit import start_without_blas
from mzcensus.workflow.workers import OnProgress

COMPILING = (
    "Compiling the number-crunching code for this computer. It takes about a minute and is done only once, "
    "so later runs are much faster."
)


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            print(COMPILING, file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def showing_progress() -> Iterator[OnProgress]:
    """A bar on a terminal. In a log, a line for each tenth of any long work."""
    start_without_blas()
    with event.install_listener("numba:compile", _CompileNotice()):
        if not sys.stderr.isatty():
            yield _log
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn("{task.description:<26}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Checking files", total=None)
            yield lambda title, done, total: bar.update(task, description=title, completed=done, total=total)


def _log(title: str, done: int, total: int) -> None:
    if total >= 100 and done and done % (total // 10) == 0:
        print(f"{title}: {done} of {total}", file=sys.stderr)
