"""The grid as a sample sheet. A run reads the very file that saving would write."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mzcensus.formats.atomic import replacing
from mzcensus.formats.isa_tab import is_isa_tab
from mzcensus.formats.isa_tab_sheet import isa_sheet
from mzcensus.formats.sample_names import Finder
from mzcensus.formats.sample_sheet import HEADERS, LABELS
from mzcensus.formats.table import read_table
from mzcensus.model.samples import Samples
from mzcensus.web.editor.orders import Sheet

NAME = "sample sheet"  # of the temporary file, as messages call it
_ROW_FAULT = re.compile(rf"{NAME}, row (\d+): (.*)")
_FORMULA = re.compile(r"[=+\-@](?!\d*[.,]?\d*\Z)")


def open_sheet(path: Path, samples: Samples, finder: Finder) -> tuple[Sheet, list[str]]:
    """The cells as they stand, faults and all, so that the grid can mend them; and warnings."""
    if is_isa_tab(path):
        table = isa_sheet(path, {own.name: own for own in samples.rows}, finder, HEADERS, LABELS)
    else:
        table = read_table(path, headers=" ".join(HEADERS.values()).split())
    rows = [list(row.cells) for row in table.rows]
    sheet = Sheet(header=list(table.header), rows=rows, separator=";" if table.separator == ";" else ",")
    return sheet, list(table.warnings)


def write_sheet(path: Path, sheet: Sheet) -> None:
    """A tab keeps a spreadsheet from running a cell as a formula, and our reader drops it. Excel needs the mark."""
    with replacing(path) as file:
        rows = [sheet.header, *sheet.rows]
        file.write("" if all(cell.isascii() for row in rows for cell in row) else "\ufeff")
        for row in rows:
            cells = ["\t" + cell if _FORMULA.match(cell) else cell for cell in map(str.strip, row)]
            quoting = csv.QUOTE_ALL if any(cell[:1] == "\t" for cell in cells) else csv.QUOTE_MINIMAL
            csv.writer(file, delimiter=sheet.separator, lineterminator="\n", quoting=quoting).writerow(cells)  # type: ignore[arg-type]


@contextmanager
def as_file(sheet: Sheet | None) -> Iterator[Path | None]:
    if sheet is None:
        yield None
        return
    with TemporaryDirectory(prefix="mzcensus-") as folder:
        write_sheet(path := Path(folder) / NAME, sheet)
        yield path


def row_faults(message: str) -> tuple[dict[int, str], list[str]]:
    """A reader's message, split into the faults of the grid's rows, counted from 0, and the rest."""
    lines = [(line, _ROW_FAULT.fullmatch(line)) for line in message.splitlines()]
    rows = {int(found[1]) - 2: found[2] for _, found in lines if found and found[1] != "1"}
    return rows, [line for line, found in lines if not found or found[1] == "1"]


def unmatched(sheet: Sheet, finder: Finder) -> tuple[set[str], list[int]]:
    """The samples that have a row, and the rows that name none."""
    found = [[finder.candidates(cell) if cell.strip() else [] for cell in row] for row in sheet.rows]
    hits = Counter(column for row in found for column, names in enumerate(row) if names)
    column = min(hits, key=lambda own: (-hits[own], own), default=0)
    names = [row[column] if column < len(row) else [] for row in found]
    strays = [i for i, own in enumerate(names) if not own and any(map(str.strip, sheet.rows[i]))]
    return {name for own in names for name in own}, strays


def design_of(samples: Samples) -> dict[str, Any]:
    """How the sheet was understood."""
    groups = Counter(own.group for own in samples.rows if own.group and own.type == "sample")
    turned_on = {"dilution": "dilution series", "mix_ratio": "13C mixes", "label": "labels", "batch": "batches"}
    return {
        "types": Counter(own.type for own in samples.rows),
        "groups": sorted(groups.items()),
        "also": [words for name, words in turned_on.items() if any(getattr(own, name) for own in samples.rows)],
        "factors": sorted({name for own in samples.rows for name in own.factors}),
    }
