"""The steps that prepare the areas, test the sample sheet's factor and model the study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.model.analytes import Analytes, Explanation
from mzcensus.model.arrays import IntArray
from mzcensus.model.classic import TargetPeaks, Targets
from mzcensus.model.evidence import KEPT
from mzcensus.model.samples import Sample
from mzcensus.model.statistics import (
    Heatmap,
    OplsModels,
    Overview,
    PlsModels,
    Prepared,
    Question,
    Scaling,
    Test,
    Univariate,
)
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, NoParams, param, step
from mzcensus.workflow.steps.evidence import QualityParams

TITLE = "Statistics"
SCALING = "Of the log areas: pareto, unit (variance) or centre."
PERMUTATIONS = "Of the response, for the model's p-value."


@dataclass(frozen=True)
class StatisticsParams:
    factor: str | None = param(
        None, "The sheet's column to test, several joined by commas, or none; auto is the group or the first factor."
    )
    reference: str | None = param(None, "The level that others are compared with; auto is a control, or the first.")
    test: Test = param("moderated", "With a pair, each is the paired form of the test.")
    pair: str | None = param(None, "The column of subjects, or none; auto is one named subject, patient or the like.")
    covariates: str = param("", "Columns to adjust for, joined by commas.")
    exclude: str = param("", "Injections to leave out of the statistics, by name, joined by commas.")
    max_q: float = param(0.05, "The q-value under which the summary counts a change.", gt=0, le=1)

    def check(self, samples: Sequence[Sample]) -> None:
        if self != StatisticsParams():
            self.question(samples, [])

    def question(self, samples: Sequence[Sample], warnings: list[str], replicates: str = "") -> Question:
        from mzcensus.workflow.steps.question import ask

        settings = {name: value for name, value in asdict(self).items() if name != "max_q"}
        return ask(samples, warnings, replicates=replicates, **settings)


@step(TITLE)
def statistics(
    params: StatisticsParams, table: FeatureTable, quality: QualityParams | None, context: Context
) -> Question:
    """Settle which injections are study samples, and what is compared among them."""
    return params.question(context.samples, context.warnings, quality.replicates if quality else "")


@dataclass(frozen=True)
class PrepareParams:
    normalise: Literal["auto", "pqn", "total", "standard", "amount", "none"] = param(
        "auto", "auto is by the standards or amount if given, else pqn; none for targets or under 30 kept analytes."
    )
    standards: str = param(
        "", "Internal standards, joined by commas: each a feature's id, a target's name or MZ@SECONDS."
    )
    amount: str = param("", "The sheet's column, such as a weight or osmolality, that areas are divided by.")
    correct: bool = param(True, "Correct drift and batches from the QCs, as far as that helps.")
    impute: Literal["low", "nipals", "none"] = param("low", "What stands for an area of 0.")
    max_missing: float = param(0.5, "Share of its best group that may lack a feature for it to be tested.", ge=0, le=1)
    keep_failed: bool = param(False, "Keep the injections that are flagged as failed.")

    def __post_init__(self) -> None:
        if self.standards and self.amount:
            raise MzcensusError("prepare.standards and prepare.amount are two ways to normalise. Choose one.")
        for method, name, given in (("standard", "standards", self.standards), ("amount", "amount", self.amount)):
            if self.normalise == method and not given:
                raise MzcensusError(f"prepare.normalise={method} needs prepare.{name}. Set it too.")
            if given and self.normalise not in ("auto", method):
                raise MzcensusError(f"prepare.{name} contradicts prepare.normalise={self.normalise}. Leave one out.")


@step(TITLE)
def prepare(
    params: PrepareParams,
    table: FeatureTable,
    explanation: Explanation,
    analytes: Analytes,
    question: Question,
    targets: Targets | None,
    peaks: Mapping[int, TargetPeaks] | None,
    context: Context,
) -> Prepared:
    """Flag failed injections, normalise, correct drift and batches, and impute. The raw areas stay as they are."""
    from mzcensus.stats.preparation import Recipe, prepare_study
    from mzcensus.workflow.steps.question import amounts_of, find_standards, target_rows

    method = "standard" if params.standards else "amount" if params.amount else params.normalise
    if (
        method == "auto" and targets is not None
    ):  # compounds are listed because they may change, and PQN needs most not to
        method = "none"
    names = target_rows(table, targets, peaks) if params.standards and targets and peaks else {}
    recipe = Recipe(
        method,
        find_standards(table, explanation.precision, params.standards, names),
        amounts_of(context.samples, params.amount, question.study) if params.amount else None,
        *(params.correct, params.impute, params.max_missing, params.keep_failed),
    )
    prepared, warnings = prepare_study(table, kept_ions(analytes), question, recipe)
    context.warnings += warnings
    return prepared


@step(TITLE)
def univariate(
    _: NoParams, table: FeatureTable, question: Question, prepared: Prepared, asked: StatisticsParams, context: Context
) -> Univariate:
    """Test each feature, if the study has a factor."""
    if not question.factor or not len(table):
        return Univariate(None, "", np.array([], str), asked.max_q)
    from mzcensus.stats.matrices import members
    from mzcensus.stats.univariate import run_tests

    found = run_tests(prepared.logs, prepared.imputed, prepared.note, members(table.polarity), question, asked.test)
    context.warnings += found.warnings
    return Univariate(found.tests, found.test, np.array(found.adjusted_for, str), asked.max_q)


@dataclass(frozen=True)
class PcaParams:
    scaling: Scaling = param("pareto", SCALING)
    components: int | None = param(None, "auto is the fewest that explain half the variance, from 2 to 10.", ge=1)


@step(TITLE)
def pca(params: PcaParams, table: FeatureTable, analytes: Analytes, prepared: Prepared) -> Overview:
    """Find the principal components of the study samples and QCs, and the outliers among them."""
    from mzcensus.stats.study import blocks_of, study_pca

    blocks = blocks_of(prepared, table.polarity, kept_ions(analytes))
    try:
        return Overview(params.scaling, *filter(None, (study_pca(prepared, own, **asdict(params)) for own in blocks)))
    except MzcensusError as error:
        raise MzcensusError(f"pca.components: {error}") from error


@dataclass(frozen=True)
class PlsParams:
    scaling: Scaling = param("pareto", SCALING)
    components: int | None = param(None, "auto adds them while Q2 rises.", ge=1, le=20)
    permutations: int = param(199, PERMUTATIONS, ge=0, le=10_000)


@step(TITLE)
def pls(
    params: PlsParams, table: FeatureTable, analytes: Analytes, question: Question, prepared: Prepared, context: Context
) -> PlsModels:
    """Fit one PLS-DA model to all the factor's levels, or PLS to its number, and test it by permutation."""
    if not (factor := question.factor):
        return PlsModels()
    from mzcensus.stats.matrices import named
    from mzcensus.stats.study import MOST_MODELS, blocks_of, study_pls

    blocks = blocks_of(prepared, table.polarity, kept_ions(analytes))
    models = list(filter(None, (study_pls(prepared, own, question, **asdict(params)) for own in blocks)))
    if not models and params != PlsParams():
        context.warnings.append("Too few samples for a PLS model: it needs six, and three of each level.")
    modelled = [value for own in models for value in factor.value[own.columns]]
    if models and (left := [own for i, own in enumerate(factor.levels) if i not in modelled]):
        context.warnings.append(
            f"The PLS-DA leaves out {named(left)}: it takes up to {MOST_MODELS + 1} levels, of three or more samples."
        )
    return PlsModels(*models)


