"""Workflow files: TOML with a list of steps and a table of parameters for each."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.text import decode_text

FORMAT_VERSION = 1
KEYWORDS = ("steps", "preset", "layout", "format_version")  # which name no step
MAX_BYTES, MAX_DEPTH = 1 << 20, 100
_DEEP_KEY = re.compile(
    rf"^(?![ \t]*#)(?:[^.=\n]*+\.){{{MAX_DEPTH}}}", re.MULTILINE
)  # the parser's time grows with its square


def read_workflow(path: Path) -> dict[str, Any]:
    """The file's tables. One that gives no format version is taken to be of the first."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise MzcensusError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from error
    if len(data) > MAX_BYTES:
        raise MzcensusError(f"{path}: it is larger than {MAX_BYTES >> 20} MB, so it is no workflow. Name a TOML file.")
    return parse_workflow(decode_text(data)[0], str(path))


def parse_workflow(text: str, path: str) -> dict[str, Any]:
    """`path` is what messages call it."""
    if _DEEP_KEY.search(text):
        raise MzcensusError(f"{path}: a name has over {MAX_DEPTH} dotted parts. Write headings such as [peaks].")
    try:
        tables = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        cause = "its brackets are nested too deeply" if isinstance(error, RecursionError) else error
        raise MzcensusError(
            f"{path}: not valid TOML: {cause}. Text takes straight quotes, a Windows path single ones, "
            "and numbers a decimal point."
        ) from error
    tables = {name.lower() if name.lower() in KEYWORDS else name: own for name, own in tables.items()}
    if (version := tables.pop("format_version", 1)) != FORMAT_VERSION:
        newer = isinstance(version, int) and version > FORMAT_VERSION
        cure = "Upgrade mzcensus." if newer else f"Write format_version = {FORMAT_VERSION}."
        raise MzcensusError(
            f"{path}: its format_version is {version!r}, and this release reads {FORMAT_VERSION}. {cure}"
        )
    return tables


def write_workflow(path: Path, tables: Mapping[str, Any], comments: Sequence[str]) -> None:
    with replacing(path) as file:
        file.writelines(f"# {line}\n" for line in comments)
        file.write(tomli_w.dumps({"format_version": FORMAT_VERSION, **tables}))
