"""The point scheme of Beisken's thesis (3.2.2), in which every fragment that a structure yields counts alike."""

import numpy as np

from mzcensus.identify.columns import Table
from mzcensus.identify.decompose import SI
from mzcensus.identify.ions import Ions
from mzcensus.identify.isotopes import expected_ratios
from mzcensus.identify.peaks import Fragments
from mzcensus.model.arrays import BoolArray, FloatArray
from mzcensus.model.identities import Queries

POINTS = {"isotope": 200, "fragment": 500, "adduct": 100, "missingness": 200}
ISOTOPE_WINDOW, MIN_FRAGMENT_POINTS = 0.1, 100


def fragment_match(explained: BoolArray, fragments: Fragments) -> FloatArray:
    """Equation 3.3b, between the explained peaks and all the peaks."""
    squares = (fragments.intensity**0.6 * fragments.mass**1.5) ** 2
    return explained @ squares / squares.sum()


def thesis_points(queries: Queries, table: Table) -> tuple[Table, np.ndarray]:
    """The points of each filter, and the first filter that would remove each row. Such a row keeps no points."""
    query, seen = table["query"], queries.isotopes[table["query"]]
    expected = expected_ratios(Ions.of(queries.envelope_ion).take(query).atoms(table["counts"]))[1]
    miss = np.fmax.reduce(np.where(seen > 0, abs(seen - expected), np.nan), axis=1) / ISOTOPE_WINDOW
    miss[~table["counts"].any(axis=1)] = np.nan
    shares = {
        "isotope": 1 - miss,
        "fragment": np.where(np.isnan(table["composite"]), table["match"], table["composite"]),
        "adduct": (queries.relatives[query] > 0) & (table["adduct"] == 0),
        "missingness": np.nan_to_num(queries.presence[query], nan=1.0),
    }
    points = {name: POINTS[name] * share for name, share in shares.items()}
    foreign = (table["rest"] != 0) & table["counts"].any(axis=1) | table["counts"][:, SI:].any(axis=1)
    failed = np.select(
        [foreign, miss > 1, points["fragment"] < MIN_FRAGMENT_POINTS], ["element", "isotope", "fragment"], ""
    )
    return {name: own * (failed == "") + 0.0 for name, own in points.items()}, failed
