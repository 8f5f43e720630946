"""The samples of a comparison, and what its model can be adjusted for without losing the comparison itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.statistics import Factor, Question
from mzcensus.stats.linear import Fit, fit_rows
from mzcensus.stats.matrices import mean_over, members, named, starts_of

BATCH = "batch"
COSTLY = 2.0  # times the variance of an effect that adjusting for batches may cost without a warning
ORDERED_SAMPLES = 8  # fewer often fall into the order of their groups by chance


@dataclass(frozen=True)
class Layout:
    """Samples are sorted by pair. The arrays after `starts` have a row per sample."""

    factor: Factor
    columns: IntArray
    starts: IntArray  # of each sample's injections among the columns
    value: FloatArray
    pair: IntArray  # the same for all if they are independent
    others: FloatMatrix  # what is adjusted for
    adjusted: tuple[str, ...] = ()

    @property
    def paired(self) -> bool:
        return len(self.blocks) > 1

    @property
    def blocks(self) -> IntArray:
        return starts_of(self.pair)

    @property
    def levels(self) -> list[IntArray]:
        """The samples at each level. A numeric factor has one set of them all."""
        k = len(self.factor.levels)
        return [np.flatnonzero(self.value == i) for i in range(k)] if k else [np.arange(len(self.value))]

    def samples_of(self, matrix: np.ndarray, rows: IntArray) -> FloatMatrix:
        return mean_over(matrix[rows].take(self.columns, axis=1).astype(float), self.starts)

    def fit(self, y: FloatMatrix) -> Fit:
        """The effect of each level against the reference, or of one unit of a number."""
        if k := len(self.factor.levels):
            x, contrasts = self.value[:, None] == np.arange(k), np.c_[-np.ones(k - 1), np.eye(k - 1)]
        else:
            x, contrasts = _standardised(self.value[:, None]), np.ones((1, 1))
        padded = np.c_[contrasts, np.zeros((len(contrasts), self.others.shape[1]))]
        fit, unit = fit_rows(y, np.c_[x, self.others], self.blocks, padded), 1 if k else self.value.std() or 1
        return fit._replace(effect=fit.effect / unit, scale=fit.scale / unit**2)

    def fit_without_factor(self, y: FloatMatrix) -> Fit:
        x = np.c_[np.zeros(len(self.value)), self.others]
        return fit_rows(y, x, self.blocks, np.zeros((0, x.shape[1])))


def lay_out(question: Question, factor: Factor, usable: BoolArray, *, adjust: bool) -> tuple[Layout, list[str]]:
    """Pairs, batches and covariates are taken in turn. One confounded with the factor is dropped, with a warning.

    Without `adjust`, batches are only checked. There must be a usable sample.
    """
    columns = np.flatnonzero(usable & np.isfinite(factor.value))
    columns = columns[np.lexsort((question.unit[columns], question.pair[columns] * bool(question.paired_by)))]
    starts = starts_of(question.unit[columns])
    first, notes = columns[starts], list[str]()
    layout = Layout(factor, columns, starts, factor.value[first], np.zeros(len(first), int), np.empty((len(first), 0)))
    batches = question.batch[columns, None] == np.unique(question.batch[columns])
    terms = [(BATCH, batches)] * (batches.shape[1] > 1 and factor.name != BATCH) + [
        (name, question.covariates[columns][:, question.covariate_names == name])
        for name in dict.fromkeys(question.covariate_names.tolist())
    ]
    if question.paired_by:
        layout = _checked(layout, replace(layout, pair=question.pair[first]), question.paired_by, notes)
        if layout.paired and (lone := int((np.bincount(layout.pair) == 1).sum())):
            notes.append(
                f'{lone} of the samples have no partner in "{question.paired_by}", and add nothing to the tests.'
            )
    for name, x in terms:
        others = np.c_[layout.others, _standardised(mean_over(x.T.astype(float), starts).T)]
        wider = _checked(layout, replace(layout, others=others, adjusted=(*layout.adjusted, name)), name, notes)
        if wider is not layout and not adjust and _cost(layout, wider) > 1.1:
            notes.append(
                f'The batches are unbalanced in "{factor.name}", and this test cannot adjust for them. '
                "The moderated test and anova do."
            )
        layout = wider if adjust else layout
    return layout, [*notes, *_order_notes(question, layout)]


def _checked(layout: Layout, wider: Layout, name: str, notes: list[str]) -> Layout:
    factor, (before, after) = layout.factor, (own.fit(np.zeros((1, len(own.value)))) for own in (layout, wider))
    what = "The batch" if name == BATCH else f'"{name}"'
    if (lost := np.isfinite(before.scale[0]) & np.isnan(after.scale[0])).any():
        which = f' ({named(factor.levels[1:][lost])} against "{factor.levels[0]}")' if len(factor.levels) else ""
        notes.append(
            f'{what} is confounded with "{factor.name}"{which}, so the tests cannot adjust for it: '
            "any difference that they find may be due to either."
        )
        return layout
    if after.freedom[0] < min(before.freedom[0], 1):
        notes.append(f"{what} is not adjusted for: there are too few samples.")
        return layout
    if (cost := _cost(layout, wider)) > COSTLY:
        notes.append(
            f'{what} is partly confounded with "{factor.name}". Adjusting for it costs as much as losing '
            f"{1 - 1 / cost:.0%} of the samples."
        )
    return wider


def _cost(layout: Layout, wider: Layout) -> float:
    before, after = (own.fit(np.zeros((1, len(own.value)))).scale[0] for own in (layout, wider))
    return float(np.fmax.reduce(after / before, initial=1.0))


def _order_notes(question: Question, layout: Layout) -> Iterator[str]:
    order, batch, value = (own[layout.columns] for own in (question.order, question.batch, layout.factor.value))
    if len(layout.value) < ORDERED_SAMPLES or len(set(order.tolist())) < len(order) or np.isnan(order).any():
        return
    runs = len(starts_of(value[np.argsort(order)]))
    if len(members(batch)) == 1 and 1 < runs == len(members(value)) <= len(layout.value) / 3:
        yield (
            f'The injection order is confounded with "{layout.factor.name}": its levels were run one after another, '
            "so drift can look like a difference."
        )


def _standardised(x: FloatMatrix) -> FloatMatrix:
    spread = x.std(axis=0)
    return (x - x.mean(axis=0)) / np.where(spread > 0, spread, 1)
