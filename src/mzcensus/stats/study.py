"""The multivariate models of a prepared study. They see the kept analytes' main ions, so a compound counts once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import row_counts
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.statistics import (
    Factor,
    Heatmap,
    OplsFits,
    OplsLoadings,
    OplsModels,
    OplsPermutations,
    OplsScores,
    Pca,
    Pls,
    Prepared,
    Question,
    Scaling,
    Tests,
)
from mzcensus.stats.clustering import correlations, distances, leaf_order
from mzcensus.stats.components import principal_components, scaled, varies
from mzcensus.stats.imputation import nipals_filled
from mzcensus.stats.latent import (
    MIN_SAMPLES,
    Latent,
    Validation,
    loading_correlations,
    orthogonal_pls,
    partial_least_squares,
)
from mzcensus.stats.matrices import cells, joined, mean_over, members, one_row, row_variances, slices, starts_of, zeroed

JOINT = 0.75  # the share of the injections that have both polarities, for one model to serve
MOST_MODELS = 12
LEVEL_SAMPLES = 3  # that a level needs to be modelled


class Block(NamedTuple):
    """Features that were measured in the same injections."""

    name: str  # the polarity, if there are two blocks
    features: IntArray
    used: BoolArray


class _Task(NamedTuple):
    name: str
    among: BoolArray
    reference: bool | None = None  # whether the others' loadings are compared with its; None if none are compared


def blocks_of(prepared: Prepared, polarity: IntArray, main: IntArray) -> list[Block]:
    injections, main = prepared.injections, main[prepared.note[main] == ""]
    columns = np.arange(prepared.logs.shape[1])
    found = [
        Block(
            POLARITY_NAMES[sign],
            own,
            np.isin(columns, injections.column[injections.used & (injections.polarity == sign)]),
        )
        for sign in prepared.treatments.polarity.tolist()
        if len(own := main[polarity[main] == sign])
    ]
    used = np.array([own.used for own in found])
    if found and used.all(axis=0).sum() >= JOINT * used.any(axis=0).sum():
        return [Block("", main, used.sum(axis=0) > 0)]
    return sorted(found, key=lambda own: -len(own.features))[:2]


def study_pca(prepared: Prepared, block: Block, scaling: Scaling, components: int | None) -> Pca | None:
    """QCs are fitted with the samples: projected into their model afterwards, they would shrink towards its centre."""
    columns = np.flatnonzero(block.used)
    features, x = _complete(block.features, cells(prepared.logs, block.features, columns))
    if min(x.shape) < 3:
        return None
    return Pca(block.name or "all", features, columns, principal_components(scaled(x, scaling), components))


def study_pls(
    prepared: Prepared, block: Block, question: Question, *, scaling: Scaling, components: int | None, permutations: int
) -> Pls | None:
    """Of a number, or of the first levels that have enough samples. None if those are too few."""
    factor = question.factor
    assert factor
    among = block.used & np.isfinite(factor.value)
    if len(factor.levels):
        levels = [own for own in members(factor.value, among) if len(np.unique(question.unit[own])) >= LEVEL_SAMPLES]
        among = np.isin(factor.value, [factor.value[own[0]] for own in levels[: MOST_MODELS + 1]])
    try:
        features, columns, x, y, pair = _samples(prepared, block, question, among)
        model = partial_least_squares(scaled(x, scaling), y.T, components, Validation(permutations, pair=pair))
    except MzcensusError:
        return None
    return Pls(
        factor.name + f", {block.name}" * bool(block.name),
        *(features, columns, model.scores, model.loadings, model.vip),
        *(model.r2x, model.r2y, model.q2, model.permuted, model.p),
    )


def study_opls(
    prepared: Prepared,
    blocks: list[Block],
    question: Question,
    within: Factor | None,
    *,
    scaling: Scaling,
    orthogonal: int | None,
    permutations: int,
) -> tuple[OplsModels, list[str]]:
    """A model for each contrast, or for each level of `within`; and the names of those with too few samples."""
    assert question.factor
    parts: list[tuple] = []
    skipped: list[str] = []
    for block in blocks:
        reference = -1
        for task in _tasks(question.factor, within):
            name = task.name + f", {block.name}" * bool(block.name)
            reference = -1 if task.reference else reference
            try:
                features, columns, x, (y,), pair = _samples(prepared, block, question, task.among)
                x = scaled(x, scaling)
                model = orthogonal_pls(x, y, orthogonal, Validation(permutations, pair=pair))
            except MzcensusError:
                skipped.append(name)
                continue
            row = name, model.scores.shape[1] - 1, model.r2x.sum(), model.r2y[-1], model.q2[-1], model.p, reference
            parts.append((one_row(OplsFits, *row), *_tables(len(parts), model, features, columns, x, y)))
            reference = len(parts) - 1 if task.reference else reference
    return OplsModels(*(joined(own) for own in zip(*parts, strict=True))), skipped


def study_heatmap(prepared: Prepared, blocks: list[Block], study: BoolArray, tests: Tests | None, size: int) -> Heatmap:
    """The analytes with the lowest p-values, or without tests the most variable ones."""
    features = np.concatenate([np.empty(0, int), *(own.features for own in blocks)])
    columns = np.flatnonzero(study & np.any([own.used for own in blocks], axis=0))
    if tests and np.isfinite(tests.p[:, features]).any():
        merit = np.fmin.reduce(tests.p[:, features], axis=0)
    else:
        parts = slices(len(features), len(study))
        merit = -np.concatenate([row_variances(cells(prepared.logs, features[own], columns)) for own in parts])
    features = features[np.argsort(merit, kind="stable")[:size]]
    values = cells(prepared.logs, features, columns).astype(float)
    rows = varies(values) & (row_counts(values) > 2)
    z = scaled(values[rows], "unit")
    r = correlations(z)
    down, across = leaf_order(1 - zeroed(r)), leaf_order(distances(z.T))
    return Heatmap(features[rows][down], columns[across], cells(z, down, across), cells(r, down, down))


def _tasks(factor: Factor, within: Factor | None) -> Iterator[_Task]:
    if len(factor.levels):
        contrasts = [
            _Task(f"{level} vs {factor.levels[0]}", np.isin(factor.value, [0, i]))
            for i, level in enumerate(factor.levels[1 : MOST_MODELS + 1], 1)
        ]
    else:
        contrasts = [_Task(factor.name, np.isfinite(factor.value))]
    for task in contrasts:
        if not within:
            yield task
            continue
        for i, level in enumerate(within.levels):
            yield _Task(f"{task.name} in {level}", task.among & (within.value == i), i == 0)


def _samples(
    prepared: Prepared, block: Block, question: Question, among: BoolArray
) -> tuple[IntArray, IntArray, FloatMatrix, FloatMatrix, IntArray | None]:
    """The features, the samples, their values, the responses and the pairs.

    Replicates are averaged, and paired samples are taken about their subject's mean. A number or two levels are one
    response, and more levels are one each.
    """
    assert question.factor
    value, columns = question.factor.value, np.flatnonzero(among & block.used)
    if question.paired_by:
        spanning = [own for own in members(question.pair, among & block.used) if np.ptp(value[own]) > 0]
        columns = np.concatenate([columns[:0], *spanning])
    columns = columns[np.lexsort((question.unit[columns], question.pair[columns] * bool(question.paired_by)))]
    starts = starts_of(question.unit[columns])
    y = value[None, columns[starts]]
    found, counts = np.unique(y, return_counts=True)
    if len(starts) < MIN_SAMPLES or len(found) < 2 or (len(found) == 2 and counts.min() < LEVEL_SAMPLES):
        raise MzcensusError("Too few samples.")
    if len(question.factor.levels):
        y = (y == (found if len(found) > 2 else found[1:])[:, None]).astype(float)
    features, x = _complete(block.features, mean_over(cells(prepared.logs, block.features, columns), starts))
    if not question.paired_by:
        return features, columns[starts], x, y, None
    pair = question.pair[columns[starts]]
    sizes = np.diff(np.r_[starts_of(pair), len(pair)])
    x, y = (own - np.repeat(mean_over(own, starts_of(pair)), sizes, axis=1) for own in (x, y))
    return features, columns[starts], x, y, pair


def _complete(features: IntArray, values: FloatMatrix) -> tuple[IntArray, FloatMatrix]:
    rows = varies(values) & (row_counts(values) >= values.shape[1] / 2)
    return features[rows], nipals_filled(values[rows])


def _tables(
    number: int, model: Latent, features: IntArray, columns: IntArray, x: FloatMatrix, y: FloatArray
) -> tuple[OplsScores, OplsLoadings, OplsPermutations]:
    assert model.predicted is not None
    scores, loadings = (np.c_[own, np.zeros(len(own))].T for own in (model.scores, model.loadings))
    correlation = loading_correlations(x, scores[0])
    return (
        OplsScores(np.full(len(y), number), columns, y, scores[0], scores[1], y.mean() + y.std() * model.predicted),
        OplsLoadings(np.full(len(x), number), features, loadings[0], correlation, loadings[1], model.vip),
        OplsPermutations(np.full(len(model.permuted), number), *model.permuted.T),
    )
