"""Hashes of what a result depends on: input files, and the code that made it."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError

PACKAGE = Path(__file__).parents[1]
LIBRARIES = ("numpy", "numba", "scipy", "rdkit", "isospecpy", "opentfraw")  # whose version may change a result


def key_of(name: str, *parts: Any) -> str:
    """A file name for what the step `name` makes from `parts` with the code that is installed now."""
    return f"{name}-{hashlib.sha256(json.dumps([code_digest(), parts], default=repr).encode()).hexdigest()[:32]}"


def file_digest(path: Path) -> str:
    """Of a file's content, or of the names and contents of the files in a folder."""
    try:
        if path.is_dir():
            return _listing_digest(path, (own for own in path.rglob("*") if own.is_file()))
        with path.open("rb", buffering=0) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MzcensusError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from error


def stamp_of(path: Path) -> str:
    """Changes when a file does, or any file in a folder. Empty if there is nothing at the path."""
    try:
        parts = sorted(path.rglob("*")) if path.is_dir() else [path]
        return " ".join(f"{own.st_size}:{own.st_mtime_ns}" for own in map(Path.stat, parts))
    except OSError:
        return ""


@cache
def library_versions() -> dict[str, str]:
    return {name: own for name in LIBRARIES if (own := _version(name))}


@cache
def code_digest() -> str:
    """Of the source and its data, and not the version number, which stays the same between two commits."""
    return hashlib.sha256(json.dumps([_package_digest(PACKAGE), library_versions()]).encode()).hexdigest()


def plugin_digest(function: Callable[..., Any]) -> str:
    """Of the package or lone module that another author's step comes from. Empty for our own."""
    top = function.__module__.partition(".")[0]
    if top == PACKAGE.name:
        return ""
    path = Path(getattr(sys.modules.get(top), "__file__", None) or function.__code__.co_filename)
    if path.name == "__init__.py":
        return _package_digest(path.parent)
    return file_digest(path) if path.is_file() else function.__code__.co_code.hex() + repr(function.__code__.co_consts)


@cache
def _package_digest(folder: Path) -> str:
    """Without the pages' assets, on which no result depends."""
    digest = hashlib.sha256()
    for entry in sorted(folder.iterdir()):
        if entry.name not in ("__pycache__", "assets") and not entry.name.startswith("."):
            digest.update(_package_digest(entry).encode() if entry.is_dir() else entry.read_bytes())
    return digest.hexdigest()


def _listing_digest(folder: Path, files: Iterable[Path]) -> str:
    listing = sorted((own.relative_to(folder).as_posix(), file_digest(own)) for own in files)
    return hashlib.sha256(json.dumps(listing).encode()).hexdigest()


def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:
        return None
