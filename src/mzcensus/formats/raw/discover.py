"""Turn what the user typed into a list of raw files, and name their samples."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.raw.faults import naming
from mzcensus.formats.raw.vendors import FILES, FOLDERS, OPEN_EXTENSIONS, how_to_convert, vendor_of

THERMO = ".raw"
EXTENSIONS = (*OPEN_EXTENSIONS, THERMO, *FOLDERS, *FILES)
SYSTEM_FOLDERS = {"__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found"}


def sample_name(path: str | Path) -> str:
    """A file's name without its raw and .gz extensions.

    >>> sample_name("raw/QC_1.5uM.mzML.gz")
    'QC_1.5uM'
    """
    name = Path(path).name
    name = name[:-3] if name.lower().endswith(".gz") else name
    return name[: len(name) - len(_extension(name))]


def find_raw_files(inputs: Iterable[str | Path]) -> list[Path]:
    """The raw files among files, folders and wildcards, sorted, each once.

    A file that is named outright is kept whatever its extension. A vendor's file gives way to a converted one of the
    same sample name beside it. One error lists every input that is missing, empty or in need of conversion.
    """
    found: list[Path] = []
    problems: list[str] = []
    for given in inputs:
        try:
            with naming(Path(given)):
                found += _expand(Path(given))
        except MzcensusError as error:
            problems.append(str(error))
    ordered = sorted(_prefer_converted(found), key=lambda path: path.parts, reverse=True)
    files = sorted({os.path.normcase(path.resolve()): path for path in ordered}.values(), key=lambda path: path.parts)
    problems += _conversion_advice(files)
    if problems:
        raise MzcensusError("\n".join(problems))
    return files


def holds_raw_data(folder: Path) -> bool:
    """Whether there is raw data in or below a folder, even such as needs converting."""
    with naming(folder):
        return bool(vendor_of(folder) or _search(folder, set()))


def _extension(name: str) -> str:
    """The raw extension in lower case, ignoring .gz; empty if there is none."""
    name = name.lower().removesuffix(".gz")
    return next((extension for extension in EXTENSIONS if name.endswith(extension) and name != extension), "")


def _expand(given: Path) -> list[Path]:
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (pathlib raises for an unknown user)
    if not path.exists():
        return _matches(path)
    if not path.is_dir() or vendor_of(path):
        return _converted_or_itself(path)
    if files := _search(path, set()):
        return files
    raise MzcensusError(
        f"{path}: there are no raw files in this folder or below it. "
        "Give a folder of mzML, mzXML, mzData, mzMLb, netCDF or Thermo raw files."
    )


def _matches(pattern: Path) -> list[Path]:
    """Windows shells leave wildcards to the program."""
    if not set("*?[") & set(str(pattern)):
        raise MzcensusError(f"{pattern}: there is no such file or folder{_suggestion(pattern)}.")
    literal_brackets = str(pattern).replace("[", "[[]")
    names = glob.glob(str(pattern), recursive=True) or glob.glob(literal_brackets, recursive=True)  # noqa: PTH207
    paths = [path for path in map(Path, names) if not _is_hidden(path)]
    files = [file for path in paths if _is_raw(path) for file in _converted_or_itself(path)]
    files = files or [file for path in paths if path.is_dir() for file in _search(path, set())]
    if not files:
        raise MzcensusError(f"{pattern}: no raw file matches this pattern. Check the folder and the extension.")
    return files


def _suggestion(missing: Path) -> str:
    names = [entry.name for entry in missing.parent.iterdir()] if missing.parent.is_dir() else []
    name = nearest(missing.name, names)
    return f'; the nearest is "{name}"' if name else ". Check the path"


def _search(folder: Path, seen: set[Path]) -> list[Path]:
    """The raw files directly in a folder or, if there are none, those of its subfolders."""
    if folder.resolve() in seen:  # a link back up the tree
        return []
    seen.add(folder.resolve())
    entries = sorted(entry for entry in folder.iterdir() if not _is_hidden(entry))
    if files := [entry for entry in entries if _is_raw(entry)]:
        return files
    return [file for entry in entries if entry.is_dir() for file in _search(entry, seen)]


def _is_hidden(path: Path) -> bool:
    return path.name.startswith(".") or path.name in SYSTEM_FOLDERS


def _is_raw(path: Path) -> bool:
    return bool(vendor_of(path)) if path.is_dir() else _extension(path.name) not in ("", ".d")


def _is_open(path: Path) -> bool:
    return _extension(path.name) in OPEN_EXTENSIONS


def _prefer_converted(files: list[Path]) -> list[Path]:
    converted = {(file.parent, sample_name(file).casefold()) for file in files if _is_open(file)}
    return [file for file in files if _is_open(file) or (file.parent, sample_name(file).casefold()) not in converted]


def _converted_or_itself(path: Path) -> list[Path]:
    """For data that cannot be read, the converted file beside it if there is one."""
    if not vendor_of(path):
        return [path]
    name = sample_name(path).casefold()
    twins = [file for file in path.parent.iterdir() if _is_open(file) and sample_name(file).casefold() == name]
    return twins or [path]


def _conversion_advice(files: list[Path]) -> list[str]:
    """A line for each vendor, which names all of its files."""
    by_vendor: dict[str, list[Path]] = {}
    for file in files:
        with naming(file):
            if vendor := vendor_of(file):
                by_vendor.setdefault(vendor, []).append(file)
    return [
        f"{', '.join(map(str, paths))}: {vendor} data cannot be read directly. {how_to_convert(paths[0])}"
        for vendor, paths in by_vendor.items()
    ]
