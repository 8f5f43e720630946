"""Several exports, usually the two polarities of one study, as one feature table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mzcensus.formats.feature_tables.discover import table_name
from mzcensus.formats.feature_tables.read import Export
from mzcensus.formats.sample_names import fold
from mzcensus.formats.text import listed
from mzcensus.model.arrays import TextArray
from mzcensus.model.table import FeatureTable

_MODE = r"(?:positive|negative|pos|neg)"
_POLARITY_WORD = re.compile(rf"[ ._-]?{_MODE}(?![a-z])|^{_MODE}[ ._-]", re.IGNORECASE)


class Joined(NamedTuple):
    table: FeatureTable
    names: list[dict[str, str]]  # for each export, the sample that each of its own names stands for
    warnings: list[str]


def join_exports(exports: Sequence[Export]) -> Joined:
    """Stack the rows. A sample that an export lacks is not measured in that export's rows."""
    names, warnings = _common_names(exports)
    tables = [export.table for export in exports]
    if len(tables) == 1:
        return Joined(replace(tables[0], area=np.ascontiguousarray(tables[0].area)), names, warnings)
    samples = sorted({name for own in names for name in own.values()})
    columns, ends = {name: column for column, name in enumerate(samples)}, np.cumsum([len(own) for own in tables])
    area = np.full((ends[-1], len(samples)), np.nan)
    for export, own, end in zip(exports, names, ends, strict=True):
        area[end - len(export.table) : end, [columns[name] for name in own.values()]] = export.table.area
        if absent := sorted(columns.keys() - set(own.values())):
            warnings.append(
                f"{export.paths[-1].name} has no column for {listed(absent)}, taken as not measured there. "
                "If it has them under other names, name them alike."
            )
    mz, rt, polarity = (np.concatenate([getattr(own, name) for own in tables]) for name in ("mz", "rt", "polarity"))
    table = FeatureTable(_distinct_ids(exports, warnings), mz, rt, polarity, np.array(samples), area)
    return Joined(table, names, warnings + _overlaps(exports))


def _common_names(exports: Sequence[Export]) -> tuple[list[dict[str, str]], list[str]]:
    """Names that differ only in case are one sample, and so are "QC_pos" and "QC_neg" in different exports."""
    given: list[list[str]] = [export.table.samples.tolist() for export in exports]
    bare = [{name: _POLARITY_WORD.sub("", name).strip(" ._-") or name for name in own} for own in given]
    spellings: dict[str, set[str]] = {}
    for name, short in (pair for own in bare for pair in own.items()):
        spellings.setdefault(fold(short), set()).add(fold(name))
    clashing = {key for own in bare for key, count in Counter(map(fold, own.values())).items() if count > 1}
    merged = {key for key, own in spellings.items() if len(own) > 1} - clashing
    first: dict[str, str] = {}
    chosen = [{name: short if fold(short) in merged else name for name, short in own.items()} for own in bare]
    names = [{name: first.setdefault(fold(new), new) for name, new in own.items()} for own in chosen]
    if not merged:
        return names, []
    example = [name for own in bare for name, short in own.items() if fold(short) == min(merged)]
    note = f'Columns that differ only in a word for the polarity are one sample: {listed(example)} are "{{}}".'
    return names, [note.replace("{}", first[min(merged)])]


def _distinct_ids(exports: Sequence[Export], warnings: list[str]) -> TextArray:
    """If two exports share an id, every id gets a prefix: the polarity, or else the file's name, or else a number."""
    ids = np.concatenate([export.table.ids for export in exports])
    choices = (
        [export.how["polarity"][:3] if " " not in export.how["polarity"] else "both" for export in exports],
        [table_name(export.paths[0]) for export in exports],
        [f"table{number}" for number in range(1, len(exports) + 1)],
    )
    if len(np.unique(ids)) == len(ids):
        return ids
    for labels in choices:
        ids = np.concatenate(
            [np.char.add(f"{label}_", own.table.ids) for label, own in zip(labels, exports, strict=True)]
        )
        if len(set(labels)) == len(labels) and len(np.unique(ids)) == len(ids):
            break
    warnings.append(
        f"The tables share ids, so each id starts with its table's prefix: {listed([f'{own}_' for own in labels])}."
    )
    return ids


def _overlaps(exports: Sequence[Export]) -> list[str]:
    return [
        f"{one.paths[0].name} and {other.paths[0].name} have the same polarity. Their rows are stacked, not matched, "
        "and their times are taken to come from one chromatography. If that is wrong, run them apart."
        for one, other in combinations(exports, 2)
        if np.isin(np.unique(one.table.polarity), other.table.polarity).any()
    ]
