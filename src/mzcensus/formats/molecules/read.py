"""Reading compound lists. A record that cannot be read is reported with its line, and the rest go on."""

import os
from collections.abc import Callable
from pathlib import Path

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.molecules.structure import quiet
from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules.cml import cml_entries
from mzcensus.formats.molecules.compounds import Interpreter
from mzcensus.formats.molecules.entries import Entries, opened, unused_times
from mzcensus.formats.molecules.sdf import sdf_entries
from mzcensus.formats.molecules.tables import line_entries, table_entries
from mzcensus.formats.molecules.times import Time, Unit, in_seconds, time_of
from mzcensus.formats.paths import Paths, as_paths
from mzcensus.formats.text import listed
from mzcensus.model.compounds import Compound, Compounds

READERS: dict[str, Callable[[Path], Entries]] = {
    **dict.fromkeys(("csv", "tsv", "txt", "xlsx"), table_entries),
    **dict.fromkeys(("smi", "smiles", "cxsmiles", "ism", "can", "inchi"), line_entries),
    **dict.fromkeys(("sdf", "sd", "mol"), sdf_entries),
    "cml": cml_entries,
}


def read_compounds(
    paths: Paths, *, rt_unit: Unit | None = None, ion: str | None = None, as_given: bool = False
) -> Compounds:
    """Read lists in CSV, TSV, xlsx, SDF, MOL, SMILES, InChI or CML, or folders of them. See the result's `warnings`.

    Salts and charged forms become their neutral parents. With `as_given` they stay as they are, coordinates are kept,
    and retention times are a column like any other. `rt_unit` and `ion` serve the files that do not state their own.
    """
    if rt_unit not in (None, "seconds", "minutes"):
        raise MzcensusError(f'rt_unit is "{rt_unit}". Write "seconds" or "minutes".')
    if ion:
        Adduct.parse(ion)
    rows: list[Compound] = []
    notes: list[str] = []
    problems: list[str] = []
    with quiet():
        for given in as_paths(paths):
            before = len(rows), len(problems)
            for path in list_files(given):
                try:
                    rows += _read_file(path, Interpreter(as_given, ion), rt_unit, notes, problems)
                except MzcensusError as error:
                    if path == given:
                        raise
                    problems.append(str(error))  # a file in a folder is one record among others
            if len(rows) == before[0]:
                first = problems[before[1] :][:1] or ["It has no records."]
                raise MzcensusError(f"{given.name} holds no compound that can be read. {first[0]}")
    return Compounds.of(rows, notes + problems)


def list_files(paths: Paths) -> list[Path]:
    """The files themselves, and the lists in the folders."""
    files = []
    for path in as_paths(paths):
        if os.path.isdir(path):  # noqa: PTH112 (pathlib raises for an overlong name)
            found = (own for own in path.iterdir() if extension(own) in READERS and own.name[0] not in ".~")
            files += sorted(filter(Path.is_file, found), key=lambda own: own.name)
        else:
            files.append(path)
    return files


def extension(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix[1:]


def _reader(path: Path) -> Callable[[Path], Entries]:
    """By the content where that is plain, and otherwise by the extension."""
    with opened(path) as file:
        head = file.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if extension(path) in ("msp", "mgf"):
        raise MzcensusError(f"{path.name} holds spectra, and is no compound list. Give it to --library.")
    named = READERS.get(extension(path), table_entries)
    if head.startswith(b"<") and (b"<molecule" in head or b"cml" in head):
        return cml_entries
    if named is table_entries and any(line.rstrip().endswith((b"V2000", b"V3000")) for line in head.splitlines()[:4]):
        return sdf_entries
    return named


def _read_file(
    path: Path, interpreter: Interpreter, rt_unit: Unit | None, notes: list[str], problems: list[str]
) -> list[Compound]:
    found = _reader(path)(path)
    rows: list[Compound] = []
    times: dict[int, Time] = {}
    layouts: set[tuple[str, ...]] = set()
    for entry in found.entries:
        try:
            rows.append(interpreter.compound(entry))
        except MzcensusError as error:
            problems.append(f"{entry.place}: {error}")
        except (ValueError, RuntimeError) as error:
            problems.append(f"{entry.place}: RDKit cannot handle the structure ({' '.join(str(error).split())[:100]}).")
        else:
            if not interpreter.as_given and (time := time_of(entry)):
                times[len(rows) - 1] = time
            layouts.add(tuple(entry.cells))
    rows = interpreter.with_charges(rows)
    seconds = in_seconds(path, list(times.values()), rt_unit, found.separator, found.warnings)
    for number, rt in zip(times, seconds, strict=True):
        rows[number] = rows[number]._replace(rt=rt)
    notes += found.warnings
    if not interpreter.as_given and (unused := sorted({name for own in layouts for name in unused_times(own)})):
        notes.append(f'{path.name}: no retention time is taken from {listed(unused)}. Head one "rt (min)" or "rt (s)".')
    if interpreter.changed:
        notes.append(f"{path.name}: {interpreter.changed:,} salt(s) or charged form(s) were read as their parents.")
    problems += interpreter.warnings
    return rows
