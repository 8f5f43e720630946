"""Workflow files: TOML with a list of steps and a table of parameters for each."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.text import decode_text

FORMAT_VERSION = 1


def read_workflow(path: Path) -> dict[str, Any]:
    """The file's tables. One that gives no format version is taken to be of the first."""
    try:
        tables = tomllib.loads(decode_text(path.read_bytes())[0].replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise MzcensusError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from error
    except tomllib.TOMLDecodeError as error:
        raise MzcensusError(
            f"{path}: not valid TOML: {error}. Text takes straight quotes and numbers a decimal point."
        ) from error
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
