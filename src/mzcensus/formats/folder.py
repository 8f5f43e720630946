"""Writing into a result folder: one run at a time, over nobody else's files, and all of a result or none.

A new result is drafted in a hidden folder. Renaming that folder commits it, and its files are then moved into place. If
the moving is cut short, whoever opens or writes the result next completes it.
"""

import errno
import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import move, naming_write_errors, replacing

FORMAT_VERSION = 1
WORKFLOW, RECORD, CACHE = "workflow.toml", "run.json", ".mzcensus-cache"
DRAFT, COMMITTED = ".mzcensus-draft", ".mzcensus-new"
TAG = "Signature: 8a477f597d28d172789f06886806bc55\n# mzcensus can rebuild all that is in this folder.\n"


@contextmanager
def claimed(out: Path, names: Collection[str] = ()) -> Iterator[None]:
    """Make the folder and keep other runs out of it. `names` are files that the run is sure to write."""
    from filelock import FileLock, Timeout

    try:
        if not (out / COMMITTED).is_dir():
            refuse_foreign(out, names)
        (out / CACHE).mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / CACHE / "lock", timeout=0)  # the system lets go of it when the process dies
        with _where_there_are_locks():
            lock.acquire()
    except Timeout as error:
        raise MzcensusError(f"{out}: another run is writing there. Wait for it, or give -o another folder.") from error
    except OSError as error:
        raise MzcensusError(f"{out}: cannot write there ({error.strerror}). Choose another folder.") from error
    try:
        complete_moves(out)
        for path in (out / CACHE).glob(".*.tmp"):  # of a run that was killed
            with suppress(OSError):
                path.unlink()
        if not (tag := out / CACHE / "CACHEDIR.TAG").exists():  # backup programs pass such folders over
            with replacing(tag) as file:
                file.write(TAG)
        yield
    finally:
        lock.release()


@contextmanager
def publishing(out: Path) -> Iterator[Path]:
    """A folder to write a whole result into, with its run.json. It replaces the one in `out` when the block ends."""
    draft = out / DRAFT
    try:
        with naming_write_errors(out):
            complete_moves(out)
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
        yield draft
        refuse_foreign(out, names := [path.name for path in draft.iterdir()])
        for name in {*names, *_listed(out)}:
            with naming_write_errors(out / name):
                _flush(draft / name)
                _flush(out / name)  # Windows refuses while Excel has it open: better now than halfway
        with naming_write_errors(out):
            move(draft, out / COMMITTED)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    complete_moves(out)


def complete_moves(out: Path) -> None:
    """Move a committed result into place, run.json last. Files that only the earlier result had describe other rows."""
    new = out / COMMITTED
    if not new.is_dir():
        return
    for name in sorted(_listed(out) - _listed(new)) if (new / RECORD).exists() else ():
        with naming_write_errors(out / name):
            (out / name).unlink(missing_ok=True)
    with suppress(FileNotFoundError):  # another process is completing it too
        names = sorted((path.name for path in new.iterdir()), key=lambda name: name == RECORD)
        for name in names:
            with naming_write_errors(out / name), suppress(FileNotFoundError):
                move(new / name, out / name)
    with suppress(OSError):
        new.rmdir()


def withdraw(out: Path) -> None:
    """Remove a result that has gone out of date, and its folder if nothing else is in it."""
    with naming_write_errors(out):
        for name in sorted(_listed(out), key=lambda name: name == RECORD):
            (out / name).unlink(missing_ok=True)
    with suppress(OSError):
        out.rmdir()


def refuse_foreign(out: Path, names: Collection[str]) -> None:
    if taken := sorted(name for name in {*names, RECORD} - _listed(out) if os.path.lexists(out / name)):
        raise MzcensusError(
            f"{out}: it holds a {taken[0]} that mzcensus did not write. Move that away, or choose another folder."
        )


def write_record(folder: Path, info: dict[str, Any]) -> None:
    with replacing(folder / RECORD) as file:
        file.write(json.dumps({"format_version": FORMAT_VERSION, **info}, indent=2, ensure_ascii=False) + "\n")


def read_record(folder: Path) -> dict[str, Any] | None:
    """The content of run.json, or None if that is absent or not ours."""
    try:
        info = json.loads((folder / RECORD).read_bytes())
        ours = isinstance(info["format_version"], int) and "mzcensus" in info["versions"]
        return info if ours and isinstance(info.get("files", []), list) else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def plain_names(names: Any) -> set[str]:
    """Those that name something directly in the folder, whatever an edited run.json may say."""
    return {own for own in names if isinstance(own, str) and own[:1] not in ("", ".") and not set(own) & set("/\\:\0")}


@contextmanager
def _where_there_are_locks() -> Iterator[None]:
    """Some network file systems have none, and a run must still work there."""
    try:
        yield
    except NotImplementedError:
        pass
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise


def _listed(folder: Path) -> set[str]:
    info = read_record(folder)
    return set() if info is None else plain_names(info.get("files", ())) | {WORKFLOW, RECORD}


def _flush(path: Path) -> None:
    with suppress(FileNotFoundError), path.open("r+b") as file:
        os.fsync(file.fileno())
