"""Files as the editor meets them: held within the served folders, listed for picking, and saved without loss."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.folder import RECORD
from mzcensus.formats.isa_tab import is_isa_tab
from mzcensus.formats.raw.discover import sample_name
from mzcensus.web.folders import Folders, OutsideError
from mzcensus.workflow.digests import stamp_of

MOST_ENTRIES = 5000


def served(folders: Folders, text: str) -> Path:
    """The real path of an input. No link in a folder may lead out either, since a step would follow it."""
    path = folders.resolve(text)
    refuse_outside(folders, (own for own in path.rglob("*") if own.is_symlink()) if path.is_dir() else ())
    return path


def served_sheet(folders: Folders, text: str) -> Path:
    """One file of an ISA-Tab study brings in the others beside it."""
    path = served(folders, text)
    if path.is_file() and is_isa_tab(path):
        refuse_outside(folders, path.parent.glob("?_*"))
    return path


def refuse_outside(folders: Folders, paths: Iterable[Path]) -> None:
    if outside := next((path for path in paths if not folders.holds(path)), None):
        raise OutsideError(
            f"{outside}: it is a link that leads out of the served folders. Start mzcensus serve with its folder too."
        )


def listing(folders: Folders, text: str) -> dict[str, Any]:
    """Of the folder, or of the nearest one above it that exists. Without a path, of the first served folder."""
    if not folders.folders:
        raise MzcensusError("No folder is served. Start mzcensus serve with the folder that holds your data.")
    wanted = folders.resolve(text or ".")
    way = [own for own in (wanted, *wanted.parents) if own.is_dir() and folders.holds(own)] or folders.folders[:1]
    try:
        paths = [path for path in way[0].iterdir() if _is_shown(path) and folders.holds(path)]
    except OSError as error:
        raise MzcensusError(f"{way[0]}: cannot be read ({error.strerror}). Check its permissions.") from error
    paths.sort(key=lambda path: (not path.is_dir(), path.name.casefold()))
    return {
        "roots": [_place(folders, own) for own in folders.folders],
        "way": [_place(folders, own) for own in reversed(way)],
        "entries": [_place(folders, path) | _details(path) for path in paths[:MOST_ENTRIES]],
        "more": max(len(paths) - MOST_ENTRIES, 0),
    }


def save(folders: Folders, text: str, suffix: str, agreed: str, write: Callable[[Path], None]) -> dict[str, Any]:
    """A file that exists is replaced only if `agreed` is its stamp. Otherwise the answer says so, with that stamp."""
    path = folders.resolve(text if text.strip().lower().endswith(suffix) else text.strip() + suffix)
    if path.is_dir() or not path.parent.is_dir() or path.suffix.lower() != suffix:
        raise MzcensusError(f"{folders.label(path)}: name a {suffix} file in a folder that exists.")
    if saved := stamp_of(path) in ("", agreed):
        write(path)
    return {"saved": saved, "path": folders.label(path), "stamp": stamp_of(path)}


def _is_shown(path: Path) -> bool:
    """A name that is no valid Unicode could not be sent back."""
    return not path.name.startswith((".", "~$")) and path.name.isprintable() and os.path.exists(path)  # noqa: PTH110


def _place(folders: Folders, path: Path) -> dict[str, Any]:
    return {"name": path.name or str(path), "path": folders.label(path)}


def _details(path: Path) -> dict[str, Any]:
    if path.is_dir():
        return {"kind": "result" if os.path.exists(path / RECORD) else "folder"}  # noqa: PTH110 (it may be locked)
    is_raw = sample_name(path) != path.name.removesuffix(".gz")
    return {"kind": "raw" if is_raw else "file", "size": path.stat().st_size}
