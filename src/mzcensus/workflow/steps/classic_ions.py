"""MassCascade's compound spectra and their annotation."""

from dataclasses import asdict, dataclass
from pathlib import Path

from mzcensus.formats.rule_table import read_rules
from mzcensus.model.analytes import Explanation
from mzcensus.model.classic import CompoundSpectra
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, param, step


@dataclass(frozen=True, eq=False, repr=False)
class CosineParams:
    min_cosine: float = param(0.95, "Similarity of two traces from which they belong together.", gt=0, le=1)
    chain: bool = param(False, "Also follow chains of similar traces. In a crowded run this joins many compounds.")


@step("Grouping ions", sheet=())
def cosine_spectra(params: CosineParams, table: FeatureTable, context: Context) -> CompoundSpectra:
    """Gather the features whose traces are alike into compound spectra (MassCascade), for annotate."""
    from mzcensus.classic.compound_spectra import group_by_cosine

    return group_by_cosine(table, _peak_width(table, context), **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class BiemannSpectraParams:
    length: float | None = param(
        None, "Seconds; about how far apart one compound's apexes lie. Auto is a quarter peak width.", ge=0.001, le=600
    )
    bins: int = param(10, "Bins that this length is divided into.", ge=1, le=1000)


@step("Grouping ions", sheet=())
def biemann_spectra(params: BiemannSpectraParams, table: FeatureTable, context: Context) -> CompoundSpectra:
    """Gather the features that peak at the same moment into compound spectra (MassCascade), for annotate."""
    from mzcensus.classic.compound_spectra import group_by_sharpness

    return group_by_sharpness(table, _peak_width(table, context), **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class AnnotateParams:
    rules: Path | None = param(None, "A table of adducts and losses, to use in place of the common ones.")
    ppm: float | None = param(None, "Mass tolerance between related ions; auto comes from 13C pairs.", gt=0, le=5000)
    max_isotope: int = param(3, "Most 13C atoms in an isotopologue; 0 seeks none.", ge=0, le=10)
    join_unrelated: bool = param(False, "Make each compound spectrum one analyte, even where its ions are unrelated.")

    def __post_init__(self) -> None:
        if self.rules:  # a faulty table should stop the run before the long work
            read_rules(self.rules)


@step("Relating ions")
def annotate(params: AnnotateParams, table: FeatureTable, spectra: CompoundSpectra) -> Explanation:
    """Label isotopes, adducts and losses within each compound spectrum (MassCascade), in place of relations."""
    from mzcensus.classic.annotate import annotate as explain

    options = asdict(params)
    options["rules"] = read_rules(params.rules) if params.rules else []
    return explain(table, spectra, **options)


def _peak_width(table: FeatureTable, context: Context) -> float:
    from mzcensus.classic.readings import table_precision

    if len(table) and not (table.raw and table.raw.features.shape.any()):
        cause = "no filling step has read them" if table.raw else "a table holds none"
        context.warnings.append(f"Compound spectra rest on retention times alone, not on peak shapes: {cause}.")
    return table.raw.peak_width if table.raw else 4 * table_precision(table).rt_tolerance
