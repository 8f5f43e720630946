"""The step that searches spectral libraries."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from mzcensus.model.analytes import Analytes
from mzcensus.model.library import LibraryHits, Spectrum, SpectrumSet
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Spectra
from mzcensus.workflow.step import Context, param, step


@dataclass(frozen=True)
class LibraryParams:
    files: tuple[Path, ...] = param((), "Libraries: MSP, MGF or MassBank files, or folders or archives of them.")
    score: Literal["entropy", "cosine", "modified_cosine", "composite"] = param(
        "entropy", "The similarity that ranks the hits; composite is the MassCascade thesis's."
    )
    top: int = param(5, "Compounds to keep for each spectrum.", ge=1)
    precursor_ppm: float = param(10.0, "Tolerance of the precursor, in ppm.", ge=0, le=5000)
    precursor_abs: float = param(0.01, "The same in m/z; the larger of the two holds.", ge=0, le=5)
    fragment_abs: float = param(0.02, "Tolerance of a fragment, in m/z.", gt=0, le=1)
    rt_tolerance: float = param(12.0, "Seconds between a feature and a standard that it matches.", gt=0)
    trust_rt: bool = param(False, "Compare the retention times of every library, and not only of your standards.")
    analogues: bool = param(False, "Look for relatives of another mass where there is no probable hit.")
    max_shift: float = param(200.0, "The largest difference in precursor m/z to such a relative.", gt=0)
    massbank: bool = param(False, "Also fetch spectra from MassBank, which is sent each precursor's neutral mass.")

    def check(self, _: object) -> None:
        """The indexes are cached, so building them early costs nothing."""
        for path in self.files:
            from mzcensus.workflow.tasks.library_index import open_library

            open_library(path)


@step("Searching libraries", sheet=())
def library(
    params: LibraryParams,
    queries: SpectrumSet | None,
    spectra: Spectra | None,
    table: FeatureTable | None,
    analytes: Analytes | None,
    context: Context,
) -> LibraryHits:
    """Match each feature's MS2 spectrum against spectral libraries, and give the first hits q-values."""
    if not (params.files or params.massbank):
        return LibraryHits.none()
    rows = np.arange(len(queries or ()))
    if queries is None and spectra is not None and table is not None:
        rows = np.flatnonzero(spectra.main)
        queries = SpectrumSet.of(_query(spectra, row, table, analytes) for row in rows.tolist())
    if not queries:
        context.warnings.append("The libraries were not searched, since there are no MS2 spectra.")
        return LibraryHits.none()
    from mzcensus.workflow.tasks.library_search import library_hits

    hits = library_hits(queries, warnings=context.warnings, **asdict(params))
    if not len(hits):
        context.warnings.append(f"None of the {len(queries):,} MS2 spectra has a hit in the libraries.")
    return replace(hits, query=rows[hits.query])


def _query(spectra: Spectra, row: int, table: FeatureTable, analytes: Analytes | None) -> Spectrum:
    feature, peaks = spectra.feature[row], slice(spectra.offsets[row], spectra.offsets[row + 1])
    return Spectrum(
        spectra.mz[peaks],
        spectra.intensity[peaks],
        precursor_mz=table.mz[feature],
        charge=int(spectra.charge[row]),
        polarity=int(table.polarity[feature]),
        rt=table.rt[feature],
        purity=float(spectra.purity[row]),
        flags=str(spectra.flags[row]),
        feature_id=str(table.ids[feature]),
        adduct="" if analytes is None else str(analytes.ion[feature]),
    )
