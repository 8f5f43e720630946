"""Searching library files, for the step and for use without a workflow."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.paths import Paths, as_paths
from mzcensus.formats.spectra.read import as_queries, report
from mzcensus.identify.library.index import build_library
from mzcensus.identify.library.ranking import Settings
from mzcensus.identify.library.search import search
from mzcensus.model.library import LibraryHits, Spectrum, SpectrumSet
from mzcensus.workflow.outputs.library import hit_table
from mzcensus.workflow.tasks.library_index import open_library

if TYPE_CHECKING:
    import pandas as pd


def search_library(queries: "Paths | Iterable[Spectrum]", library: Paths, **options: Any) -> "pd.DataFrame":
    """Search spectra, or files of them, in one or more libraries. The options are those of the step `library`.

    The table has the columns of library_hits.csv, and each library spectrum as arrays in `mz` and `intensity`.
    """
    import pandas as pd

    hits = library_hits(as_queries(queries), library, **options)
    peaks = {
        name: pd.Series([getattr(own, name) for own in hits.spectra], dtype=object) for name in ("mz", "intensity")
    }
    return pd.DataFrame(hit_table(hits) | peaks).astype({"analogue": bool})


def library_hits(
    queries: SpectrumSet, files: Paths, *, massbank: bool = False, warnings: list[str] | None = None, **options: Any
) -> LibraryHits:
    """Open the libraries, fetch MassBank's spectra if that is asked for, and search them all as one."""
    settings, libraries, notes = Settings(**options), [], []
    for path in dict.fromkeys(as_paths(files)):
        library, own = open_library(path)
        libraries.append(library)
        notes += own
    if massbank:
        from mzcensus.services.massbank import MassBank

        found = MassBank().for_queries(queries, settings.width(queries.precursor_mz), warnings=notes)
        libraries.append(build_library("MassBank", found))
    elif libraries and not any(map(len, libraries)):
        names = ", ".join(own.name for own in libraries)
        raise MzcensusError(
            f"{names}: no spectrum has MS level 2 and a precursor m/z. Name a library of MS/MS spectra."
        )
    known = np.unique(np.concatenate([np.empty(0, int), *(np.unique(own.spectra.polarity) for own in libraries)]))
    if len(known) == 1 and (opposite := int((queries.polarity * known[0] < 0).sum())):
        mode = "negative" if known[0] > 0 else "positive"
        notes.append(f"{opposite:,} of the spectra to search are of {mode} ions, and the libraries have none.")
    report(notes, warnings)
    return search(queries, libraries, settings)
