"""Reports and catalogues are passed on, so they name files without the folders that held them."""

import re
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

_ABSOLUTE = re.compile(r"([A-Za-z]:)?[/\\]")
_FOLDERS = re.compile(r"""(?<![^\s"'(])(?:[A-Za-z]:)?[/\\]+(?:[^\s/\\]+[/\\])+""")  # of a path with no spaces


def file_name(text: str) -> str:
    """Any text but an absolute path stays as it is."""
    return PureWindowsPath(text).name if _ABSOLUTE.match(text) else text


def warnings_of(info: dict[str, Any]) -> list[str]:
    """A run's warnings. Where a folder's name has spaces, only the paths in its record can tell where it ends."""
    folders = {path.removesuffix(file_name(path)) for path in _paths(info)}
    known = sorted((own for own in folders if len(own) > 1), key=len, reverse=True)
    return [_without(text, known) for text in info.get("warnings", [])]


def _without(text: str, folders: list[str]) -> str:
    for folder in folders:
        text = text.replace(folder, "")
    return _FOLDERS.sub("", text)


def _paths(record: Any) -> Iterator[str]:
    if isinstance(record, dict):
        if isinstance(path := record.get("path"), str):
            yield path
        record = list(record.values())
    for part in record if isinstance(record, list) else ():
        yield from _paths(part)
