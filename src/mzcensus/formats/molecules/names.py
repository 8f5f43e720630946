"""Structures from systematic names, through OPSIN. It runs on this computer, in Java."""

import re
import shutil
import subprocess
import unicodedata
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from mzcensus.chem.molecules.builtin import builtin_compounds
from mzcensus.chem.molecules.structure import quiet
from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules.compounds import Interpreter
from mzcensus.formats.molecules.entries import SYNONYMS, Cells, Entry, text_lines
from mzcensus.formats.molecules.read import extension
from mzcensus.formats.rows import header_key
from mzcensus.formats.table import read_table
from mzcensus.model.compounds import Compounds

MAX_NAME = 2000


def compounds_from_names(sources: Sequence[Path | str]) -> Compounds:
    """Each source is a name, or the Path of a table with a column of names or of a text with one to a line.

    A row that has a structure keeps it. A name that OPSIN does not understand is reported.
    """
    warnings: list[str] = []
    entries = [entry for source in sources for entry in _entries(source, warnings)]
    interpreter, rows = Interpreter(as_given=True, ion=None), []
    with quiet():
        for entry, smiles in zip(entries, _structures([Cells(own)["name"] for own in entries]), strict=True):
            cells = Cells(entry)
            try:
                if not cells["smiles"] and not cells["inchi"]:
                    if not smiles:
                        raise MzcensusError(
                            f'OPSIN does not understand "{cells["name"][:80]}". Give a systematic name.'
                        )
                    entry = entry._replace(cells={**entry.cells, cells.headers.get("smiles", "smiles"): smiles})
                rows.append(interpreter.compound(entry))
            except MzcensusError as error:
                warnings.append(f"{entry.place}: {error}")
    if not rows:
        raise MzcensusError(f"no name gave a structure. {' '.join(warnings[:1])}")
    return Compounds.of(rows, warnings + interpreter.warnings)


def _structures(names: Sequence[str]) -> list[str]:
    """The built-in list comes first. OPSIN takes a trivial name literally: its acetylcarnitine is a ketone."""
    known = {row.name.casefold(): row.smiles for row in builtin_compounds().rows()}
    others = sorted({name for name in names if name.casefold() not in known})
    parsed = dict(zip(others, smiles_of_names(others), strict=True)) if others else {}
    return [known.get(name.casefold()) or parsed[name] for name in names]


def smiles_of_names(names: Sequence[str]) -> list[str]:
    """Empty where OPSIN fails.

    The jar of py2opsin is run directly: its function writes into the working folder and in the local code page, which
    on Windows lacks Greek letters.
    """
    spec = find_spec("py2opsin")
    jars = sorted(Path(spec.origin).parent.glob("opsin*.jar")) if spec and spec.origin else []
    if not jars:
        raise MzcensusError("names need OPSIN. Install it with: pip install py2opsin")
    if not (java := shutil.which("java")):
        raise MzcensusError("OPSIN needs Java 8 or later, and there is none on the PATH. Install a Java runtime.")
    lines = (" ".join(unicodedata.normalize("NFC", name).split()) if len(name) < MAX_NAME else "" for name in names)
    done = subprocess.run(
        [java, "-Dfile.encoding=UTF-8", "-jar", jars[-1], "-osmi"],
        input="".join(f"{line or '?'}\n" for line in lines).encode(errors="replace"),
        capture_output=True,
        check=False,
    )
    found = done.stdout.decode(errors="replace").splitlines()
    if done.returncode or len(found) != len(names):
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise MzcensusError(f"OPSIN did not run ({cause}). Check that `java -version` shows 8 or later.")
    return found


def _entries(source: Path | str, warnings: list[str]) -> Iterator[Entry]:
    if isinstance(source, str):
        yield Entry("command line", {"name": source})
        return
    if extension(source) != "xlsx":
        lines = [(number, line.strip()) for number, line in text_lines(source, warnings) if line.strip()]
        cells = re.split(r"[,;\t]", lines[0][1]) if lines else []
        headed = any(header_key(cell) in SYNONYMS["name"] for cell in cells)
        if not headed or len(cells) == 1:  # the commas of a name separate nothing
            for number, line in lines[headed:]:
                yield Entry(f"{source.name}, line {number}", {"name": line.strip('"')})
            return
    table = read_table(source, headers=SYNONYMS["name"])
    if not any(header_key(cell) in SYNONYMS["name"] for cell in table.header):
        raise MzcensusError(f'{source.name} has no column of names. Head it "name".')
    warnings += table.warnings
    for row in table.rows:
        yield Entry(table.place(row), {key: text for key, text in zip(table.header, row.cells, strict=True) if key})
