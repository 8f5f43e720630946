"""Which program wrote a table, and what follows from that: its time unit, and where its samples stand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mzcensus.formats.feature_tables.grid import Grid
from mzcensus.formats.feature_tables.headers import DESCRIPTORS, IDS, NAMES, ROW_NAMES, columns_of, marked_name
from mzcensus.formats.rows import Row, header_key
from mzcensus.formats.text import listed

OWN_COLUMNS = {"mz", "rt", "polarity"}
_BLOCK = {"class": "class", "filetype": "type", "type": "type", "injectionorder": "order", "batchid": "batch"}


@dataclass(frozen=True)
class Dialect:
    name: str
    time_unit: str | None = None  # that the program writes
    samples: Callable[[Grid], list[int]] = lambda _: []  # their columns, where the layout leaves no doubt


def _own_samples(grid: Grid) -> list[int]:
    return [column for column, text in enumerate(grid.header) if text.casefold().startswith("area_")]


def _mzmine_samples(grid: Grid) -> list[int]:
    """Each file has several columns, and a row's own "area" is the largest of theirs."""
    for quantity in ("area", "height"):
        names = {column: marked_name(text, quantity) for column, text in enumerate(grid.header)}
        if found := [column for column, name in names.items() if name and _of_one_file(grid.keys[column], quantity)]:
            return found
    return []


def _of_one_file(key: str, quantity: str) -> bool:
    suffixed = key.endswith((f"peak{quantity}", f"feature{quantity}")) and key not in DESCRIPTORS
    return key.startswith("datafile") or suffixed


def _msdial_samples(grid: Grid) -> list[int]:
    """Those after the labels of the block over the header, without each class's Average and Stdev."""
    label, block = msdial_block(grid)
    if not block:
        return []
    columns = (column for column in range(label + 1, len(grid.header)) if grid.header[column])
    above = {column: {cell_at(row, column).casefold() for row in grid.above} for column in columns}
    unlisted = [column for column, texts in above.items() if texts <= {""}]
    if unlisted:
        names = listed([grid.header[column] for column in unlisted])
        grid.warnings.append(f"{grid.path.name}: not taken as samples, since no class stands over them: {names}.")
    return [
        column
        for column, texts in above.items()
        if not (
            texts <= {""}
            or texts & {"average", "stdev"}
            or ("type" in block and cell_at(block["type"], column) == "NA")
        )
    ]


OWN = Dialect("mzcensus", "seconds", _own_samples)
OWN_NAMES = Dialect("mzcensus-like", "seconds", _own_samples)  # no feature_id, so another program wrote it
MZMINE = Dialect("mzmine", "minutes", _mzmine_samples)
MSDIAL = Dialect("MS-DIAL", "minutes", _msdial_samples)
ELMAVEN = Dialect("El-MAVEN", "minutes")
ASARI = Dialect("asari", "seconds")
XCMS = Dialect("xcms", "seconds")
XCMS_ONLINE = Dialect("XCMS Online", "minutes")
GENERIC = Dialect("generic")

_SIGNATURES = (
    (XCMS_ONLINE, {"mzmed", "rtmed", "featureidx"}),
    (XCMS_ONLINE, {"mzmed", "rtmed", "updown"}),
    (XCMS, {"mzmed", "rtmed"}),
    (XCMS, {"mzmin", "mzmax", "rtmax", "npeaks"}),
    (XCMS, {"mzmin", "mzmax", "rtmax", "into"}),
    (XCMS, {"mz", "rt", "pcgroup"}),
    (MZMINE, {"rowmz"}),
    (MSDIAL, {"averagemz", "alignmentid"}),
    (MSDIAL, {"averagemz", "averagertmin"}),
    (ELMAVEN, {"medmz", "medrt"}),
    (ASARI, {"idnumber", "mz", "rtime"}),
    (ASARI, {"cselectivity", "mz", "rtime"}),
)


def dialect_of(grid: Grid) -> Dialect:
    names = {text.casefold() for text in grid.header if text}
    others = {name for name in names if not name.startswith("area_")}
    if {"feature_id", "mz", "rt"} <= names and (others < names or others - OWN_COLUMNS == {"feature_id", "area"}):
        return OWN
    if {"mz", "rt"} <= others <= OWN_COLUMNS and others < names:
        return OWN_NAMES
    if any(name.startswith(("datafile:", "datafile.", "mz_range:")) for name in names):
        return MZMINE
    return next((dialect for dialect, keys in _SIGNATURES if keys.issubset(grid.keys)), GENERIC)


def id_columns(grid: Grid) -> tuple[int | None, list[int]]:
    """The column that is meant to hold ids, and those that may stand in for it if their cells are distinct."""
    unnamed = [column for column, text in enumerate(grid.header[:-1]) if not text and grid.header[column + 1]][:1]
    return grid.find(IDS), [*columns_of(grid.keys, NAMES), *columns_of(grid.keys[:1], ROW_NAMES), *unnamed]


def msdial_block(grid: Grid) -> tuple[int, dict[str, Row]]:
    """The column of the labels in the rows over the header, and those rows by what a sample sheet calls them."""
    block, label = dict[str, Row](), 0
    for row in grid.above:
        if labels := [column for column, text in enumerate(row.cells) if header_key(text) in _BLOCK]:
            block[_BLOCK[header_key(row.cells[labels[0]])]], label = row, labels[0]
    return label, block


def cell_at(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def stated_design(grid: Grid, columns: Sequence[int]) -> dict[str, list[str]]:
    """What the table says about these sample columns, under a sample sheet's headers."""
    rows = ({"class": grid.classes} if grid.classes else {}) | msdial_block(grid)[1]
    return {meaning: [cell_at(row, column) for column in columns] for meaning, row in rows.items()}
