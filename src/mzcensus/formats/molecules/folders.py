"""Folders with a file for each compound."""

import re
from pathlib import Path

from mzcensus.errors import MzcensusError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MzcensusError(f"{folder}: cannot make the folder ({error.strerror}). Choose another.") from error


def prepare_folder(folder: Path, extension: str) -> None:
    """Files from an earlier list would pass for part of this one, so the folder must hold none."""
    make_folder(folder)
    if any(folder.glob(f"*.{extension}")):
        raise MzcensusError(f"{folder} already holds .{extension} files. Name a new or empty folder.")


def numbered_file(folder: Path, number: int, total: int, name: str, extension: str) -> Path:
    """The number keeps the order, and keeps the name from being one that is taken or that Windows reserves."""
    stem = f"{number:0{len(str(total))}}_{re.sub('[^A-Za-z0-9-]+', '_', name)[:60]}".rstrip("_")
    return folder / f"{stem}.{extension}"
