"""From the columns of a sample sheet to the question that is asked: the factor, its reference level and the pairing.

A column is an array of text, empty where the sheet says nothing, or of numbers with NaN.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mzcensus.errors import MzcensusError, nearest
from mzcensus.evidence.design import columns_where, sample_sets, split_by
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray
from mzcensus.model.samples import Sample
from mzcensus.model.statistics import Factor
from mzcensus.stats.matrices import members, named

Sheet = Mapping[str, np.ndarray]

GROUP = "group"
CONTROLS = (  # of two such levels, the earlier is the reference
    "control controls ctrl ctl ctr con wt wildtype reference ref vehicle untreated mock sham placebo dmso healthy "
    "normal parental naive baseline pre before t0 d0 day0 0 none no false"
)
SUBJECTS = re.compile(r"(pair|pairing|subject|patient|participant|donor|individual|volunteer)(id|no|number|code)?")
BOOKKEEPING = frozenset(  # words of a header that tell where an injection came from, not what was studied
    {"id", "no", "nr", "number", "index", "name", "code", "barcode", "file", "filename", "path", "sample", "rep"}
    | {"replicate", "repeat", "vial", "well", "plate", "tray", "position", "injection", "inj", "volume", "vol", "run"}
    | {"date", "comment", "comments", "note", "notes", "description", "operator", "polarity", "mode"}
    | {"instrument", "column", "batch", "order", "dilution"}
)
SERIES_LEVELS = 3


def roles(samples: Sequence[Sample]) -> tuple[BoolArray, BoolArray]:
    """The study samples, and the QCs that repeat one material.

    Of a dilution series only the strongest level counts. Samples that were fed different labels do not compare, since
    a label moves a compound's signal to other masses: the most common label is taken, and none in a tie.
    """
    plain = columns_where(samples, lambda own: own.type == "sample" and not own.mix_ratio)
    if len({samples[i].dilution for i in plain} - {None}) >= SERIES_LEVELS:
        dilution = np.array([samples[i].dilution or 1.0 for i in plain])
        plain = plain[dilution == dilution.min()]
    by_label = split_by(plain, [own.label for own in samples])
    study = max(by_label, key=lambda own: (len(own), not samples[own[0]].label), default=plain)
    pools = [own for own in sample_sets(samples) if samples[own[0]].type == "qc" and not samples[own[0]].mix_ratio]
    qc = max(pools, key=len, default=plain[:0])
    return np.isin(np.arange(len(samples)), study), np.isin(np.arange(len(samples)), qc)


def find_column(sheet: Sheet, name: str, setting: str) -> str:
    """The header that `name` means: "gender" finds "Factor Value[Gender]"."""
    if name in sheet:
        return name
    if len(found := [header for header in sheet if _key(header) == _key(name)]) == 1:
        return found[0]
    cure = f'the nearest is "{nearest(name, sheet)}"' if sheet else "give one with --samples"
    raise MzcensusError(f'{setting}: the sample sheet has no column "{name}"; {cure}.')


def likely_factors(sheet: Sheet, study: BoolArray) -> list[str]:
    """The group, then the other columns of repeated levels, then those of measurements."""
    ranks = {}
    for name, column in sheet.items():
        values = column[study & _given(column)]
        distinct, counts = np.unique(values, return_counts=True)
        words = _words(name)
        if len(distinct) < 2:
            continue
        if name == GROUP:
            ranks[name] = 0 if counts.max() > 1 else 3
        elif SUBJECTS.fullmatch(_key(name)) or (words and words[-1] in BOOKKEEPING):
            continue
        elif _is_number(values):
            if len(values) > 3 and not _counts_up(distinct, len(values)):
                ranks[name] = 2
        elif (counts > 1).sum() > 1 and counts[counts > 1].sum() > len(values) / 2:
            ranks[name] = 1
    return sorted(ranks, key=lambda name: ranks[name])


def make_factor(
    name: str, column: np.ndarray, among: BoolArray, reference: str = "", *, levels: bool = False
) -> Factor:
    """Numbers of three or more values are regressed on, unless they have a reference or are to be taken as `levels`."""
    given = among & _given(column)
    if _is_number(column[given]) and not (reference or levels):
        return Factor(name, np.array([], str), np.where(given, column, np.nan))
    texts = as_text(column)
    found = sorted(set(texts[given].tolist()), key=_natural)
    if len(found) < 2:
        raise MzcensusError(
            f'"{name}" needs two or more values among the study samples, but has {named(found) or "none"}. '
            "Check the sample sheet, or choose another factor."
        )
    first = _named_level(name, found, reference) if reference else min(found, key=_control_rank)
    position = {level: i for i, level in enumerate([first, *(own for own in found if own != first)])}
    value = np.array([position.get(own, np.nan) for own in texts.tolist()], float)
    return Factor(name, np.array(list(position)), np.where(given, value, np.nan))


def all_repeat(column: np.ndarray) -> bool:
    """Whether every value occurs twice or more, as doses, days and the numbers of groups do."""
    return bool((np.unique(column[_given(column)], return_counts=True)[1] > 1).all())


def crossed(columns: Sequence[np.ndarray]) -> np.ndarray:
    """One column with a level for each combination."""
    if len(columns) == 1:
        return columns[0]
    rows = zip(*(as_text(own).tolist() for own in columns), strict=True)
    return np.array(["/".join(row) if all(row) else "" for row in rows], str)


def likely_pairing(sheet: Sheet, factor: Factor) -> str:
    """A column named for subjects, some of whom were sampled more than once."""
    for name in (own for own in sheet if SUBJECTS.fullmatch(_key(own)) and own != factor.name):
        subject = codes(sheet[name])[np.isfinite(factor.value)]
        if 1 < len(np.unique(subject)) < len(subject):
            return name
    return ""


def units_of(value: FloatArray, subject: IntArray, replicate: IntArray) -> IntArray:
    """Injections at one level that share a subject, or are replicates, are one sample: they are not independent."""
    alone = np.bincount(subject)[subject] == 1
    keys = np.column_stack([np.where(alone, -1 - replicate, subject), np.nan_to_num(value, nan=np.inf)])
    _, first, unit = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[unit.ravel()]


def spans_levels(value: FloatArray, subject: IntArray) -> bool:
    """Whether most samples are of subjects that were also sampled at another level."""
    sets = members(subject, np.isfinite(value))
    return 2 * sum(len(own) for own in sets if np.ptp(value[own]) > 0) > sum(map(len, sets))


def unpaired(name: str, factor: Factor) -> str:
    return (
        f'The samples are not paired: few values of "{name}" recur at different levels of "{factor.name}". '
        "Those that recur within a level are averaged."
    )


def covariate_matrix(sheet: Sheet, study: BoolArray) -> tuple[FloatMatrix, TextArray]:
    """A column for a number, and one for each level of anything else. An injection with no value has NaN."""
    parts: list[FloatMatrix] = [np.empty((len(study), 0))]
    names: list[str] = []
    for name, column in sheet.items():
        factor = make_factor(name, column, study)
        value = factor.value[:, None]
        parts.append((value == np.arange(len(factor.levels))) + 0 * value if len(factor.levels) else value)
        names += [name] * parts[-1].shape[1]
    return np.hstack(parts), np.array(names, str)


def codes(column: np.ndarray) -> IntArray:
    """Equal values share a number, and each empty cell has its own."""
    found = np.unique(as_text(column), return_inverse=True)[1]
    return np.where(_given(column), found, len(column) + np.arange(len(column)))


def as_text(column: np.ndarray) -> TextArray:
    if column.dtype.kind != "f":
        return column
    return np.array(["" if own != own else f"{own:.15g}" for own in column.tolist()], str)


def _given(column: np.ndarray) -> BoolArray:
    return np.isfinite(column) if column.dtype.kind == "f" else column != ""


def _is_number(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" and len(np.unique(values)) > 2


def _counts_up(distinct: FloatArray, n: int) -> bool:
    """Whether the numbers are a running index."""
    return len(distinct) == n and bool((distinct % 1 == 0).all() and (np.diff(distinct) == 1).mean() > 0.7)


def _named_level(name: str, levels: list[str], reference: str) -> str:
    alike = [own for own in levels if own.casefold() == reference.casefold() or _same_number(own, reference)]
    if reference not in levels and len(alike) != 1:
        raise MzcensusError(f'The reference "{reference}" is no level of "{name}". Choose from {named(levels, 20)}.')
    return reference if reference in levels else alike[0]


def _same_number(one: str, other: str) -> bool:
    try:
        return float(one) == float(other)
    except ValueError:
        return False


def _control_rank(level: str) -> tuple[int, int]:
    """A level that is a word for controls comes before one that only holds such words, the more the better."""
    known = CONTROLS.split()
    if (key := "".join(_words(level))) in known:
        return -len(known), known.index(key)
    held = [known.index(word) for word in _words(level) if word in known[: known.index("0")]]
    return -len(held), min(held, default=0)


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    return words[2:] if words[:2] == ["factor", "value"] and words[2:] else words


def _key(text: str) -> str:
    return "".join(_words(text))


def _natural(text: str) -> list[Any]:
    """Sorts day2 before day10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text.casefold())
    return [[float(own) if i % 2 else own for i, own in enumerate(parts)], text]
