"""Choose the formats and the destination, write into a staging folder, and move the files into place."""

import filecmp
import os
import tempfile
import warnings
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Literal, NamedTuple

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.exports.study import Study, Unsuitable
from mzcensus.formats.folder import RECORD, WORKFLOW
from mzcensus.formats.result import Result, open_result
from mzcensus.formats.rows import header_key
from mzcensus.formats.text import listed


class Format(NamedTuple):
    file: str  # the main file; any others are named after it
    rows: str  # by default: all, where the format has a place for the status


FORMATS = {
    "mztab": Format("study.mztab", "all"),
    "gnps": Format("gnps.mgf", "kept"),
    "sirius": Format("sirius.mgf", "kept"),
    "metaboanalyst": Format("metaboanalyst.csv", "kept"),
    "isatab": Format("i_Investigation.txt", "kept"),
    "msp": Format("spectra.msp", "kept"),
    "graphml": Format("relations.graphml", "all"),
    "xlsx": Format("study.xlsx", "all"),
    "anndata": Format("study.h5ad", "all"),
}
ALIASES = {
    **{"mztabm": "mztab", "fbmn": "gnps", "isa": "isatab", "metabolights": "isatab"},
    **{"excel": "xlsx", "h5ad": "anndata"},
}
SUFFIXES = {name: Path(own.file).suffix for name, own in FORMATS.items() if name != "isatab"}
FOLDER = "exports"


class Exported(NamedTuple):
    files: dict[str, list[Path]]  # by format
    skipped: dict[str, str]  # the reason, by format
    warnings: list[str]


def export(
    result: Result | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    formats: str | Iterable[str] | None = None,
    rows: Literal["kept", "all"] | None = None,
    features: bool = False,
    overwrite: bool = False,
) -> list[Path]:
    """Write a result for other programs, and return the files.

    `out` is a folder, by default `exports` in the result, or one file such as `study.xlsx`. `formats` are any of mztab,
    gnps, sirius, metaboanalyst, isatab, msp, graphml, xlsx and anndata; by default, all that the result can fill.
    `rows` says whether analytes that failed a test are written. `features` gives metaboanalyst and anndata a row per
    feature, not per analyte. A file with other content is replaced only with `overwrite`.
    """
    done = write_exports(result, out, formats=formats, rows=rows, features=features, overwrite=overwrite)
    for text in done.warnings:
        warnings.warn(text, stacklevel=2)
    return [path for paths in done.files.values() for path in paths]


def write_exports(
    result: Result | str | os.PathLike[str],
    out: str | os.PathLike[str] | None,
    *,
    formats: str | Iterable[str] | None,
    rows: str | None,
    features: bool,
    overwrite: bool,
) -> Exported:
    """Nothing is put in place unless everything that was asked for by name can be."""
    if rows not in (None, "kept", "all"):
        raise MzcensusError(f'the rows "{rows}" are unknown. Write kept or all.')
    study = Study(result if isinstance(result, Result) else open_result(result), per_feature=features)
    folder, asked = _destination(study.path / FOLDER if out is None else Path(out), _names(formats))
    made = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as staging:
            drafts, skipped = _draft(study, Path(staging), asked, rows)
            _publish([path for paths in drafts.values() for path in paths], folder, _inputs(study), overwrite)
    except OSError as error:
        raise MzcensusError(
            f"{error.filename2 or folder}: cannot be written ({error.strerror}). Close the file if it is open in "
            "another program, or give -o another place."
        ) from error
    finally:
        if made:
            with suppress(OSError):
                folder.rmdir()  # only if it is still empty
    files = {name: [folder / path.name for path in paths] for name, paths in drafts.items()}
    return Exported(files, skipped, list(dict.fromkeys(study.warnings)))


def _names(formats: str | Iterable[str] | None) -> list[str]:
    """The formats named, in the order of FORMATS. None of them stands for all that are possible."""
    typed = ",".join([formats] if isinstance(formats, str) else formats or ())
    keys = {word: ALIASES.get(header_key(word), header_key(word)) for word in typed.replace(",", " ").split()}
    for word, key in keys.items():
        if key not in (*FORMATS, "all"):
            raise MzcensusError(
                f'there is no format "{word}"; the nearest is {nearest(word, FORMATS)}. '
                f"Choose from {', '.join(FORMATS)}."
            )
    return [] if "all" in keys.values() else [name for name in FORMATS if name in keys.values()]


def _destination(out: Path, names: list[str]) -> tuple[Path, dict[str, str]]:
    """The folder, and the main file of each format that was asked for."""
    suffix = out.suffix.lower()
    if out.is_dir() or suffix not in (*SUFFIXES.values(), ".txt", ".tsv", ".zip"):
        return out, {name: FORMATS[name].file for name in names}
    fitting = [name for name in names or FORMATS if SUFFIXES.get(name) == suffix]
    if len(fitting) == 1 and len(names) < 2:
        return out.parent, {fitting[0]: out.name}
    if len(fitting) > 1 and not names:
        raise MzcensusError(f"{out}: that could be {' or '.join(fitting)}. Choose one with --format.")
    other = f", or a file that ends in {SUFFIXES[names[0]]}" if len(names) == 1 and names[0] in SUFFIXES else ""
    raise MzcensusError(f"{out}: a {suffix} file cannot hold {' and '.join(names) or 'this'}. Give -o a folder{other}.")


def _draft(
    study: Study, staging: Path, asked: dict[str, str], rows: str | None
) -> tuple[dict[str, list[Path]], dict[str, str]]:
    drafts, skipped = {}, {}
    for name in asked or FORMATS:
        (folder := staging / name).mkdir()
        chosen = study.kept() if (rows or FORMATS[name].rows) == "kept" else study
        try:
            import_module(f"{__package__}.{name}").write(chosen, folder / asked.get(name, FORMATS[name].file))
            drafts[name] = sorted(folder.iterdir())
        except Unsuitable as reason:
            if asked:
                raise MzcensusError(f"{study.path}: cannot be exported as {name}: {reason}") from None
            skipped[name] = str(reason)
    return drafts, skipped


def _inputs(study: Study) -> set[Path]:
    """The result's own files, and those that it was made from."""
    own = (study.path / name for name in (*study.info["files"], RECORD, WORKFLOW))
    return {path.resolve() for path in (*own, *map(Path, study.input_paths))}


def _publish(drafts: list[Path], folder: Path, inputs: set[Path], overwrite: bool) -> None:
    """An ISA-Tab study or a workbook may have been filled in by hand since it was exported."""
    new = {path: folder / path.name for path in drafts}
    new = {path: to for path, to in new.items() if not (to.is_file() and filecmp.cmp(path, to, shallow=False))}
    for target in new.values():
        if target.resolve() in inputs:
            raise MzcensusError(f"{target}: it is part of the result or of its input. Give -o another name.")
    if not overwrite and (taken := [target.name for target in new.values() if target.exists()]):
        raise MzcensusError(
            f"{folder}: it already holds {listed(taken)} with other content, so nothing was written. "
            "Give -o another place, or add --overwrite."
        )
    for path, target in new.items():
        path.replace(target)
