"""A formula for each fragment peak, from the query's first candidate."""

import numpy as np

from mzcensus.identify.columns import Table
from mzcensus.identify.decompose import texts_of
from mzcensus.identify.fitted import fitted
from mzcensus.identify.formulae import Asked
from mzcensus.identify.subformulae import assign, tolerance_at
from mzcensus.model.identities import Annotations

LONGEST = "U40"


def annotate(asked: Asked, table: Table) -> Annotations:
    """`table` is the ranking. Peaks that were not scored, such as isotopes and the faintest, stay empty."""
    queries, size = asked.queries, len(asked.queries.peak_mz)
    found = Annotations(np.full(size, "", LONGEST), np.full(size, "", LONGEST), *np.full((2, size), np.nan))
    for query, row in zip(*np.unique(table["query"], return_index=True), strict=True):
        if (fragments := asked.fragments[query]) is None:
            continue
        peaks, atoms = queries.offsets[query] + fragments.row, table["atoms"][row]
        if np.isfinite(table["by_structure"][row]):
            found.in_structure[peaks] = table["peaks"][row, : len(peaks)]
        if asked.resolved and table["counts"][row].any():
            [parts], [error] = assign(atoms[None], fragments, fitted("formulae"))
            close = abs(error) <= tolerance_at(fragments.mass, table["grade"][row])
            counts, sign = parts[close], "-" if queries.polarity[query] < 0 else "+"
            found.formula[peaks[close]] = [text + sign for text in texts_of(counts)]
            found.loss[peaks[close]] = "" if table["rest"][row] else texts_of(atoms - counts)
            found.ppm[peaks[close]] = (error / fragments.mass)[close] * 1e6
    return found
