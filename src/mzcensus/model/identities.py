"""What is asked of identification, and what it finds. A number is NaN, and a text empty, where nothing is known."""

from dataclasses import dataclass

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray
from mzcensus.model.compounds import Texts

FORMULA_PARTS = ("mass", "element", "isotope", "adduct", "carbons", "fragment", "listed")
PARTS = (
    *("mass", "element", "isotope", "adduct", "carbons", "rt", "missingness"),
    *("fragment", "structure", "substructure", "prior", "library"),
)
STANDARD, PROBABLE, TENTATIVE, FORMULA, MASS = range(1, 6)  # Schymanski's levels


@dataclass(frozen=True)
class Accuracy:
    """How far the precursors of one polarity lie from the true masses."""

    polarity: int
    offset_ppm: float  # measured less true
    spread_ppm: float
    window_ppm: float  # the larger of this and the next is searched
    window_abs: float
    anchors: int = 0  # the matches to common metabolites that it was estimated from


@dataclass(frozen=True)
class Consensus:
    """The ions of the analytes that have several, each as a ratio to its main ion."""

    feature: IntArray
    samples: IntArray
    ratio: FloatArray
    sd: FloatArray


@dataclass(frozen=True)
class Queries:
    """A row per analyte or spectrum. Query `i` owns the peaks `offsets[i]:offsets[i + 1]`."""

    label: TextArray
    analyte: IntArray  # -1 outside a study
    mz: FloatArray
    rt: FloatArray
    polarity: IntArray
    ion: TextArray
    assumed: BoolArray  # nothing shows that the ion is the usual one

    envelope_ion: TextArray  # the ion whose isotopes were measured
    isotopes: FloatMatrix  # M+1 and M+2 over M; 0 for one that was looked for and not seen
    isotope_error: FloatMatrix
    isotope_floor: FloatArray  # the lowest ratio that would have been seen
    carbons: FloatArray
    presence: FloatArray  # the share of its best group's samples that have it
    relatives: IntArray  # its other adducts, multimers and in-source fragments
    needs: IntArray  # the atoms that those fragments have lost, with a column per element

    spectrum: IntArray  # a row of the spectra that the libraries were searched with, or -1
    doubt: TextArray  # why the spectrum may be partly another compound's
    offsets: IntArray
    peak_mz: FloatArray
    peak_intensity: FloatArray

    def __len__(self) -> int:
        return len(self.mz)


@dataclass(frozen=True)
class Ranking:
    """Rows by query and then by rank."""

    query: IntArray
    rank: IntArray  # ties share the lowest
    ties: IntArray  # rows of that rank
    score: FloatArray
    parts: FloatMatrix
    formula: Texts
    ion: TextArray
    ppm: FloatArray
    formula_p: FloatArray
    explained: FloatArray

    def __len__(self) -> int:
        return len(self.query)


@dataclass(frozen=True)
class Formulae(Ranking):
    """`parts` has the columns FORMULA_PARTS."""

    rdbe: FloatArray


@dataclass(frozen=True)
class Candidates(Ranking):
    """`parts` has the columns PARTS. A query that has no compound has its formulae here."""

    level: IntArray
    naming: BoolArray  # whether the row is good enough to name an analyte
    name: Texts
    inchikey: TextArray
    smiles: Texts
    source: Texts
    compound_id: Texts
    similarity: FloatArray
    library_q: FloatArray
    library_id: Texts
    points: FloatArray
    note: Texts


@dataclass(frozen=True)
class Annotations:
    """A row per peak of the `Queries`, as the query's first candidate explains it."""

    formula: TextArray
    loss: TextArray
    ppm: FloatArray
    in_structure: FloatArray


@dataclass(frozen=True)
class Identities:
    queries: Queries
    formulae: Formulae
    candidates: Candidates
    annotations: Annotations
    positive: Accuracy
    negative: Accuracy
    consensus: Consensus | None = None
