"""The settings of the statistics, checked against the sample sheet and the feature table."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from mzcensus.analytes.precision import mass_tolerance
from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.table import parse_number
from mzcensus.formats.text import listed
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.classic import TargetPeaks, Targets
from mzcensus.model.samples import Sample
from mzcensus.model.statistics import Factor, Question, Test
from mzcensus.model.table import FeatureTable
from mzcensus.stats import factors
from mzcensus.stats.factors import GROUP, Sheet, find_column
from mzcensus.stats.matrices import members

NONE = "none"
STANDARD_PPM, STANDARD_SECONDS = 10.0, 15.0  # the least by which a standard may lie from where it is said to be


def ask(
    samples: Sequence[Sample],
    warnings: list[str],
    *,
    factor: str | None = None,
    reference: str | None = None,
    test: Test = "moderated",
    pair: str | None = None,
    covariates: str = "",
    exclude: str = "",
    replicates: str = "",
) -> Question:
    """What the user set must be possible, or is an error. What is left to choose is chosen, or there is no test."""
    names = np.array([own.name for own in samples], str)
    wanted = ~np.isin(names, _excluded(exclude, names.tolist()))
    study, qc = (own & wanted for own in factors.roles(samples))
    sheet = _sheet(samples, study)
    adjusting = _columns(sheet, covariates, "statistics.covariates")
    subjects = find_column(sheet, pair, "statistics.pair") if pair and pair.casefold() != NONE else ""
    likely = [own for own in factors.likely_factors(sheet, study) if own not in (*adjusting, subjects, replicates)]
    headers = likely[:1] if factor is None else _columns(sheet, factor, "statistics.factor")
    chosen = _factor(sheet, study, headers, reference, test)
    if chosen and pair is None:
        subjects = factors.likely_pairing(sheet, chosen)
    if not chosen and factor is None:
        if reference or subjects or adjusting or test != "moderated":
            raise MzcensusError(
                "statistics: there is nothing to compare. Give a sample sheet with two or more groups, "
                "or name a column with --set statistics.factor=COLUMN."
            )
        warnings += ["No groups are compared: the study samples that are left are all of one."] * _has_groups(samples)

    matrix, covariate_names = factors.covariate_matrix({own: sheet[own] for own in adjusting}, study)
    value, each = chosen.value if chosen else np.full(len(samples), np.nan), np.arange(len(samples))
    if chosen and len(lacking := names[study & (np.isnan(value) | np.isnan(matrix).any(axis=1))]):
        asked = " or ".join(f'"{own}"' for own in (chosen.name, *adjusting))
        warnings.append(f"Left out of the comparison, with no value of {asked}: {listed(lacking.tolist())}.")
        value[np.isnan(matrix).any(axis=1)] = np.nan
    subject, replicate = (factors.codes(sheet[own]) if own else each for own in (subjects, replicates))
    paired = bool(subjects) and factors.spans_levels(value, subject)
    if chosen:
        from mzcensus.stats.univariate import check_test

        check_test(test, chosen, paired, bool(adjusting))
        if pair and subjects and not paired:
            warnings.append(factors.unpaired(subjects, chosen))
    return Question(
        study,
        qc,
        np.unique([own.batch or "" for own in samples], return_inverse=True)[1],
        np.array([own.order for own in samples], float),
        chosen,
        factors.units_of(value, subject, replicate),
        subject,
        subjects * paired,
        matrix,
        covariate_names,
        np.array(likely[1:] if factor is None else [], str),
    )


def levels_of(samples: Sequence[Sample], name: str, study: BoolArray) -> Factor:
    header = find_column(sheet := _sheet(samples, study), name, "opls.within")
    return factors.make_factor(header, sheet[header], study, levels=True)


def amounts_of(samples: Sequence[Sample], name: str, study: BoolArray) -> FloatArray:
    header = find_column(_sheet(samples, study), name, "prepare.amount")
    amounts = _numbers([own.factors.get(header, "") for own in samples])
    if lacking := [own.name for own, bad in zip(samples, study & ~(amounts > 0), strict=True) if bad]:
        raise MzcensusError(
            f'prepare.amount: "{header}" is no number above 0 for {listed(lacking)}. '
            "Complete the sample sheet, or name them in statistics.exclude."
        )
    return amounts


def target_rows(table: FeatureTable, targets: Targets, peaks: Mapping[int, TargetPeaks]) -> dict[str, list[int]]:
    """The features of each listed compound. One that was not found has none."""
    from mzcensus.classic.target_analytes import table_rows

    rows: dict[str, list[int]] = {name: [] for name in targets.name.tolist()}
    for polarity, own in peaks.items():
        for row, name in zip(table_rows(table, polarity, own).tolist(), targets.name[own.target].tolist(), strict=True):
            rows[name] += [row] * (row >= 0)
    return rows


def find_standards(
    table: FeatureTable, precision: Precision, standards: str, targets: Mapping[str, list[int]]
) -> IntArray:
    """Of several features of a target, or at a mass and time, the strongest in each polarity."""
    rows = []
    for text in _split(standards, {*targets, *table.ids.tolist()}):
        near = np.array(targets[text], int) if text in targets else np.flatnonzero(table.ids == text)
        if not len(near) and len(place := _numbers(text.split("@"))) == 2:
            width = max(mass_tolerance(precision, place[:1])[0], 1e-6 * STANDARD_PPM * place[0])
            window = max(STANDARD_SECONDS, 2 * precision.peak_width)
            near = np.flatnonzero((np.abs(table.mz - place[0]) <= width) & (np.abs(table.rt - place[1]) <= window))
        if not len(near):
            raise MzcensusError(
                f'prepare.standards: no feature is "{text}". Give an id from features.csv, the name of a target that '
                "was found, or an m/z and a time in seconds, as in 180.0866@215."
            )
        rows += [near[own][np.nansum(table.area[near[own]], axis=1).argmax()] for own in members(table.polarity[near])]
    return np.array(rows, np.int64)


def _factor(sheet: Sheet, study: BoolArray, headers: list[str], reference: str | None, test: Test) -> Factor | None:
    if not headers:
        return None
    column = factors.crossed([sheet[own] for own in headers])
    levels = headers == [GROUP] or (test != "moderated" and factors.all_repeat(column[study]))
    return factors.make_factor("/".join(headers), column, study, reference or "", levels=levels)


def _sheet(samples: Sequence[Sample], study: BoolArray) -> Sheet:
    """A column counts as numbers if all its study samples' cells are. Groups and batches are always text."""
    texts = {GROUP: [own.group or "" for own in samples]}
    for header in dict.fromkeys(header for own in samples for header in own.factors):
        texts.setdefault(header, [own.factors.get(header, "") for own in samples])
    texts |= {"batch": [own.batch or "" for own in samples]}
    texts |= {"order": ["" if own.order is None else f"{own.order:.15g}" for own in samples]}
    sheet = {}
    for header, cells in texts.items():
        column, numbers = np.array(cells, str), _numbers(cells)
        numeric = header not in (GROUP, "batch") and np.isfinite(numbers[study & (column != "")]).all()
        if any(cells):
            sheet[header] = numbers if numeric else column
    return sheet


