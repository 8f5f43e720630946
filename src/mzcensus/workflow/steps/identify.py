"""The steps that name analytes, or spectra from files."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from mzcensus.errors import MzcensusError
from mzcensus.identify.settings import OTHER_IONS, SOUGHT, Settings
from mzcensus.model.analytes import Analytes, Explanation
from mzcensus.model.compounds import Compounds
from mzcensus.model.evidence import Evidence
from mzcensus.model.identities import Identities
from mzcensus.model.library import LibraryHits, SpectrumSet
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Spectra
from mzcensus.workflow.step import Context, param, step

ALL_HITS = 1_000_000  # for library.top, where every rank is to be kept


@dataclass(frozen=True)
class QueriesParams:
    files: tuple[Path, ...] = param((), "Spectra to identify: MGF, MSP or MassBank files, or folders of them.")
    polarity: Literal["positive", "negative"] | None = param(None, "Of the spectra that do not give theirs.")


@step("Reading queries", sheet=())
def queries(params: QueriesParams, context: Context) -> SpectrumSet:
    """Read the fragment spectra to identify, each with its MS1 spectrum if the files have one."""
    from mzcensus.formats.spectra import read_queries
    from mzcensus.identify.queries import with_polarity

    if not params.files:
        raise MzcensusError('the step "queries" has no file to read. Name an MGF or MSP file.')
    spectra = read_queries(sorted(params.files), warnings=context.warnings)
    return with_polarity(spectra, params.polarity, context.warnings)


@dataclass(frozen=True)
class IdentifyParams:
    top: int = param(5, "Ranks to keep for each query, with all that tie for them; 0 keeps all.", ge=0)
    scheme: Literal["odds", "thesis"] = param("odds", "What ranks: log odds, or the MassCascade thesis's points.")
    mz_ppm: float | None = param(None, "Tolerance of the precursor, in ppm.", gt=0, le=5000)
    mz_abs: float | None = param(None, "The same in m/z; the larger of the two holds.", ge=0, le=1)
    fragment_abs: float | None = param(None, "Tolerance of a fragment, for spectra of low resolution.", gt=0, le=0.5)
    rt_tolerance: float = param(15.0, "Seconds that an analyte may lie from a compound's expected time.", gt=0)
    elements: str = param("".join(SOUGHT), "The elements of the formulae that are sought.")
    other_ions: str = param(OTHER_IONS, "Ions that are tried where nothing shows the ion, and no compound fits.")
    depth: int = param(4, "Bonds that may break to make a fragment; large molecules break fewer.", ge=1, le=4)
    prior: bool = param(True, "Favour structures that resemble known metabolites, drugs and pollutants.")
    isomers: int = param(0, "Structures to generate for a spectrum's formula that has no candidate.", ge=0, le=1000)
    pubchem: int = param(0, "Structures to fetch for a spectrum's formula from PubChem, which is sent it.", ge=0)

    def __post_init__(self) -> None:
        self.settings()

    def settings(self) -> Settings:
        own = {name: value for name, value in asdict(self).items() if name not in ("top", "pubchem")}
        return Settings(top=self.top or None, **own)


@step("Identifying", sheet=("type", "group", "label", "mix_ratio"))
def identify(
    params: IdentifyParams,
    queries: SpectrumSet | None,
    table: FeatureTable | None,
    analytes: Analytes | None,
    explanation: Explanation | None,
    evidence: Evidence | None,
    spectra: Spectra | None,
    compounds: Compounds | None,
    hits: LibraryHits | None,
    context: Context,
) -> Identities:
    """Rank the formulae and the candidate structures of each analyte, or of each spectrum that `queries` read."""
    from mzcensus.workflow.tasks.identify import Search

    search = Search(params, compounds, hits, context.warnings, context.mapper, context.apart)
    if queries is not None:
        return search.of_spectra(queries)
    if table is None or analytes is None:
        raise MzcensusError('the step "identify" has nothing to identify. Put "analytes" or "queries" before it.')
    carbons = evidence.credentials.carbons if evidence and evidence.credentials else None
    precision = explanation.precision if explanation else None
    return search.of_study(table, analytes, context.samples, spectra, carbons, precision)
