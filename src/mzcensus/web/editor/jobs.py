"""The one run at a time. It has a process of its own, so cancelling is immediate and the server stays responsive."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.web.editor.wording import plain
from mzcensus.web.folders import Folders

COMMAND = (sys.executable, "-P", "-m", "mzcensus.web.editor.child")  # -P: no module comes from the current folder
KILLED = "The run was stopped from outside, most likely for lack of memory. What it finished is kept: run it again."


class Job:
    def __init__(self, task: Mapping[str, Any], about: Mapping[str, Any], folders: Folders) -> None:
        self._folders, self._tables, self._clock = folders, task["tables"], time.monotonic()
        self._news: dict[str, Any] = {**about, "id": os.urandom(8).hex(), "state": "running", "steps": {}}
        self._cancelled = False
        self._process = subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._listener = threading.Thread(target=self._listen, args=[{**task, "server": os.getpid()}], daemon=True)
        self._listener.start()

    @property
    def running(self) -> bool:
        return self._listener.is_alive()

    def news(self) -> dict[str, Any]:
        return {"seconds": time.monotonic() - self._clock, **self._news}

    def cancel(self) -> None:
        """The cache and the result folder are safe at any moment."""
        self._cancelled = True
        self._process.kill()
        self._listener.join()

    def _listen(self, task: Mapping[str, Any]) -> None:
        """The news is replaced and never changed, since other threads read it."""
        ending: dict[str, Any] = {}
        with self._process as process:
            assert process.stdin and process.stdout
            with suppress(OSError), process.stdin:  # it was cancelled at once
                process.stdin.write(json.dumps(task).encode())
            for event in (json.loads(line) for line in process.stdout if line.endswith(b"\n")):
                if "state" in event:
                    ending = event
                else:
                    self._news = self._news | event | {"steps": self._news["steps"] | event.get("steps", {})}
        ending = ending or ({"state": "cancelled"} if self._cancelled else {"state": "failed", "error": [KILLED]})
        texts = {key: [self._plain(own) for own in ending.get(key, ())] for key in ("error", "warnings", "summary")}
        self._news = self._news | ending | texts | {"seconds": time.monotonic() - self._clock}

    def _plain(self, text: str) -> str:
        return plain(text, self._folders, tables=self._tables)


class Jobs:
    def __init__(self, folders: Folders) -> None:
        self._folders, self._lock = folders, threading.Lock()
        self._latest: Job | None = None

    def start(self, task: Mapping[str, Any], about: Mapping[str, Any]) -> None:
        with self._lock:
            if self._latest and self._latest.running:
                raise MzcensusError("A run is under way. Wait for it, or cancel it.")
            self._latest = Job(task, about, self._folders)

    def news(self) -> dict[str, Any] | None:
        return self._latest.news() if self._latest else None

    def cancel(self) -> None:
        if self._latest and self._latest.running:
            self._latest.cancel()
