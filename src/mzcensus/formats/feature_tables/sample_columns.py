"""Which columns of a table are samples, where its dialect does not say.

Known descriptors are set aside first, then xcms's counts and columns of text. If some headers say that they hold areas
or name raw files, only those are samples. Whatever is left out on weaker grounds than a known header is reported.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import headers
from mzcensus.formats.feature_tables.dialects import ELMAVEN, MSDIAL, XCMS_ONLINE, Dialect
from mzcensus.formats.feature_tables.discover import table_name
from mzcensus.formats.feature_tables.grid import Cells, Grid
from mzcensus.formats.sample_names import fold
from mzcensus.formats.text import listed

SETTING = '--set import.sample_columns="QC*,mouse*"'
_ONLINE_STATISTIC = re.compile(r"(dataset\d+)?(mean|sd)\d*|.+(mean|sd)")


def chosen_columns(grid: Grid, patterns: str) -> list[int]:
    """Those whose headers fit one of the user's patterns."""
    wanted = [fold(pattern.strip()).replace("[", "[[]") for pattern in patterns.split(",")]
    fits = (column for column, text in enumerate(grid.header) if any(fnmatchcase(fold(text), own) for own in wanted))
    roles = (grid.find(keys) for keys in (headers.MZ, headers.TIME, headers.IDS, headers.POLARITY))
    return sorted({column for column in fits if grid.header[column]}.difference(roles))


def candidate_columns(grid: Grid, dialect: Dialect) -> list[int]:
    """Those that could be samples, to judge by their headers."""
    words = {"parent"} if dialect is not ELMAVEN else set()  # that are good names for a sample too
    words |= {"sample"} if grid.find(headers.LONE_QUANTITY) is None else set()
    known = [
        (key in headers.DESCRIPTORS and key not in words and not _lettered(grid, column))
        or (dialect is XCMS_ONLINE and _ONLINE_STATISTIC.fullmatch(key))
        or (column == 0 and grid.header[0] in ("", "...1", "#"))
        for column, key in enumerate(grid.keys)
    ]
    series = {_shape(text) for text, own in zip(grid.header, known, strict=True) if not own and _shape(text) != text}
    repeats = Counter(grid.header) if dialect is MSDIAL else Counter()  # a class heads its average and its deviation
    return [
        column
        for column, text in enumerate(grid.header)
        if (not known[column] or _shape(text) in series) and repeats[text] < 2  # "MS_2" after "MS_1" is a sample
    ]


def pick_samples(grid: Grid, cells: Cells, candidates: Sequence[int]) -> tuple[list[int], list[int]]:
    """The sample columns, and the columns that were left out although they might be samples."""
    counts = _class_counts(grid, cells, candidates)
    unknown = [column for column in candidates if column not in counts and _is_used(grid, cells, column)]
    marked = _marked(grid, unknown)
    numeric = [column for column in unknown if _holds_numbers(cells, column)]
    plain = [column for column in numeric if not headers.describes(grid.header[column])]
    if marked:
        names = {_words(sample_of(grid, column)) for column in marked}
        unknown = [column for column in unknown if not _belongs_to(grid.header[column], names)]
        if len(rivals := [column for column in plain if column in unknown and column not in marked]) >= len(marked):
            raise MzcensusError(
                f"{grid.path.name}: the samples could be {listed([grid.header[column] for column in marked], 3)} or "
                f"{listed([grid.header[column] for column in rivals], 3)}. Name them, as in {SETTING}."
            )
    samples = marked or _with_gaps(grid, cells, plain, unknown)
    return samples, sorted(set(unknown).difference(samples))


def sample_of(grid: Grid, column: int) -> str:
    """The name of a column's sample. A table of one sample is named after its file."""
    text = grid.header[column]
    if grid.keys[column] in headers.LONE_QUANTITY and not _lettered(grid, column):
        return table_name(grid.path)
    marked = (headers.marked_name(text, quantity) for quantity in headers.QUANTITIES)
    return headers.without_extension(next(filter(None, marked), text))


def _lettered(grid: Grid, column: int) -> bool:
    """Among samples named A, B, C and so on, I, N, X and Z are samples too."""
    beside = [*grid.keys[max(column - 1, 0) : column], *grid.keys[column + 1 : column + 2]]
    return len(grid.keys[column]) == 1 and any(len(key) == 1 and key not in headers.DESCRIPTORS for key in beside)


def _class_counts(grid: Grid, cells: Cells, candidates: Sequence[int]) -> list[int]:
    """After "npeaks", xcms counts the samples of each class that have a peak, under the class's name."""
    if (start := grid.find(["npeaks"])) is None:
        return []
    values, most = cells.numbers, cells.numbers[start]
    small = [column for column in candidates if ((values[column] <= most) & (values[column] % 1 == 0)).all()]
    counts = [column for column in small if values[column].any() and not headers.names_a_file(grid.header[column])]
    # A column of zeros is as likely a sample in which nothing was seen, unless more of xcms's own columns follow it.
    end = start + 1
    while end in small:
        end += 1
    if not {"peakidx", "mslevel"}.intersection(grid.keys[end : end + 1]):
        end = max((column for column in counts if column < end), default=start)
    return sorted({*counts, *range(start + 1, end)})


def _is_used(grid: Grid, cells: Cells, column: int) -> bool:
    """A separator at the end of each line makes a column with nothing in it."""
    return bool(grid.header[column]) or _holds_numbers(cells, column)


def _holds_numbers(cells: Cells, column: int) -> bool:
    numbers = np.count_nonzero(~np.isnan(cells.numbers[column]))
    fault = cells.faults.get(column)
    spelled_oddly = fault is not None and "is not a number" not in fault.cause
    return spelled_oddly or bool(numbers >= max(fault.cells if fault else 0, 1))


def _with_gaps(grid: Grid, cells: Cells, samples: Sequence[int], unknown: Sequence[int]) -> list[int]:
    """A column among the samples is one too, be it empty or full of faults, and so is one named like a sample."""
    shapes = {_shape(grid.header[column]) for column in samples}
    inside = range(min(samples, default=0), max(samples, default=-1) + 1)
    return [
        column
        for column in unknown
        if _shape(grid.header[column]) in shapes or (column in inside and not headers.describes(grid.header[column]))
    ]


def _shape(header: str) -> str:
    return re.sub(r"\d+", "0", header)


def _marked(grid: Grid, columns: Sequence[int]) -> list[int]:
    for quantity in headers.QUANTITIES:
        names = {column: headers.marked_name(grid.header[column], quantity) for column in columns}
        if found := [column for column, name in names.items() if name and not _is_statistic(name)]:
            return found
    return [column for column in columns if headers.names_a_file(grid.header[column])]


def _is_statistic(name: str) -> bool:
    summary = re.match(r"(?i)(group|norm)\W", name + " ")
    return not headers.names_a_file(name) and bool(summary or headers.describes(name))


def _belongs_to(header: str, names: Collection[tuple[str, ...]]) -> bool:
    """Whether it is another quantity of one of the samples, such as "QC_1 height" beside "QC_1 area"."""
    words = _words(header)
    quantity = headers.describes(header) or not headers.QUANTITIES.keys().isdisjoint(words)
    parts = (words[start:end] for start in range(len(words)) for end in range(start + 1, len(words) + 1))
    return quantity and any(part in names for part in parts)


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", fold(text)))
