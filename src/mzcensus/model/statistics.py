"""What is compared in a study, the prepared areas, and what the tests and models make of them.

Features are named by their rows in the feature table, and injections by their columns.
"""

from dataclasses import dataclass
from typing import Literal

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray

Test = Literal["moderated", "welch", "paired", "mann-whitney", "anova"]
Scaling = Literal["pareto", "unit", "centre"]
CONSTANT, SPARSE = "constant", "too few seen"
FAILED, NO_STANDARD, WEAK, STRONG, OUTLIER = "failed", "no standard", "weak", "strong", "outlier"


@dataclass(frozen=True)
class Factor:
    """A column of the sample sheet. Its `value` is NaN for an injection that has none."""

    name: str
    levels: TextArray  # the reference first; empty for a number
    value: FloatArray  # the level's position, or the number


@dataclass(frozen=True)
class Question:
    """Which injections take part, and what is compared. The arrays have a row per injection."""

    study: BoolArray
    qc: BoolArray
    batch: IntArray
    order: FloatArray
    factor: Factor | None
    unit: IntArray  # injections of one sample share a number, and are averaged
    pair: IntArray  # samples of one subject share a number
    paired_by: str  # empty if the samples are independent
    covariates: FloatMatrix
    covariate_names: TextArray  # of its columns; a factor has one for each level
    other_factors: TextArray  # that could have been chosen


@dataclass(frozen=True)
class Injections:
    """A row per injection and polarity."""

    column: IntArray
    polarity: IntArray
    total: FloatArray
    seen: FloatArray  # the share of the features
    level: FloatArray  # the median ratio to the injections of its kind
    distance: FloatArray  # the median log2 deviation from them, once the level is taken out
    flag: TextArray
    used: BoolArray
    divisor: FloatArray


@dataclass(frozen=True)
class Treatments:
    """A row per polarity."""

    polarity: IntArray
    normalisation: TextArray
    correction: TextArray
    qcs: IntArray
    cv_before: FloatArray
    cv_after: FloatArray


@dataclass(frozen=True)
class DriftExamples:
    """A row per example feature and injection, in log2 units over the QCs' mean."""

    feature: IntArray
    column: IntArray
    before: FloatArray
    after: FloatArray


@dataclass(frozen=True)
class Prepared:
    """The first block has the feature table's rows and columns."""

    logs: FloatMatrix  # log2 areas; NaN where not measured or not used
    imputed: BoolArray
    note: TextArray  # why a feature cannot be tested, or empty
    cv_before: FloatArray  # in the QCs
    cv_after: FloatArray

    injections: Injections
    treatments: Treatments
    examples: DriftExamples


@dataclass(frozen=True)
class Tests:
    """The first block has a row per contrast, and the second a row per contrast with a column per feature."""

    contrast: TextArray
    kind: TextArray  # "levels", "slope" or "any"
    level: IntArray  # that is compared with the reference; else -1
    samples: IntArray
    reference_samples: IntArray

    change: FloatMatrix
    error: FloatMatrix
    statistic: FloatMatrix
    p: FloatMatrix
    auc: FloatMatrix
    n: IntArray
    n_reference: IntArray
    seen: IntArray
    seen_reference: IntArray
    note: TextArray


@dataclass(frozen=True)
class Univariate:
    tests: Tests | None
    test: str
    adjusted_for: TextArray
    max_q: float


@dataclass(frozen=True)
class Components:
    """A principal component analysis. The matrices have a column per component."""

    scores: FloatMatrix
    loadings: FloatMatrix
    r2x: FloatArray
    q2: FloatArray  # cumulative
    t2: FloatArray
    dmodx: FloatArray
    outlier: BoolArray
    t2_limit: float
    dmodx_limit: float
    ellipse: FloatArray  # half-axes on the first two components


@dataclass(frozen=True)
class Pca:
    name: str
    features: IntArray
    columns: IntArray
    model: Components


@dataclass(frozen=True)
class Overview:
    """One model, or one for each polarity if those were separate injections."""

    scaling: str
    first: Pca | None = None
    second: Pca | None = None


@dataclass(frozen=True)
class Pls:
    """One model of all the factor's levels, or of its number. The matrices have a column per component."""

    name: str
    features: IntArray
    columns: IntArray
    scores: FloatMatrix
    loadings: FloatMatrix
    vip: FloatArray
    r2x: FloatArray
    r2y: FloatArray  # cumulative
    q2: FloatArray  # cumulative
    permuted: FloatMatrix  # a row per permutation: similarity, R2Y and Q2
    p: float


@dataclass(frozen=True)
class PlsModels:
    """One model, or one for each polarity if those were separate injections."""

    first: Pls | None = None
    second: Pls | None = None


@dataclass(frozen=True)
class OplsFits:
    """A row per model."""

    name: TextArray
    orthogonal: IntArray
    r2x: FloatArray
    r2y: FloatArray
    q2: FloatArray
    p: FloatArray
    reference: IntArray  # the model that its loadings are compared with, or -1


@dataclass(frozen=True)
class OplsScores:
    model: IntArray
    column: IntArray
    response: FloatArray
    predictive: FloatArray
    orthogonal: FloatArray
    predicted: FloatArray


@dataclass(frozen=True)
class OplsLoadings:
    model: IntArray
    feature: IntArray
    loading: FloatArray
    correlation: FloatArray
    orthogonal: FloatArray
    vip: FloatArray


@dataclass(frozen=True)
class OplsPermutations:
    model: IntArray
    similarity: FloatArray
    r2y: FloatArray
    q2: FloatArray


@dataclass(frozen=True)
class OplsModels:
    fits: OplsFits | None = None
    scores: OplsScores | None = None
    loadings: OplsLoadings | None = None
    permutations: OplsPermutations | None = None


@dataclass(frozen=True)
class Heatmap:
    """Rows and columns are in clustered order."""

    features: IntArray
    columns: IntArray
    z: FloatMatrix
    correlation: FloatMatrix
