"""Untargeted LC-MS metabolomics: raw files to a short list of analytes, with no tuning.

The names in `__all__` are the public interface. The modules below this one are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mzcensus.errors import MzcensusError
from mzcensus.version import __version__

if TYPE_CHECKING:
    from mzcensus.analytes.api import find_analytes, mass_relations
    from mzcensus.consensus.warpgroup import PeakGroup, warpgroup
    from mzcensus.evidence.api import (
        blank_test,
        credential,
        dilution_test,
        match_contaminants,
        replicate_test,
        trace_isotopes,
    )
    from mzcensus.formats.raw import read_run
    from mzcensus.formats.result import Result, open_result
    from mzcensus.peaks.centroid import centroid
    from mzcensus.peaks.clean import split_polarities
    from mzcensus.peaks.detect import detect_peaks
    from mzcensus.peaks.estimate import estimate
    from mzcensus.peaks.traces import build_traces
    from mzcensus.tandem.api import clean_spectra
    from mzcensus.tandem.planning import plan_injections
    from mzcensus.workflow.comparison import compare
    from mzcensus.workflow.study import run

__all__ = [
    "MzcensusError",
    "PeakGroup",
    "Result",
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
    "find_analytes",
    "mass_relations",
    "match_contaminants",
    "open_result",
    "plan_injections",
    "read_run",
    "replicate_test",
    "run",
    "split_polarities",
    "trace_isotopes",
    "warpgroup",
]

# Imported on first use: the command line's start-up should not pay for Numba.
_HOMES = {
    "PeakGroup": "consensus.warpgroup",
    "Result": "formats.result",
    "blank_test": "evidence.api",
    "build_traces": "peaks.traces",
    "centroid": "peaks.centroid",
    "compare": "workflow.comparison",
    "credential": "evidence.api",
    "clean_spectra": "tandem.api",
    "detect_peaks": "peaks.detect",
    "dilution_test": "evidence.api",
    "estimate": "peaks.estimate",
    "find_analytes": "analytes.api",
    "mass_relations": "analytes.api",
    "match_contaminants": "evidence.api",
    "open_result": "formats.result",
    "plan_injections": "tandem.planning",
    "read_run": "formats.raw",
    "replicate_test": "evidence.api",
    "run": "workflow.study",
    "split_polarities": "peaks.clean",
    "trace_isotopes": "evidence.api",
    "warpgroup": "consensus.warpgroup",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mzcensus' has no attribute {name!r}")
    return getattr(import_module(f"mzcensus.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
