"""The features of both polarities as one table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import joined
from mzcensus.model.features import Features
from mzcensus.model.peaks import Background
from mzcensus.model.table import FeatureTable, RawEvidence

BY_SAMPLE = ("area", "filled", "sample_start", "sample_end", "sample_rt")


def pool_polarities(
    features: Mapping[int, Features],
    background: Mapping[int, Background] | None,
    alignment: Mapping[int, Alignment],
    names: Sequence[str],
    columns: Mapping[int, Sequence[int]],
) -> FeatureTable:
    """Stack the polarities and number the rows from 1. `columns` says which of `names` have each polarity."""
    rows = joined([_widened(own, columns[sign], len(names)) for sign, own in features.items()])
    none = np.empty(0)
    background = background or {0: Background(none, none, none, none, none, none.astype(np.int64))}
    sizes = [len(own) for own in features.values()]
    raw = RawEvidence(
        features=rows,
        measured=np.repeat([np.isin(np.arange(len(names)), columns[sign]) for sign in features], sizes, axis=0),
        background=joined(list(background.values())),
        background_polarity=np.repeat(list(background), [len(own) for own in background.values()]).astype(np.int8),
        peak_width=float(np.mean([own.typical.peak_width for own in alignment.values()])),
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
