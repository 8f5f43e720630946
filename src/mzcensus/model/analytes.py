"""Analytes, and the relations between ions that they rest on. Features are named by their rows in the table."""

from dataclasses import dataclass

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, TextArray


@dataclass(frozen=True)
class Analytes:
    """The first block of columns has a row per feature, the second a row per analyte."""

    analyte: IntArray  # a row of the second block
    role: TextArray  # main, isotope, adduct, fragment or multimer
    ion: TextArray  # such as "[M+Na]+ 13C"
    charge: IntArray  # without its sign
    isotope_of: IntArray  # the feature at the head of its isotope envelope, which may be itself
    ambiguous: BoolArray

    ids: TextArray
    main: IntArray  # a feature
    neutral_mass: FloatArray  # NaN where the polarity is unknown
    status: TextArray  # "kept", or the first test failed

    def __len__(self) -> int:
        return len(self.main)


@dataclass(frozen=True)
class Relations:
    """A row for each feature that is not a main ion: how it comes from another."""

    kind: TextArray
    child: IntArray
    parent: IntArray
    partner: IntArray  # the other part of a heteromer or of a pair of distal fragments; else -1
    change: TextArray  # what the parent gains and loses, such as "+Na-H"
    multiple: IntArray  # copies of the parent in the child
    ppm: FloatArray  # NaN where the relation predicts no mass
    score: FloatArray  # log10 of the odds that it is no coincidence
    q: FloatArray
    alternative: TextArray  # the other reading, where the call is ambiguous

    def __len__(self) -> int:
        return len(self.child)


@dataclass(frozen=True)
class Differences:
    """Mass differences that recur among co-eluting ions, the most frequent first."""

    polarity: IntArray
    mass: FloatArray
    density: FloatArray  # the kernel density at its peak, in pairs
    pairs: IntArray
    chance: FloatArray  # pairs to be expected among ions that do not co-elute
    formula: TextArray  # a proposal, or empty
    use: TextArray  # "known", "learned", "homologous" or "unused"


@dataclass(frozen=True)
class Funnel:
    """What is left after each step of the reduction."""

    step: TextArray
    groups: IntArray
    singlets: IntArray  # groups of one feature


@dataclass(frozen=True)
class Precision:
    """How closely the ions of one compound agree."""

    mz_ppm: float
    mz_abs: float
    rt_tolerance: float  # seconds
    peak_width: float  # measured in raw files, or else a rough guess
    pairs: int  # of ions, that the tolerances were estimated from
    polarity_offset: float = 0.0  # seconds by which the negative ions come later
    polarity_ppm: float = 0.0  # and by which their masses are higher
    polarity_tolerance: float = 0.0  # seconds, between the polarities


@dataclass(frozen=True)
class Explanation:
    analytes: Analytes
    relations: Relations
    differences: Differences
    funnel: Funnel
    precision: Precision
