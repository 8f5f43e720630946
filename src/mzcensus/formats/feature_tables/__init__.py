"""Feature tables as input: our own features.csv and the exports of other programs."""

from mzcensus.formats.feature_tables.design import table_samples
from mzcensus.formats.feature_tables.discover import find_tables
from mzcensus.formats.feature_tables.join import join_exports
from mzcensus.formats.feature_tables.read import Export, Hints, read_exports

__all__ = ["Export", "Hints", "find_tables", "join_exports", "read_exports", "table_samples"]
