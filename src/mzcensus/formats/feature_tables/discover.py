"""Tell from what the user typed whether a run starts from feature tables, and from which."""

import glob
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.raw import find_raw_files
from mzcensus.formats.raw.discover import holds_raw_data
from mzcensus.formats.result import FEATURES, RECORD
from mzcensus.formats.text import listed

EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".msdial", ".xlsx", ".xlsm", ".xls", ".ods")


def find_tables(inputs: Sequence[Path]) -> list[Path]:
    """The tables among files, folders and wildcards, sorted, each once. Empty if the inputs are raw files."""
    found = {given: _tables(Path(os.path.expanduser(given))) for given in inputs}  # noqa: PTH111 (as for raw files)
    tables = sorted(table for own in found.values() for table in own)
    if tables and (others := [given for given, own in found.items() if not own]):
        raw = find_raw_files(others)  # which reports those that do not exist
        raise MzcensusError(
            f"{tables[0]} is a table and {raw[0]} is taken as a raw file, but a run starts from one kind only. "
            f'Leave one kind out. If "{tables[0].name}" is the sample sheet, put --samples before it.'
        )
    return list({os.path.normcase(table.resolve()): table for table in tables}.values())


def table_name(path: Path) -> str:
    """The file's name without its extensions."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _tables(given: Path) -> list[Path]:
    if os.path.isdir(given):  # noqa: PTH112 (pathlib raises where access is denied)
        return [] if holds_raw_data(given) else _in_folder(given)
    if os.path.exists(given):  # noqa: PTH110
        return _only_tables([given])
    if not _only_tables([given]):
        return []
    matches = glob.glob(str(given), recursive=True)  # noqa: PTH207 (Windows shells leave wildcards to the program)
    if not matches:
        near = nearest(given.name, [path.name for path in _only_tables(given.parent.glob("*"))])
        cure = f'; the nearest is "{near}"' if near else ". Check the path"
        raise MzcensusError(f"{given}: there is no such file{cure}.")
    return [Path(match) for match in matches]


def _only_tables(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if path.name.lower().removesuffix(".gz").endswith(EXTENSIONS)]


def _in_folder(folder: Path) -> list[Path]:
    """Programs write several tables of one study side by side, so a folder is taken only if it leaves no choice."""
    if (folder / RECORD).is_file() and (folder / FEATURES).is_file():
        return [folder / FEATURES]
    tables: list[Path] = []
    with suppress(OSError):
        tables = _only_tables(path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$")))
    if len(tables) > 1:
        raise MzcensusError(
            f"{folder}: it holds no raw files, and several tables: {listed([path.name for path in tables])}. "
            "Name the feature tables themselves, and give a sample sheet with --samples."
        )
    return tables
