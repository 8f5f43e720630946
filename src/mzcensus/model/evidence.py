"""What the tests of a study's design say about its features. Features are named by their rows in the table.

A statistic is NaN, and a verdict empty, where a test had nothing to go on.
"""

from dataclasses import dataclass

from mzcensus.model.analytes import Analytes, Funnel
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray

KEPT = "kept"


@dataclass(frozen=True)
class BlankRatios:
    ratio: FloatArray  # infinite where the blanks hold nothing
    failed: BoolArray


@dataclass(frozen=True)
class Repeatability:
    cv: FloatArray  # within batches
    cv_corrected: FloatArray  # without drift, and without what all the features of an injection share
    missing: FloatArray  # the share of the replicates that lack it
    too_variable: BoolArray
    too_sparse: BoolArray


@dataclass(frozen=True)
class Noise:
    failed: BoolArray


@dataclass(frozen=True)
class Trends:
    r: FloatArray
    p: FloatArray  # one-sided
    slope: FloatArray  # of log area on log dilution: -1 is proportional
    levels: IntArray  # that were fitted
    linear_from: FloatArray  # the dilutions between which the area is proportional
    linear_to: FloatArray
    verdict: TextArray  # "follows", "faint", "absent" or "fails"


@dataclass(frozen=True)
class Pairs:
    """A row per U-12C ion with its U-13C partner."""

    light: IntArray
    heavy: IntArray
    carbons: IntArray
    charge: IntArray
    ppm: FloatArray
    lag: FloatArray  # seconds by which the heavy ion comes later
    response: FloatArray  # of the log ratio to the mixes' log ratios: 1 for a metabolite, 0 for a coincidence
    score: FloatArray  # log10
    q: FloatArray

    def __len__(self) -> int:
        return len(self.light)


@dataclass(frozen=True)
class Credentials:
    """The first block of columns has a row per feature."""

    carbons: FloatArray  # for both ions of a pair and their isotopologues
    q: FloatArray
    base: IntArray  # the U-12C ion of a pair's other ions; else -1
    labels: IntArray  # 13C atoms more than the base has
    failed: BoolArray

    pairs: Pairs
    measured_ratio: FloatArray  # 12C over 13C in each sample
    decoys: float  # pairs to be expected by chance among those accepted
    controlled: int  # pairs that the unlabelled samples could check
    refuted: int  # of them, those whose heavy ion is there too; they are not among `pairs`


@dataclass(frozen=True)
class Labelling:
    """The first block has a row per group of isotopologues, the second a row per member, in order of mass."""

    label: TextArray
    base: IntArray  # the unlabelled ion
    atoms: IntArray  # of the labelled element
    q: FloatArray  # from decoys
    p: FloatArray  # labelled against unlabelled samples
    mean_labels: FloatMatrix  # atoms from the tracer per molecule, in each sample
    labelled: FloatMatrix  # the share of the molecules with any

    group: IntArray
    feature: IntArray
    labels: IntArray
    fraction: FloatMatrix  # of the group's molecules, corrected for natural abundance

    def __len__(self) -> int:
        return len(self.base)

    @property
    def enrichment(self) -> FloatMatrix:
        """The share of the atoms that come from the tracer."""
        return self.mean_labels / self.atoms[:, None]


@dataclass(frozen=True)
class Evidence:
    """Each step adds its part, if the study's design allows."""

    contaminant: TextArray  # a note
    blank: BlankRatios | None = None
    dilution: Trends | None = None
    credentials: Credentials | None = None
    noise: Noise | None = None
    repeatability: Repeatability | None = None
    labelling: Labelling | None = None


@dataclass(frozen=True)
class Census:
    """The evidence, rolled up."""

    analytes: Analytes
    status: TextArray  # of each feature
    funnel: Funnel  # the rows that the evidence adds


@dataclass(frozen=True)
class Reference:
    """The credentialed U-12C ions of another run."""

    mz: FloatArray
    rt: FloatArray
    polarity: IntArray
    carbons: FloatArray
    q: FloatArray
