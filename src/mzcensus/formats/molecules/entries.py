"""A record of a list as its file gives it, whatever the format, and what its headers or tags mean."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from mzcensus.errors import MzcensusError
from mzcensus.formats.rows import header_key
from mzcensus.formats.table import MISSING
from mzcensus.formats.text import decode_text

# As `header_key` makes them, the preferred first.
SYNONYMS = {
    role: words.split()
    for role, words in {
        "smiles": "smiles isomericsmiles smilesisomeric pubchemopeneyeisosmiles pubchemsmiles canonicalsmiles "
        "smilescanonical pubchemopeneyecansmiles moldbsmiles smilesstring cxsmiles smile smi structure",
        "inchi": "inchi stdinchi standardinchi inchistring inchicode pubchemiupacinchi moldbinchi",
        "inchikey": "inchikey stdinchikey standardinchikey pubchemiupacinchikey moldbinchikey",
        "formula": "formula molecularformula sumformula chemicalformula neutralformula molformula formulae "
        "elementalcomposition empiricalformula compoundformula pubchemmolecularformula mf",
        "mass": "neutralmass monoisotopicmass monoisotopicmolecularweight monoisotopicweight monoisotopicmw monomass "
        "exactmass accuratemass neutralmonoisotopicmass mass",
        "mz": "mz precursormz masstocharge theoreticalmz expectedmz",
        "ion": "ion adduct precursortype iontype precursoradduct",
        "polarity": "polarity ionmode mode",
        "charge": "charge formalcharge netcharge",
        "name": "name compoundname compound metabolitename metabolite commonname genericname chebiname preferredname "
        "chemicalname moleculename analyte molecule title iupacname pubchemiupacname",
        "id": "id identifier compoundid metaboliteid accession databaseid hmdbid chebiid keggid pubchemcid "
        "pubchemcompoundcid cid lmid drugbankid chemblid hmdb chebi kegg",
    }.items()
}
ION_HEADER = re.compile(r"\[\d*M[^][]*\]\d*[+-]")  # a column of m/z, such as "[M+H]+"
_TIME = re.compile(
    r"(?:expected|exp|average|avg|library|explicit|predicted|row)?(?:rt|tr|retentiontime|rettime|retention)"
    r"(?:expected|med|mean|apex)?(?:in)?(?P<unit>s|secs?|seconds?|m|mins?|minutes?)?|time(?P<own>s|sec|min)"
)
_LIKE_TIME = re.compile(r"(?<![a-z])rt(?![a-z])|retention.?time", re.IGNORECASE)
_MASS_UNIT = re.compile(r"(?<=mass)(da|u|amu|gmol)$")


class Entry(NamedTuple):
    place: str  # the file, and the row or line
    cells: Mapping[str, str]  # by header or tag
    title: str = ""
    drawn: Callable[[], Any] | None = None  # gives the molecule of a connection table
    fault: str = ""  # why it cannot be read


class Entries(NamedTuple):
    entries: Iterator[Entry]
    warnings: list[str]
    separator: str | None = None


class Cells:
    """An entry's cells by their meaning."""

    def __init__(self, entry: Entry) -> None:
        self.cells, self.headers = entry.cells, roles(tuple(entry.cells))

    def __getitem__(self, role: str) -> str:
        text = self.cells[self.headers[role]] if role in self.headers else ""
        return "" if text in MISSING and (role, text) != ("polarity", "-") else text


@lru_cache(maxsize=256)
def roles(headers: tuple[str, ...]) -> dict[str, str]:
    """Which header plays each role."""
    keys = {_MASS_UNIT.sub("", header_key(header)): header for header in reversed(headers)}
    found = {role: keys[word] for role, words in SYNONYMS.items() for word in reversed(words) if word in keys}
    if ion := next(filter(ION_HEADER.search, headers), None):
        found["mz"] = ion
    window = {"rtmin"} if "rtmax" in keys else set()  # a bound, not minutes
    if window and "rtmin" in keys:
        found |= {"rt_from": keys["rtmin"], "rt_to": keys["rtmax"]}
    times = [header for header in headers if _TIME.fullmatch(header_key(header)) and header_key(header) not in window]
    return found | ({"rt": max(times, key=lambda header: bool(stated_unit(header)))} if times else {})


def unused_times(headers: Iterable[str]) -> list[str]:
    """The headers that look like retention times, if none of them is taken as such."""
    headers = tuple(headers)
    return [] if {"rt", "rt_from"} & roles(headers).keys() else list(filter(_LIKE_TIME.search, headers))


def stated_unit(header: str) -> str:
    """The unit that the header of a retention time names, if any."""
    if header_key(header).endswith("times") and not re.search(r"[\W_]s", header):
        return ""  # a plural
    match = _TIME.fullmatch(header_key(header))
    return (match["unit"] or match["own"] or "") if match else ""


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, decompressed if they are gzip."""
    try:
        with path.open("rb") as file:
            yield io.BufferedReader(gzip.GzipFile(fileobj=file)) if file.peek(2).startswith(b"\x1f\x8b") else file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise MzcensusError(f"{path.name} is damaged or cut short ({error}). Copy or compress it again.") from error
    except OSError as error:
        raise MzcensusError(f"{path}: cannot read the compound list: {error.strerror}. Check the path.") from error


def text_lines(path: Path, warnings: list[str]) -> Iterator[tuple[int, str]]:
    """Each line with its number and without its end. A file of gigabytes is never held whole, unless it is UTF-16."""
    with opened(path) as file:
        wide = b"\0" in file.read(200)
        file.seek(0)
        lines = io.StringIO(decode_text(file.read())[0], None) if wide else io.TextIOWrapper(file, "latin-1")
        guessed = False
        for number, line in enumerate(lines, 1):
            if "\0" in line:
                raise MzcensusError(f"{path.name} is not text. Save the list as CSV, SDF or SMILES.")
            if not wide and not line.isascii():
                line, guess = decode_text(line.encode("latin-1"))
                if guess and not guessed:
                    guessed = True
                    warnings.append(f'{path.name} is not UTF-8 and was read as Western European text, as in "{guess}".')
            yield number, line.rstrip("\n\x1a")