@dataclass(frozen=True)
class OplsParams:
    scaling: Scaling = param("pareto", SCALING)
    orthogonal: int | None = param(None, "Orthogonal components; auto adds them while Q2 rises.", ge=0, le=20)
    permutations: int = param(199, PERMUTATIONS, ge=0, le=10_000)
    within: str = param("", "A column of the sheet: fit a model in each of its levels, and compare their loadings.")


@step(TITLE)
def opls(
    params: OplsParams,
    table: FeatureTable,
    analytes: Analytes,
    question: Question,
    prepared: Prepared,
    context: Context,
) -> OplsModels:
    """Fit an OPLS model to each contrast that has six or more samples, and test it by permutation."""
    if not question.factor:
        context.warnings += ["opls.within is not used: the study has no factor."] * bool(params.within)
        return OplsModels()
    from mzcensus.stats.matrices import named
    from mzcensus.stats.study import blocks_of, study_opls
    from mzcensus.workflow.steps.question import levels_of

    within = levels_of(context.samples, params.within, question.study) if params.within else None
    blocks = blocks_of(prepared, table.polarity, kept_ions(analytes))
    models, skipped = study_opls(
        prepared,
        blocks,
        question,
        within,
        scaling=params.scaling,
        orthogonal=params.orthogonal,
        permutations=params.permutations,
    )
    if skipped and (models.fits or params != OplsParams()):
        context.warnings.append(f"Too few samples for an OPLS model of {named(skipped)}: it needs three of each level.")
    return models


@dataclass(frozen=True)
class HeatmapParams:
    analytes: int = param(50, "How many: those with the lowest p-values, or else the most variable.", ge=2, le=2000)


@step(TITLE)
def heatmap(
    params: HeatmapParams,
    table: FeatureTable,
    analytes: Analytes,
    question: Question,
    prepared: Prepared,
    univariate: Univariate,
) -> Heatmap:
    """Cluster the leading analytes by their correlation, and the samples by those analytes."""
    from mzcensus.stats.study import blocks_of, study_heatmap

    blocks = blocks_of(prepared, table.polarity, kept_ions(analytes))
    return study_heatmap(prepared, blocks, question.study, univariate.tests, params.analytes)


def kept_ions(analytes: Analytes) -> IntArray:
    """The main ions of the kept analytes, the most intense first."""
    return analytes.main[analytes.status == KEPT]
