"""From a mass to formulae, and from a formula's fragments to its subformulae.

Both take the heteroatoms in turn and solve for carbon and hydrogen: carbon has no mass defect, so what is left of the
defect counts the hydrogens.
"""

from functools import cache

import numpy as np

from mzcensus.chem.elements import elements
from mzcensus.chem.formula import Formula
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

SYMBOLS = ("C", "H", "N", "O", "P", "S", "F", "Cl", "Br", "I", "Si", "Na", "K")  # the columns of an array of counts
C, H, N, O, P, S, F, CL, BR, IODINE, SI, NA, K = range(len(SYMBOLS))  # noqa: E741
SPARE_VALENCES = np.array([2, -1, 1, 0, 1, 0, -1, -1, -1, -1, 2, -1, -1])
MAX_MASS, MAX_TOLERANCE = 1500.0, 0.04  # beyond either, formulae are too many to mean anything
_DEFECT = 0.00782503207  # of hydrogen


@cache
def masses() -> FloatArray:
    return np.array([elements()[symbol].monoisotopic_mass for symbol in SYMBOLS])


def counts_of(formula: Formula) -> list[int]:
    atoms = dict(formula.atoms)
    return [atoms.get(symbol, 0) for symbol in SYMBOLS]


def texts_of(counts: IntArray) -> list[str]:
    """Each row as a formula in Hill's order."""
    cells = []
    for column in (C, H, *sorted(range(N, len(SYMBOLS)), key=SYMBOLS.__getitem__)):
        if most := counts[:, column].max(initial=0):
            names = np.array(["", SYMBOLS[column], *(f"{SYMBOLS[column]}{n}" for n in range(2, most + 1))], object)
            cells.append(names[counts[:, column]].tolist())
    return list(map("".join, zip(*cells, strict=True))) if cells else [""] * len(counts)


def rdbe(counts: IntArray) -> FloatArray:
    """Rings and double bonds."""
    return 1 + counts @ SPARE_VALENCES / 2


def formulae_near(mass: FloatArray, tolerance: FloatArray, symbols: frozenset[str]) -> tuple[IntArray, IntArray]:
    """The neutral, even-electron formulae of each mass: which mass each belongs to, and its counts."""
    table, room = _heteroatoms(symbols), 200 * len(mass) + 20_000
    while True:
        found = np.empty((room, 4), np.int64)
        if (room := _decompose(mass, tolerance, *table[1:], found)) <= len(found):
            owner, row, carbons, hydrogens = found[:room].T
            counts = table[0][row]
            counts[:, C], counts[:, H] = carbons, hydrogens
            return owner, counts


@cache
def _heteroatoms(symbols: frozenset[str]) -> tuple[IntArray, FloatArray, IntArray, IntArray]:
    """Sets of heteroatoms by mass, with their spare valences and the fewest carbons that go with them."""

    def grid(**most: int) -> IntArray:
        shape = [most.get(symbol, 0) + 1 if symbol in symbols else 1 for symbol in SYMBOLS]
        return np.indices(shape, np.int16).reshape(len(SYMBOLS), -1).T

    mixes = (grid(F=33), grid(Cl=12), grid(Br=10), grid(I=6), grid(F=9, Cl=4), grid(Cl=3, Br=4), grid(F=6, Br=2))
    halogens = np.unique(np.concatenate((*mixes, grid(F=3, Cl=2, Br=1, I=1), grid(F=7, I=1))), axis=0)[1:]
    halogenated = (halogens[:, None] + grid(N=8, O=12, P=1, S=3)).reshape(-1, len(SYMBOLS))
    counts = np.concatenate((grid(N=20, O=40, P=4, S=4), halogenated))
    counts = counts[counts[:, O] + counts[:, S] + counts[:, N] >= counts[:, P] * 2 - 2]
    counts = counts[np.argsort(counts @ masses(), kind="stable")]
    fewest = np.maximum((counts[:, N] + counts[:, O] - 3 * counts[:, [P, S]].sum(axis=1)) // 3, 1)
    return counts, counts @ masses(), counts @ SPARE_VALENCES, fewest.astype(np.int64)


@inner
def _solve(rest: float, nominal: int) -> tuple[int, int, float]:
    """The carbons and hydrogens of this nominal mass that come closest to `rest`, and what they leave of it."""
    carbons = int((nominal - (rest - nominal) * (1 / _DEFECT)) * (1 / 12) + 1000.5) - 1000
    hydrogens = nominal - 12 * carbons
    return carbons, hydrogens, rest - nominal - hydrogens * _DEFECT


@kernel
def _decompose(
    mass: FloatArray, tolerance: FloatArray, hetero: FloatArray, valences: IntArray, fewest: IntArray, found: IntArray
) -> int:
    n = 0
    for owner in range(len(mass)):
        for row in range(len(hetero)):
            rest = mass[owner] - hetero[row] + tolerance[owner]
            if rest < 12:
                break
            for below in range(2 if rest > 880 else 1):  # the defects of 128 hydrogens make a dalton
                c, h, error = _solve(rest - tolerance[owner], int(rest) - below)
                if abs(error) <= tolerance[owner] and c >= fewest[row] and h >= 0:
                    twice_rdbe = 2 + 2 * c - h + valences[row]
                    if twice_rdbe % 2 == 0 and -2 <= twice_rdbe <= min(2 * c + 6, 100) and h <= 4 * c + 6:
                        if n < len(found):
                            found[n, 0], found[n, 1], found[n, 2], found[n, 3] = owner, row, c, h
                        n += 1
    return n


@kernel
def subformulae(
    ions: IntArray, element_masses: FloatArray, peaks: FloatMatrix, counts: IntArray, errors: FloatMatrix
) -> None:
    """Fill `counts[ion, peak]` with the likeliest subformula, and `errors` with its error where there is one.

    The rows of `peaks` are mass, tolerance, and the masses of the common ion and the common loss that it may be.
    """
    own, best = np.empty(ions.shape[1], np.int64), np.empty(peaks.shape[1])
    for ion in range(len(ions)):
        whole, element = 0.0, N
        for k in range(len(own)):
            own[k], whole = 0, whole + ions[ion, k] * element_masses[k]
        for peak in range(len(best)):
            best[peak] = np.inf
        hetero, valences, atoms = 0.0, 0, 0
        while element < len(own):
            for peak in range(len(best)):
                rest = peaks[0, peak] - hetero
                c, h, error = _solve(rest, int(rest + 1000 + peaks[1, peak]) - 1000)
                if abs(error) > peaks[1, peak] or not (0 <= c <= ions[ion, C] and 0 <= h <= ions[ion, H]):
                    continue
                twice_rdbe, exact = 2 + 2 * c - h + valences, peaks[0, peak] - error
                cost = 10 * abs(error) / peaks[1, peak] + (twice_rdbe % 2 == 0) + 0.3 * max(atoms - c, 0)
                cost -= 2 * (abs(exact - peaks[2, peak]) < 1e-6) + 2 * (abs(whole - exact - peaks[3, peak]) < 1e-6)
                if twice_rdbe >= -1 - 2 * (own[P] + own[S]) and cost < best[peak]:
                    best[peak], errors[ion, peak], own[C], own[H] = cost, error, c, h
                    for k in range(len(own)):
                        counts[ion, peak, k] = own[k]
            element = N
            while element < len(own):  # the next set of heteroatoms, as an odometer counts
                step = 1 if own[element] < ions[ion, element] else -own[element]
                own[element], atoms = own[element] + step, atoms + step
                hetero, valences = hetero + step * element_masses[element], valences + step * SPARE_VALENCES[element]
                if step > 0:
                    break
                element += 1
