"""Which columns of the table play which part, as the sample sheet has it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from mzcensus.errors import MzcensusError, nearest
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.samples import Sample


class DesignError(MzcensusError):
    """The samples cannot support a test. A run warns and goes on without it."""


def columns_where(samples: Sequence[Sample], wanted: Callable[[Sample], object]) -> IntArray:
    return np.flatnonzero([bool(wanted(own)) for own in samples])


def numbers_of(samples: Sequence[Sample], field: str) -> FloatArray:
    """A numeric column of the sheet. It is NaN where it is empty, and for blanks."""
    return np.array([None if own.type == "blank" else getattr(own, field) for own in samples], float)


def split_by(columns: Iterable[int], keys: Sequence[Hashable]) -> list[IntArray]:
    sets: dict[Hashable, list[int]] = defaultdict(list)
    for column in columns:
        sets[keys[column]].append(column)
    return [np.array(own) for own in sets.values()]


def sample_sets(samples: Sequence[Sample]) -> list[IntArray]:
    """The groups, mixes, labellings and QCs. Of a dilution series only the strongest level counts."""
    keys = [(own.type, own.group, own.mix_ratio, own.label) for own in samples]
    sets = split_by(columns_where(samples, lambda own: own.type != "blank"), keys)
    return [_strongest_level(samples, own) for own in sets]


def replicate_sets(samples: Sequence[Sample], factor: str = "") -> list[IntArray]:
    """Injections of one material: the QCs, and those that agree in the sheet's column `factor`."""
    sets = [own for own in sample_sets(samples) if samples[own[0]].type == "qc"]
    if factor:
        values = _factor(samples, factor)
        keys = [(value, own.dilution, own.mix_ratio, own.label) for value, own in zip(values, samples, strict=True)]
        sets += split_by([i for i, own in enumerate(samples) if values[i] and own.type == "sample"], keys)
    return [own for own in sets if len(own) > 1]


def dilution_series(samples: Sequence[Sample], min_levels: int) -> list[IntArray]:
    """The QCs if they span enough levels, and each group that does; failing that, all that have a dilution."""
    dilution = numbers_of(samples, "dilution")
    if not len(diluted := np.flatnonzero(np.isfinite(dilution))) or (dilution[diluted] == 1).all():
        return []
    keys = [(own.type, own.type == "sample" and own.group, own.mix_ratio, own.label) for own in samples]
    return [own for own in split_by(diluted, keys) if len(set(dilution[own])) >= min_levels] or [diluted]


def unlabelled_columns(samples: Sequence[Sample]) -> IntArray:
    """A QC is left out, since a pool may hold labelled material."""
    return columns_where(samples, lambda own: own.type == "sample" and not own.label and not own.mix_ratio)


def labelled_groups(samples: Sequence[Sample]) -> dict[str, dict[str, IntArray]]:
    """The columns of the samples that were fed a tracer, by label and group. A mix is not one of them."""
    fed = columns_where(samples, lambda own: own.type == "sample" and own.label and not own.mix_ratio)
    groups: dict[str, dict[str, IntArray]] = {}
    for own in split_by(fed, [(own.label, own.group) for own in samples]):
        groups.setdefault(samples[own[0]].label or "", {})[samples[own[0]].group or "no group"] = own
    return groups


def _strongest_level(samples: Sequence[Sample], columns: IntArray) -> IntArray:
    dilution = np.array([samples[i].dilution or 1.0 for i in columns])
    return columns[dilution == dilution.min()]


def _factor(samples: Sequence[Sample], name: str) -> list[str | None]:
    if name == "group":
        return [own.group for own in samples]
    known = {"group", *(header for own in samples for header in own.factors)}
    if name not in known:
        raise MzcensusError(
            f'quality.replicates: the sample sheet has no column "{name}"; the nearest is "{nearest(name, known)}".'
        )
    return [own.factors.get(name) for own in samples]
