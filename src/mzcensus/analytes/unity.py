"""The mz.unity search (Mahieu 2017, chapter 4 and appendix 2.1): sums of ions that balance in mass and charge.

A relation reads `ion = parts + formulae`. The parts are observed ions; the formulae are small species that the
user supplies, gained or lost. Every part but the last is enumerated, and the last is found by binary search.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray

MAX_LOOKUPS = 300_000_000  # about half a minute
MAX_SUMS, MAX_RELATIONS = 5_000_000, 2_000_000
LOOKUPS_PER_PASS = 1000  # what the Python around one array search costs
BLOCK = 1_000_000


@dataclass(frozen=True)
class Granule:
    """A small species that may be gained, or with a negative mass and the opposite charge lost."""

    name: str
    mass: float
    charge: int


@dataclass(frozen=True)
class Balanced:
    """The relations of one combination of formulae and one number of parts."""

    ion: IntArray
    parts: IntArray  # a column per part, in rising order
    granules: tuple[Granule, ...]
    ppm: FloatArray


def balance(
    mass: FloatArray,
    charge: IntArray,
    granules: Sequence[Granule],
    *,
    parts: Sequence[int],
    depth: Sequence[int],
    ppm: float,
) -> Iterator[Balanced]:
    """Every relation with one of the numbers of `parts`, and of formulae in `depth`.

    The error is the imbalance over the summed mass of the observed ions in the relation, as in the thesis.
    """
    _refuse_if_too_deep(len(mass), len(granules), parts, depth)
    search, found = _Search(mass, charge, ppm), 0
    for n in parts:
        leading = np.array(list(combinations_with_replacement(range(len(mass)), n - 1)), np.int64)
        for combination in _combinations(granules, depth):
            own = search.relations(leading, combination)
            if (found := found + len(own.ion)) > MAX_RELATIONS:
                raise MzcensusError(
                    f"Over {MAX_RELATIONS:,} relations balance, nearly all by chance. Lower ppm, depth or parts."
                )
            if len(own.ion):
                yield own


class _Search:
    def __init__(self, mass: FloatArray, charge: IntArray, ppm: float) -> None:
        self._mass, self._charge, self._share = mass, charge, 1e-6 * ppm
        self._span = 4 * float(mass.max(initial=1.0))  # keeps the charges apart in one sorted key
        self._order = np.lexsort((mass, charge))
        self._keys = (charge * self._span + mass)[self._order]

    def relations(self, leading: IntArray, granules: tuple[Granule, ...]) -> Balanced:
        size = max(BLOCK // len(self._mass), 1)
        blocks = [self._block(leading[first : first + size], granules) for first in range(0, len(leading), size)]
        ion, parts, ppm = map(np.concatenate, zip(*blocks, strict=True))
        return Balanced(ion, parts, granules, ppm)

    def _block(self, leading: IntArray, granules: tuple[Granule, ...]) -> tuple[IntArray, IntArray, FloatArray]:
        mass, charge, ions = self._mass, self._charge, self._order
        gained, observed = sum(own.mass for own in granules), mass[leading].sum(axis=1)[:, None]
        rest = (mass[ions] - observed - gained).ravel()
        owed = (charge[ions] - charge[leading].sum(axis=1)[:, None] - sum(own.charge for own in granules)).ravel()
        query = np.flatnonzero((rest > 0) & (rest < self._span / 2))
        key, reach = (
            (owed * self._span + rest)[query],
            1.01 * self._share * ((mass[ions] + observed).ravel() + rest)[query],
        )
        hit, position = ranges_between(self._keys, key - reach, key + reach)
        row, column = np.divmod(query[hit], len(ions))
        ion, parts = ions[column], np.c_[leading[row], ions[position]]
        total = mass[parts].sum(axis=1)
        error = (mass[ion] - total - gained) / (mass[ion] + total)
        kept = (np.abs(error) <= self._share) & (parts != ion[:, None]).all(axis=1) & (np.diff(parts) >= 0).all(axis=1)
        if parts.shape[1] == 1 and not granules:
            kept &= ion < parts[:, 0]
        return ion[kept], parts[kept], 1e6 * error[kept]


def _combinations(granules: Sequence[Granule], depth: Sequence[int]) -> Iterator[tuple[Granule, ...]]:
    """None gains a species and loses it again."""
    for n in depth:
        for own in combinations_with_replacement(granules, n):
            if not any((-one.mass, -one.charge) == (other.mass, other.charge) for one in own for other in own):
                yield own


def _refuse_if_too_deep(ions: int, granules: int, parts: Sequence[int], depth: Sequence[int]) -> None:
    combinations = sum(math.comb(granules + n - 1, n) if granules else n == 0 for n in depth)
    sums = sum(math.comb(ions + n - 2, n - 1) for n in parts)
    lookups = combinations * (sums * ions + LOOKUPS_PER_PASS)
    if lookups > MAX_LOOKUPS or sums > MAX_SUMS:
        raise MzcensusError(
            f"A search of {ions:,} ions with up to {max(parts)} parts and {max(depth)} formulae needs about "
            f"10^{len(str(lookups)) - 1} look-ups, and would not finish. Lower the parts or the depth, give fewer "
            "formulae, or search only the ions that elute together."
        )
