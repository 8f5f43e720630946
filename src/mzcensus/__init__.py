"""Untargeted LC-MS metabolomics: raw files to a short list of analytes, with no tuning.

The names in `__all__` are the public interface. All other modules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mzcensus.errors import MzcensusError
from mzcensus.version import __version__

if TYPE_CHECKING:
    from mzcensus import methods, plots, plugin, stats
    from mzcensus.analytes.api import find_analytes, mass_relations
    from mzcensus.catalog.store import Catalog
    from mzcensus.consensus.warpgroup import PeakGroup, warpgroup
    from mzcensus.evidence.api import (
        blank_test,
        credential,
        dilution_test,
        match_contaminants,
        replicate_test,
        trace_isotopes,
    )
    from mzcensus.formats.exports.api import export
    from mzcensus.formats.molecules import read_compounds, write_compounds
    from mzcensus.formats.raw import read_run
    from mzcensus.formats.result import Result, open_result
    from mzcensus.formats.spectra import read_spectra, write_msp
    from mzcensus.model.library import Spectrum
    from mzcensus.peaks.centroid import centroid
    from mzcensus.peaks.clean import split_polarities
    from mzcensus.peaks.detect import detect_peaks
    from mzcensus.peaks.estimate import estimate
    from mzcensus.peaks.traces import build_traces
    from mzcensus.tandem.api import clean_spectra
    from mzcensus.tandem.planning import plan_injections
    from mzcensus.workflow.study import run
    from mzcensus.workflow.tasks.comparison import compare
    from mzcensus.workflow.tasks.identify import find_formulae, identify_spectra
    from mzcensus.workflow.tasks.library_search import search_library
    from mzcensus.workflow.tasks.meta import meta

__all__ = [
    "Catalog",
    "MzcensusError",
    "PeakGroup",
    "Result",
    "Spectrum",
    "__version__",
    "blank_test",
    "build_traces",
    "centroid",
    "clean_spectra",
    "compare",
    "credential",
    "detect_peaks",
    "dilution_test",
    "estimate",
    "export",
    "find_analytes",
    "find_formulae",
    "identify_spectra",
    "mass_relations",
    "match_contaminants",
    "meta",
    "methods",
    "open_result",
    "plan_injections",
    "plots",
    "plugin",
    "read_compounds",
    "read_run",
    "read_spectra",
    "replicate_test",
    "run",
    "search_library",
    "split_polarities",
    "stats",
    "trace_isotopes",
    "warpgroup",
    "write_compounds",
    "write_msp",
]

# Imported on first use: the command line's start-up should not pay for Numba.
_NAMES = {
    "analytes.api": ("find_analytes", "mass_relations"),
    "catalog.store": ("Catalog",),
    "consensus.warpgroup": ("PeakGroup", "warpgroup"),
    "evidence.api": (
        "blank_test",
        "credential",
        "dilution_test",
        "match_contaminants",
        "replicate_test",
        "trace_isotopes",
    ),
    "formats.exports.api": ("export",),
    "formats.molecules": ("read_compounds", "write_compounds"),
    "formats.raw": ("read_run",),
    "formats.result": ("Result", "open_result"),
    "formats.spectra": ("read_spectra", "write_msp"),
    "model.library": ("Spectrum",),
    "peaks.centroid": ("centroid",),
    "peaks.clean": ("split_polarities",),
    "peaks.detect": ("detect_peaks",),
    "peaks.estimate": ("estimate",),
    "peaks.traces": ("build_traces",),
    "tandem.api": ("clean_spectra",),
    "tandem.planning": ("plan_injections",),
    "workflow.tasks.comparison": ("compare",),
    "workflow.tasks.identify": ("find_formulae", "identify_spectra"),
    "workflow.tasks.library_search": ("search_library",),
    "workflow.tasks.meta": ("meta",),
    "workflow.study": ("run",),
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name in ("methods", "plots", "plugin", "stats"):
        return import_module(f"mzcensus.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'mzcensus' has no attribute {name!r}")
    return getattr(import_module(f"mzcensus.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
