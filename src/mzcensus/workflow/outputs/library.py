"""library_hits.csv, and library_peaks.csv with the library's spectrum of each hit."""

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.model.arrays import owners
from mzcensus.model.library import LibraryHits
from mzcensus.workflow.output import Outputs, output

HITS, PEAKS = "library_hits.csv", "library_peaks.csv"
FORMS = {
    **dict.fromkeys(("score", "entropy", "cosine", "modified_cosine", "composite"), "%.4f"),
    **dict.fromkeys(("precursor_mz", "mass_shift", "mz"), "%.5f"),
    **{"q": "%.3g", "rt_error": "%.1f", "intensity": "%.6g"},
}


@output
def library_files(outputs: Outputs, hits: LibraryHits) -> None:
    if not len(hits):
        return
    peaks = {"hit": owners(hits.spectra.offsets) + 1, "mz": hits.spectra.mz, "intensity": hits.spectra.intensity}
    for name, columns in ((HITS, hit_table(hits)), (PEAKS, peaks)):
        outputs.tables[name] = {key: Column(values, FORMS.get(key, "%s")) for key, values in columns.items()}
    chosen = {"standards": hits.level == 1, "probable": hits.level == 2, "significant": hits.q <= 0.05}
    counts = {name: len(np.unique(hits.query[rows])) for name, rows in (chosen | {"analogues": hits.analogue}).items()}
    outputs.info["library"] = counts
    outputs.info["summary"].append(
        f"Library hits: {counts['standards']:,} spectra at level 1 and {counts['probable']:,} at level 2; "
        f"{counts['significant']:,} at q <= 0.05"
        + f"; {counts['analogues']:,} with analogues"
        * hits.analogue.any().item()
    )


def hit_table(hits: LibraryHits) -> dict[str, np.ndarray]:
    """Hits are numbered from 1."""
    own = vars(hits)
    return {
        "hit": np.arange(1, len(hits) + 1),
        "query": hits.label,
        "rank": hits.rank,
        **{name: hits.spectra.texts(name) for name in ("name", "formula", "inchikey", "smiles", "adduct")},
        **{name: own[name] for name in ("score", "q", "level", "matched")},
        **{name: own[name] for name in ("entropy", "cosine", "modified_cosine", "composite")},
        "precursor_mz": hits.spectra.precursor_mz,
        "mass_shift": hits.mass_shift,
        "analogue": hits.analogue.astype(np.int8),
        "rt_error": hits.rt_error,
        "library": hits.library,
        **{name: hits.spectra.texts(name) for name in ("accession", "instrument", "energy", "authors", "license")},
    }
