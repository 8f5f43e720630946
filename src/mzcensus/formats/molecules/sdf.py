"""SD and MOL files. They are split here and not by RDKit, so that each record keeps its line number."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from mzcensus.chem.molecules.structure import parse_molblock
from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules.entries import Entries, Entry, text_lines

MAX_RECORD_LINES = 200_000
_TAG = re.compile(r">[^<]*<(.*)>")
_COUNTS = re.compile(r"[ \d]{6}.*V[23]000\s*$", re.IGNORECASE)


def sdf_entries(path: Path) -> Entries:
    warnings: list[str] = []
    return Entries((_entry(path, first, lines) for first, lines in _records(path, warnings)), warnings)


def sdf_record(molblock: str, tags: Mapping[str, str]) -> str:
    """An empty line would end a value and $$$$ the record, so the first is dropped and the second indented."""
    parts = [molblock]
    for tag, value in tags.items():
        if lines := [" " * line.startswith("$$$$") + line for line in value.splitlines() if line.strip()]:
            parts.append(f">  <{' '.join(tag.split())}>\n" + "\n".join(lines) + "\n\n")
    return "".join(parts) + "$$$$\n"


def _records(path: Path, warnings: list[str]) -> Iterator[tuple[int, list[str]]]:
    first, lines = 1, list[str]()
    for number, line in text_lines(path, warnings):
        if line.startswith("$$$$"):
            if any(map(str.strip, lines)):
                yield first, lines
            first, lines = number + 1, []
        elif len(lines) < MAX_RECORD_LINES:
            lines.append(line)
        else:
            raise MzcensusError(f"{path.name}, line {first}: the record never ends with $$$$. Export the file again.")
    if any(map(str.strip, lines)):
        yield first, lines


def _entry(path: Path, first: int, lines: Sequence[str]) -> Entry:
    place = f"{path.name}, line {first}"
    ends = [i for i, line in enumerate(lines) if line.startswith("M  END")]
    if len(ends) != 1:
        cause = 'holds several structures with no "$$$$" between them' if ends else 'has no line "M  END"'
        return Entry(place, {}, fault=f"the record {cause}. Export it again.")
    end = ends[0]
    counts = next((i for i, line in enumerate(lines[:end]) if _COUNTS.match(line)), 3)
    head = lines[max(counts - 3, 0) : counts]  # editors add and drop empty lines here
    title, program, comment = [*[""] * (3 - len(head)), *head]
    block = "\n".join(["", program, comment, *lines[counts : end + 1], ""])
    empty = end == counts + 1 and lines[counts].split()[:1] == ["0"]
    drawn = None if empty or "M  V30 COUNTS 0 " in block else partial(parse_molblock, block)
    return Entry(place, _tags(lines[end + 1 :]), title.strip(), drawn)


def _tags(lines: Sequence[str]) -> dict[str, str]:
    values: dict[str, list[str]] = {}
    current = None
    for line in lines:
        if (tag := _TAG.match(line)) and (current is None or line.startswith(("> <", ">  <"))):
            current = values.setdefault(tag[1].strip(), [])
        elif not line.strip():
            current = None
        elif current is not None:
            current.append(line.strip())
    return {tag: "\n".join(own) for tag, own in values.items()}
