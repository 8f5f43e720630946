"""How alike two ions are across the samples and along the peak, as a percentile among unrelated ions.

A percentile means the same for any number of samples and any kind of study. Where the blanks or the dilution of
urine make all ions correlate, it takes a closer match to stand out.
"""

from collections.abc import Callable

import numpy as np

from mzcensus.analytes.ions import Ions
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

PROFILE, PROPORTION, PEAK_SHAPE, APEX = "profile", "proportion", "shape", "apex"
STRATA = np.array([0.3, 0.6, 0.85])  # of the weaker ion's strength, which sets the noise
RANDOM_PAIRS = 12_000
BLOCK = 20_000

Distance = Callable[[FloatMatrix, FloatMatrix], FloatArray]


class Likeness:
    def __init__(self, ions: Ions) -> None:
        self._ions, samples = ions, ions.area.shape[1]
        relative = (ions.area / ions.level[:, None]).astype(np.float32)
        measures: list[tuple[str, FloatMatrix | None, Distance, bool]] = [
            (PROFILE, relative, _uncorrelated, samples >= 4),
            (PROPORTION, relative, _disproportion, samples >= 2),
            (PEAK_SHAPE, ions.shape, _unlike_shape, True),
            (APEX, ions.apex, _scatter, samples >= 3),
        ]
        self._measures = {name: (own, f) for name, own, f, enough in measures if enough and own is not None}
        a, b = np.random.default_rng(0).integers(len(ions), size=(2, RANDOM_PAIRS))
        a, b = a[a != b], b[a != b]
        stratum = self.stratum(a, b)
        self._usual = {
            name: [np.sort(found[(stratum == own) & np.isfinite(found)]) for own in range(len(STRATA) + 1)]
            for name, found in self._distances(a, b).items()
        }

    @property
    def tells_compounds_apart(self) -> bool:
        """Whether there is more to go on than the time, for ions that have no mass relation."""
        return bool(self._measures)

    def stratum(self, a: IntArray, b: IntArray) -> IntArray:
        return np.searchsorted(STRATA, np.minimum(self._ions.strength[a], self._ions.strength[b]))

    def percentiles(self, parent: IntArray, child: IntArray, factor: IntArray | None = None) -> dict[str, FloatArray]:
        """From 0, identical, to 1; NaN where it cannot be told.

        A multimer follows the product of its parts, which `factor` names (-1 for none), or with saturation their
        geometric mean. The closer of the two counts.
        """
        found, stratum = self._distances(parent, child, factor), self.stratum(parent, child)
        for name, values in found.items():
            for own, usual in enumerate(self._usual[name]):
                rows = np.flatnonzero((stratum == own) & np.isfinite(values))
                middle = sum(np.searchsorted(usual, values[rows] + side) for side in (-1e-6, 1e-6)) / 2
                values[rows] = middle / len(usual) if len(usual) else np.nan
        return found

    def _distances(self, parent: IntArray, child: IntArray, factor: IntArray | None = None) -> dict[str, FloatArray]:
        found = {name: np.empty(len(child), np.float32) for name in self._measures}
        for first in range(0, len(child), BLOCK):
            block = slice(first, first + BLOCK)
            for name, (values, distance) in self._measures.items():
                with np.errstate(all="ignore"):
                    found[name][block] = _closest(
                        values, distance, parent[block], child[block], None if factor is None else factor[block]
                    )
        return found


def _closest(values: FloatMatrix, distance: Distance, a: IntArray, b: IntArray, factor: IntArray | None) -> FloatArray:
    found = distance(values[a], values[b])
    if factor is not None and len(rows := np.flatnonzero(factor >= 0)):
        first, second, own = values[a[rows]], values[factor[rows]], values[b[rows]]
        if distance is _scatter:
            found[rows] = distance((first + second) / 2, own)
        else:
            found[rows] = np.fmin(distance(first * second, own), distance(np.sqrt(first * second), own))
    return found


def _centred(values: FloatMatrix, weight: FloatMatrix) -> FloatMatrix:
    values = np.where(weight > 0, values, 0)
    return values - (np.einsum("ij,ij->i", values, weight) / weight.sum(axis=1))[:, None]


def _moment(a: FloatMatrix, b: FloatMatrix, weight: FloatMatrix) -> FloatArray:
    return np.einsum("ij,ij,ij->i", a, b, weight) / weight.sum(axis=1)


def _uncorrelated(a: FloatMatrix, b: FloatMatrix) -> FloatArray:
    """One less Pearson's r of the square roots. It forgives an adduct that follows a power of its parent."""
    weight = np.isfinite(a + b).astype(np.float32)
    a, b = _centred(np.sqrt(a), weight), _centred(np.sqrt(b), weight)
    r = _moment(a, b, weight) / np.sqrt(_moment(a, a, weight) * _moment(b, b, weight))
    return np.where(weight.sum(axis=1) >= 4, np.sqrt(np.maximum(1 - r, 0)), np.nan)


def _disproportion(a: FloatMatrix, b: FloatMatrix) -> FloatArray:
    """The spread of the log ratio, over the samples where both are well above zero."""
    weight = np.nan_to_num(np.minimum(np.minimum(a, b), 1))
    ratio = _centred(np.log(a / b), weight)
    n = (weight > 0.1).sum(axis=1)
    return np.where(n >= 2, np.sqrt(_moment(ratio, ratio, weight) * n / (n - 1)), np.nan)


def _unlike_shape(a: FloatMatrix, b: FloatMatrix) -> FloatArray:
    """The angle between the shapes where both have signal, since a weak ion loses its flanks under the floor."""
    weight = ((a > 0.02) & (b > 0.02)).astype(np.float32)
    cosine = _moment(a, b, weight) / np.sqrt(_moment(a, a, weight) * _moment(b, b, weight))
    return np.where(weight.sum(axis=1) >= 4, np.sqrt(np.maximum(1 - cosine, 0)), np.nan)


def _scatter(a: FloatMatrix, b: FloatMatrix) -> FloatArray:
    """How unevenly two apexes lie apart from sample to sample. A compound's ions drift together."""
    weight = np.isfinite(a + b).astype(np.float32)
    n = weight.sum(axis=1)
    return np.where(n >= 3, np.einsum("ij,ij->i", np.abs(_centred(a - b, weight)), weight) / (n - 1), np.nan)
