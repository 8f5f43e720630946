"""A run's own process. It reads its task as JSON, and writes a line of JSON for each piece of news."""

import json
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from numba.core import event

from mzcensus.errors import MzcensusError
from mzcensus.jit import start_without_blas
from mzcensus.web.editor.orders import Sheet
from mzcensus.web.editor.sheets import as_file
from mzcensus.workflow.digests import stamp_of
from mzcensus.workflow.inspection import note_files
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.sources import NoStudy
from mzcensus.workflow.study import Study

Tell = Callable[..., None]


class _Noting(NoStudy):
    """Stands in for a run's source, to leave the files' hashes for the editor as soon as they are known."""

    def __init__(self, source: NoStudy, tell: Tell) -> None:
        self._source, self._tell, self.samples, self.raw_files = source, tell, source.samples, source.raw_files

    def check(self, runner: Runner) -> None:
        self.runner = runner
        self._source.check(runner)

    def feed(self, runner: Runner) -> None:
        stamps = {path: stamp_of(path) for path in self.raw_files}
        self._source.feed(runner)
        note_files(runner, stamps)
        self._tell(noted=True)

    def describe(self, runner: Runner, branch: Plan) -> dict[str, Any]:
        return self._source.describe(runner, branch)


class _Compiling(event.Listener):
    """Numba announces only what its own cache lacks."""

    def __init__(self, tell: Tell) -> None:
        self._tell, self._told = tell, False

    def on_start(self, _: Any) -> None:
        if not self._told:
            self._told = True
            self._tell(compiling=True)

    def on_end(self, _: Any) -> None:
        pass


def run(task: Mapping[str, Any], tell: Tell) -> dict[str, Any]:
    """Returns what the page shows of a finished run."""
    tell(progress=["Checking the files", 0, 1])
    study = _checked(task, tell)
    study.source = source = _Noting(study.source, tell)
    options = {
        "keep_all": task["keep_all"],
        "on_step": lambda name, state: tell(steps={name: state}),
        "on_progress": lambda title, done, total: tell(progress=[title, done, total]),
    }
    tell(planned=[node.name for node in study.plan.nodes])
    if task["whole"]:
        info = study.run(**options).info
        found = {key: info.get(key, []) for key in ("files", "branches", "summary", "warnings")}
    else:
        with study.computing(**options) as runner:
            own = [f"{file.sample.name}: {text}" for file in runner.files for text in dict.fromkeys(file.warnings)]
            found = {"warnings": own + [text for texts in runner.warnings.values() for text in texts]}
    return found | {"ran": dict(source.runner.seconds)}


def _checked(task: Mapping[str, Any], tell: Tell) -> Study:
    """A step may refuse the sheet or its own files. The run would ask them too, but not say which one did."""
    with as_file(task["sheet"] and Sheet(**task["sheet"])) as sheet:
        choices = {key: task[key] for key in ("workflow", "skip_bad", "whole")}
        study = Study([Path(own) for own in task["inputs"]], Path(task["out"]), sheet=sheet, **choices)
    for node in study.plan.nodes if study.source.raw_files else ():
        try:
            node.step.check(node.params, study.source.samples.rows)
        except MzcensusError:
            tell(steps={node.name: "failed"})
            raise
    return study


def main() -> None:
    task, lock = json.loads(sys.stdin.buffer.read()), threading.Lock()
    channel = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)  # whatever a plugin prints goes to the server's terminal

    def tell(**news: Any) -> None:
        with lock:
            print(json.dumps(news), file=channel, flush=True)

    threading.Thread(target=_follow, args=[psutil.Process(task["server"])], daemon=True).start()
    start_without_blas()
    event.register("numba:compile", _Compiling(tell))
    try:
        tell(state="done", **run(task, tell))
    except (MzcensusError, OSError) as error:
        tell(state="failed", error=str(error).splitlines())
    except MemoryError:
        tell(state="failed", error=["There is not enough memory. Close other programs, and run it again."])
    except Exception as error:
        traceback.print_exc()
        tell(state="failed", error=[f"It broke down ({error!r}). Please report that, with what the terminal shows."])


def _follow(server: psutil.Process) -> None:
    """End with the server, even if that is killed. On Windows, waiting on its pipe would block imports."""
    while server.is_running():
        time.sleep(1)
    os._exit(1)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
