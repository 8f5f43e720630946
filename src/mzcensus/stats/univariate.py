"""A test for each feature and contrast: each level against the reference, any level against any, or a slope."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import BoolArray, FloatMatrix, IntArray, TextArray
from mzcensus.model.statistics import CONSTANT, Factor, Question, Test, Tests
from mzcensus.stats.contrasts import FEW, LINEAR, UNVARYING, Columns, contrast_columns
from mzcensus.stats.layout import lay_out
from mzcensus.stats.matrices import named, slices

MOST_ROWS = 2_500_000  # of features times levels; beyond it only the test of all levels is made
NUMBERS = ("change", "error", "statistic", "p", "auc")
COUNTS = ("n", "n_reference", "seen", "seen_reference")


class Outcome(NamedTuple):
    tests: Tests
    test: str  # in words
    adjusted_for: list[str]
    warnings: list[str]


def check_test(test: str, factor: Factor, paired: bool, covariates: bool) -> None:
    if not len(factor.levels) and test not in LINEAR:
        raise MzcensusError(
            f'The test "{test}" compares levels, and "{factor.name}" is a number. '
            "Use the moderated test or anova, or name a reference to take its values as levels."
        )
    if test == "paired" and not paired:
        raise MzcensusError(
            f'The test "paired" needs a pair: a column whose values, such as subjects, recur at the levels of '
            f'"{factor.name}". Name one, or use another test.'
        )
    if covariates and test not in LINEAR:
        raise MzcensusError(f'The test "{test}" takes no covariates. Use the moderated test or anova.')


def run_tests(
    logs: FloatMatrix, imputed: BoolArray, note: TextArray, parts: Sequence[IntArray], question: Question, test: Test
) -> Outcome:
    """`parts` are the rows of each polarity. A row with a `note` gets a fold change and no test."""
    assert question.factor
    factor, k = question.factor, len(question.factor.levels)
    names = [f"{level} vs {factor.levels[0]}" for level in factor.levels[1:]] if k else [f"{factor.name}, per unit"]
    omnibus = k > 2 and not (test == "mann-whitney" and question.paired_by)
    each = not omnibus or len(names) * len(logs) <= MOST_ROWS
    names = names if each else []
    shape = (len(names) + omnibus, len(logs))
    found: Columns = {name: np.full(shape, np.nan) for name in NUMBERS}
    found |= {name: np.zeros(shape, np.int32) for name in COUNTS}
    notes, sizes = np.full(shape, FEW), np.zeros(max(k, 1), int)
    warnings, adjusted, paired = list[str](), list[str](), False
    for rows in parts:
        usable = np.logical_or.reduce(
            [~np.isnan(logs[rows[own]]).all(axis=0) for own in slices(len(rows), logs.shape[1])]
        )
        if not (usable & np.isfinite(factor.value)).any():
            continue
        layout, doubts = lay_out(question, factor, usable, adjust=test in LINEAR)
        results = contrast_columns(logs, imputed, note[rows] == "", rows, layout, test, each=each, omnibus=omnibus)
        for i, own in enumerate(results):
            notes[i, rows] = own.pop("note")
            for name, values in own.items():
                found[name][i, rows] = values
        sizes, paired = np.maximum(sizes, [len(own) for own in layout.levels]), paired or layout.paired
        warnings, adjusted = warnings + doubts, adjusted + list(layout.adjusted)
    notes = np.where(note != "", note, notes)
    for name in ("error", "statistic", "p"):
        found[name][notes != ""] = np.nan
    found["change"][notes == CONSTANT] = 0  # whatever the normalisation made of it
    found["auc"][(notes == CONSTANT) & np.isfinite(found["auc"])] = 0.5
    level = np.array(([*range(1, len(names) + 1)] if k else [-1]) + [-1] * omnibus)
    tests = Tests(
        contrast=np.array(names + [f"any level of {factor.name}"] * omnibus),
        kind=np.array(["levels" if k else "slope"] * len(names) + ["any"] * omnibus),
        level=level,
        samples=np.where(level > 0, sizes[level], sizes.sum()),
        reference_samples=np.where(level > 0, sizes[0], 0),
        note=notes,
        **found,
    )
    warnings = list(dict.fromkeys([*warnings, *_doubts(tests, factor, sizes, test, paired)]))
    return Outcome(tests, _in_words(test, paired, bool(k)), list(dict.fromkeys(adjusted)), warnings)


def result_columns(tests: Tests, rows: IntArray, q: FloatMatrix) -> Columns:
    """A row per contrast and one of `rows`, under the names of statistics.csv."""
    names = {"log2_fold_change": "change", "p": "p", "q": "", "standard_error": "error"}
    names |= {name: name for name in ("statistic", "auc", *COUNTS, "note")}
    columns = {name: (getattr(tests, own)[:, rows] if own else q).ravel() for name, own in names.items()}
    return {"contrast": np.repeat(tests.contrast, len(rows)), **columns}


def _doubts(tests: Tests, factor: Factor, sizes: IntArray, test: Test, paired: bool) -> Iterator[str]:
    if tests.kind[0] == "any":
        yield f'"{factor.name}" has too many levels ({len(sizes)}) to compare each with the reference. Use fewer.'
    if len(factor.levels) and sizes.min() < 2:
        yield (
            f'Too few samples to test {named(factor.levels[sizes < 2])} of "{factor.name}": a level needs two, and '
            "three are better. Their contrasts have no p-values."
        )
    elif len(bare := tests.contrast[(tests.note == FEW).any(axis=1) & np.isnan(tests.p).all(axis=1)]):
        yield f"Too few samples to test {named(bare)}, which has no p-values."
    for reason, text in ((CONSTANT, "are constant"), (UNVARYING, "do not vary within the groups")):
        if count := int((tests.note == reason).any(axis=0).sum()):
            yield f'{count:,} of the features {text}, and have no p-value; their note is "{reason}".'
    tested = (tests.level > 0) & np.isfinite(tests.p).any(axis=1)
    fewer, more = (own(tests.n[tested], tests.n_reference[tested]) for own in (np.minimum, np.maximum))
    if count := int(((fewer == 0) & (more > 1) & (tests.note[tested] == FEW)).any(axis=0).sum()):
        yield (
            f"{count:,} of the features are empty throughout one level, and are not tested there. "
            "If an empty cell means that nothing was seen, write 0."
        )
    if test == "mann-whitney":
        for i in np.flatnonzero(tested):
            one, other = int(tests.samples[i]), int(tests.reference_samples[i])
            if (least := 2 * 0.5 ** min(one, other) if paired else 2 / special.binom(one + other, one)) > 0.01:
                yield (
                    f'Too few samples for a rank test of "{tests.contrast[i]}": it can hardly give a p-value under '
                    f"{least:.2g}. Use the moderated test."
                )


def _in_words(test: Test, paired: bool, levels: bool) -> str:
    if not levels:
        return "moderated regression" if test == "moderated" else "regression"
    if paired:
        words = {"moderated": "moderated paired t test", "anova": "paired ANOVA", "mann-whitney": "Wilcoxon test"}
        return words.get(test, "paired t test")
    words = {"moderated": "moderated t test", "anova": "ANOVA", "mann-whitney": "Mann-Whitney test"}
    return words.get(test, "Welch t test")
