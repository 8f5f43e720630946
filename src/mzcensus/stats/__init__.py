"""Statistics on any table with a row per feature and a column per sample.

A table is a DataFrame or an array. Of one with `area_` columns, such as features.csv, only those are taken, and its id
column names the rows. An area of 0 is nothing seen, and NaN is not measured. What describes the samples is a Series or
a mapping, which is matched by name, or a list in the columns' order. No function changes its input.

The names in `__all__` are public. The modules of this package are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mzcensus.stats.api_models import cluster_correlation, compare_loadings, opls, pca, pls
    from mzcensus.stats.api_preparation import correct_drift, filter_missing, flag_injections, impute, normalise, scale
    from mzcensus.stats.api_tests import compare_groups, q_values, roc_curve
    from mzcensus.stats.meta import shared_changes

__all__ = [
    "cluster_correlation",
    "compare_groups",
    "compare_loadings",
    "correct_drift",
    "filter_missing",
    "flag_injections",
    "impute",
    "normalise",
    "opls",
    "pca",
    "pls",
    "q_values",
    "roc_curve",
    "scale",
    "shared_changes",
]


def __getattr__(name: str) -> Any:
    """Imported on first use: a run needs this package, but not pandas."""
    for home in ("api_preparation", "api_tests", "api_models", "meta") if name in __all__ else ():
        found = getattr(module := import_module(f"{__name__}.{home}"), name, None)
        if found and found.__module__ == module.__name__:
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
