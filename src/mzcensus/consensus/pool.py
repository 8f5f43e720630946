"""The features of both polarities as one table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mzcensus.model.features import Features
from mzcensus.model.groups import Groups
from mzcensus.model.peaks import Background
from mzcensus.model.table import FeatureTable, RawEvidence

T = TypeVar("T")
BY_SAMPLE = ("area", "filled", "sample_start", "sample_end", "sample_rt")


def pool_polarities(
    features: Mapping[int, Features],
    background: Mapping[int, Background],
    groups: Mapping[int, Groups],
    names: Sequence[str],
    columns: Mapping[int, Sequence[int]],
) -> FeatureTable:
    """Stack the polarities and number the rows from 1. `columns` says which of `names` have each polarity."""
    rows = _stacked([_widened(own, columns[sign], len(names)) for sign, own in features.items()])
    sizes = [len(own) for own in features.values()]
    raw = RawEvidence(
        features=rows,
        measured=np.repeat([np.isin(np.arange(len(names)), columns[sign]) for sign in features], sizes, axis=0),
        background=_stacked(list(background.values())),
        background_polarity=np.repeat(list(background), [len(own) for own in background.values()]).astype(np.int8),
        peak_width=float(np.mean([own.typical.peak_width for own in groups.values()])),
        peaks=sum(len(own.members.mz) for own in groups.values()),
    )
    ids, polarity = np.arange(1, len(rows) + 1).astype(f"U{len(str(len(rows)))}"), np.repeat(list(features), sizes)
    return FeatureTable(ids, rows.mz, rows.rt, polarity.astype(np.int8), np.array(names), rows.area, raw)


def _widened(features: Features, columns: Sequence[int], n: int) -> Features:
    if len(columns) == n:
        return features
    wide: dict[str, Any] = {}
    for name in BY_SAMPLE:
        own = getattr(features, name)
        wide[name] = np.full((len(features), n), False if own.dtype == bool else np.nan, own.dtype)
        wide[name][:, columns] = own
    return replace(features, **wide)


def _stacked(parts: Sequence[T]) -> T:
    return type(parts[0])(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})