def _numbers(cells: Sequence[str]) -> FloatArray:
    """NaN for what is no number. 1,250 is a decimal only beside a number that shows the comma to be one."""

    def parsed(cell: str, marks: str) -> float:
        try:
            return parse_number(cell, marks)
        except ValueError:
            return np.nan

    comma = any("," in cell and "." not in cell and np.isfinite(parsed(cell, "")) for cell in cells)
    return np.array([parsed(cell, "," if comma else ".") for cell in cells], float)


def _columns(sheet: Sheet, text: str, setting: str) -> list[str]:
    names = [] if text.casefold() == NONE else _split(text, sheet)
    return list(dict.fromkeys(find_column(sheet, own, setting) for own in names))


def _excluded(text: str, names: list[str]) -> list[str]:
    for own in (given := _split(text, set(names))):
        if own not in names:
            raise MzcensusError(f'statistics.exclude: no sample is "{own}"; the nearest is "{nearest(own, names)}".')
    return given


def _split(text: str, known: Collection[str]) -> list[str]:
    """At its commas, unless they are part of a known name."""
    parts, names = text.split(","), []
    while parts:
        size = next((n for n in range(len(parts), 1, -1) if ",".join(parts[:n]).strip() in known), 1)
        names.append(",".join(parts[:size]).strip())
        parts = parts[size:]
    return list(filter(None, names))


def _has_groups(samples: Sequence[Sample]) -> bool:
    """Groups that only name the mixes, labels or dilutions of a design were not meant to be compared."""
    plain = [own for own in samples if own.type == "sample" and not (own.mix_ratio or own.label or own.dilution)]
    return len({own.group for own in plain} - {None}) > 1
