"""What is measured about each putative relation, and what is expected of a true one before the data is seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mzcensus.analytes.candidates import Candidates
from mzcensus.analytes.homologues import strangeness
from mzcensus.analytes.index import decoy_copies
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.likeness import PEAK_SHAPE, STRATA, Likeness
from mzcensus.analytes.precision import Pairs, mass_tolerance
from mzcensus.analytes.rules import HETEROMER, HOMOMER, ISOTOPE, KINDS, LOBE, LOSS, POLARITY, SHAPE, Rule
from mzcensus.analytes.scoring import Evidence, Trial, log_odds, q_values
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

MISFIT_EDGES = np.array([0, 0.015, 0.03, 0.06, 0.1, 0.16, 0.25, 0.4, 0.65, 1])
PERCENTILE_EDGES = np.array([0, 0.0005, 0.002, 0.005, 0.012, 0.03, 0.07, 0.15, 0.3, 0.55, 1])
RATIO_EDGES = np.array([-9, -4, -3, -2, -1.3, -0.7, -0.25, 0.25, 0.7, 1.3, 2, 2.7, 3.5, 4.5, 6, 9])
COMPOUNDS_PER_ION = 0.3
KINSHIP = {LOSS: 0.03, SHAPE: 0.03}  # compounds a water apart elute together more often than strangers do
SHAPE_FLOOR = -0.7  # a salt adduct plateaus, so an unlike shape must not veto a mass relation


@dataclass(frozen=True)
class Scored:
    """The real candidates that are likelier true than not."""

    found: Candidates
    score: FloatArray  # natural log of the odds
    q: FloatArray

    def take(self, rows: np.ndarray) -> "Scored":
        return Scored(self.found.take(rows), self.score[rows], self.q[rows])

    def __add__(self, other: "Scored") -> "Scored":
        return Scored(
            Candidates.joined([self.found, other.found]), np.r_[self.score, other.score], np.r_[self.q, other.q]
        )


@dataclass(frozen=True)
class Standing:
    """What is already known of each ion."""

    carbons: FloatArray  # from its 13C isotopologue; NaN without one
    mass: FloatArray
    kin: IntArray  # ions of its family that elute with it
    group: IntArray | None = None  # these three are from an earlier, provisional explanation
    molecular: np.ndarray | None = None
    adducts: IntArray | None = None


class Judge:
    def __init__(self, ions: Ions, precision: Precision, pairs: Pairs, max_q: float) -> None:
        self.ions, self.precision, self.max_q = ions, precision, max_q
        self.likeness, self.copies = Likeness(ions), decoy_copies(len(ions))
        stratum = self.likeness.stratum(pairs.light, pairs.heavy)
        misfit = np.abs(pairs.error) / mass_tolerance(precision, ions.mz[pairs.heavy])
        self._mass = _expected(misfit, stratum, MISFIT_EDGES, 0.4)
        self._time = _expected(np.abs(pairs.lag) / precision.rt_tolerance, stratum, MISFIT_EDGES, 0.4)
        percentiles = self.likeness.percentiles(pairs.light, pairs.heavy)
        self._alike = {name: _expected(own, stratum, PERCENTILE_EDGES, 0.3) for name, own in percentiles.items()}
        times = np.sort(ions.rt)
        crowd = np.subtract(*(np.searchsorted(times, ions.rt + side * precision.rt_tolerance) for side in (1, -1)))
        self._crowd = np.clip(np.log2(crowd / np.median(crowd)) * 1.5 + 3.5, 0, 7).astype(np.int64)

    def score(self, found: Candidates, rules: Sequence[Rule], batch: range, standing: Standing | None = None) -> Scored:
        """Score the candidates of the rules in `batch` together."""
        if standing and standing.group is not None:  # a decoy rule that links two ions of one compound does no harm
            found = found.take(~found.decoy | (standing.group[found.parent] != standing.group[found.child]))
        kind = np.array([KINDS.index(rule.kind) for rule in rules])[found.rule]
        evidence = [*self._agreement(found, rules, kind), *self._circumstances(found, kind)]
        if standing:
            evidence += self._consistency(found, rules, kind, standing)
        score = log_odds(self._trial(found, rules, batch, kind), evidence)
        score -= 0.01 * (found.time_misfit + np.nan_to_num(found.mass_misfit))  # orders the candidates of one bin
        q = q_values(score, found.decoy, kind, self.copies)
        return Scored(found, score, q).take(~found.decoy & (score > 0) & (q <= self.max_q))

    def _trial(self, found: Candidates, rules: Sequence[Rule], batch: range, kind: IntArray) -> Trial:
        n, own = len(self.ions), [rules[i] for i in batch]
        pair = np.minimum(found.parent, found.child) * n + np.maximum(found.parent, found.child)
        contest = np.unique(np.where(np.isin(kind, _numbers(SHAPE, LOBE)), found.child, pair), return_inverse=True)[1]
        usual = float(np.median(mass_tolerance(self.precision, self.ions.mz)))
        ions = {sign: int((self.ions.polarity == sign).sum()) for sign in (-1, 0, 1)} | {None: n}
        return Trial(
            rule=found.rule - batch.start,
            family=np.unique(kind, return_inverse=True)[1],
            decoy=found.decoy,
            contest=contest,
            expected=np.array([rule.prior * max(COMPOUNDS_PER_ION * ions[rule.polarity], 1) for rule in own]),
            exposure=np.array([30.0 if rule.kind == SHAPE else 1 + rule.slack / usual for rule in own]),
            kinship=np.array([KINSHIP.get(rule.kind, 0.0) for rule in own]),
            copies=self.copies,
        )

    def _agreement(self, found: Candidates, rules: Sequence[Rule], kind: IntArray) -> Iterator[Evidence]:
        """In mass, time, intensity, shape and the samples."""
        stratum = self.likeness.stratum(found.parent, found.child)
        misfit = np.where(kind == KINDS.index(LOBE), np.nan, found.mass_misfit)
        yield _closeness(misfit, stratum, MISFIT_EDGES, self._mass)
        yield _closeness(found.time_misfit, stratum, MISFIT_EDGES, self._time)
        narrow = np.array([rule.isotope == "13C" for rule in rules])[found.rule]
        spread = np.where(narrow, 0, np.where(kind == KINDS.index(ISOTOPE), 1, 2))
        true, null = _bell(RATIO_EDGES, np.array([0.7, 0.9, 1.6])), _bell(RATIO_EDGES - 1.5, np.full(3, 2.5))
        yield Evidence(_binned(found.ratio, RATIO_EDGES), spread, true, null)
        factor = np.select([kind == own for own in _numbers(HOMOMER, HETEROMER)], [found.parent, found.partner], -1)
        alone = (kind == KINDS.index(SHAPE)).all()
        for name, percentile in self.likeness.percentiles(found.parent, found.child, factor).items():
            floor = SHAPE_FLOOR if name == PEAK_SHAPE and not alone else -5.0
            yield _closeness(percentile, stratum, PERCENTILE_EDGES, self._alike[name], floor)

    def _circumstances(self, found: Candidates, kind: IntArray) -> Iterator[Evidence]:
        """Coincidences gather where the run is crowded, and true relations around strong ions."""
        yield _learned(self._crowd[found.parent], 8)
        edges = np.array([0, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 1])
        zero, strength = np.zeros(len(found), np.int64), self.ions.strength
        mers = bool((kind == KINDS.index(HETEROMER)).all())  # they go as the product of two concentrations
        true, null = (np.diff(edges**power)[None] for power in ((20, 8) if mers else (2, 1.5)))
        yield Evidence(_binned(strength[found.parent], edges), zero, true, null)
        if mers:
            true, null = (np.diff(edges**power)[None] for power in (12, 2))
            yield Evidence(_binned(strength[found.partner], edges), zero, true, null)
            apart = np.abs(self.ions.rt[found.parent] - self.ions.rt[found.partner]) / self.precision.peak_width
            yield _learned(_binned(apart, np.array([0, 0.05, 0.2, 0.5, 1, 1.5, 3, np.inf])), 7)

    def _consistency(
        self, found: Candidates, rules: Sequence[Rule], kind: IntArray, standing: Standing
    ) -> Iterator[Evidence]:
        """The carbon counts of the two ions, and their places in the provisional explanation."""
        parent, child, zero = found.parent, found.child, np.zeros(len(found), np.int64)
        gained = np.array([_carbons_gained(rule) for rule in rules])[found.rule]
        multiple = np.array([rule.multiple for rule in rules])[found.rule]
        counted = np.maximum(multiple * standing.carbons[parent] + gained, 0.5)
        scaled = standing.carbons[parent] * standing.mass[child] / standing.mass[parent]
        off = np.abs(np.log(standing.carbons[child] / np.where(np.isnan(gained), scaled, counted)))
        edges = np.array([0, 0.05, 0.1, 0.2, 0.35, 0.6, 9])
        true, null = np.array([[[0.25, 0.2, 0.2, 0.17, 0.11, 0.07]], [[0.1, 0.1, 0.17, 0.21, 0.22, 0.2]]])
        yield Evidence(_binned(off, edges), zero, true, null, falling=True, floor=-2.0)
        yield _learned(np.searchsorted([1, 2, 4, 7, 11, 16], standing.kin[parent] + standing.kin[child], "right"), 7)
        if standing.group is None or standing.molecular is None or standing.adducts is None:
            return
        yield Evidence(1 - standing.molecular[parent], zero, np.array([[0.75, 0.25]]), np.array([[0.5, 0.5]]))
        own = np.where(kind == KINDS.index(POLARITY), 3, np.minimum(standing.adducts[child], 2))
        yield Evidence(own, zero, np.array([[0.9, 0.08, 0.02]]), np.array([[0.72, 0.18, 0.1]]), falling=True)
        if np.isin(kind, _numbers(SHAPE)).all():
            size = np.bincount(standing.group)[standing.group[child]]
            yield Evidence(np.minimum(size, 3) - 1, zero, np.array([[0.8, 0.14, 0.06]]), np.array([[0.55, 0.2, 0.25]]))
            gap = standing.mass[child] - standing.mass[parent]
            tolerance = mass_tolerance(self.precision, np.maximum(self.ions.mz[parent], self.ions.mz[child])) / 2
            true, null = np.array([[[0.4, 0.3, 0.05, 0.12, 0.1, 0.03]], [[0.1, 0.2, 0.15, 0.1, 0.25, 0.2]]])
            yield Evidence(3 * (gap > 0) + strangeness(gap, tolerance), zero, true, null)


def _numbers(*kinds: str) -> list[int]:
    return [KINDS.index(kind) for kind in kinds]


def _carbons_gained(rule: Rule) -> float:
    gained = (rule.change - rule.base).count("C")
    return np.nan if gained is None or not (rule.change.terms or rule.polarity is not None) else gained


def _binned(values: FloatArray, edges: FloatArray) -> IntArray:
    return np.where(np.isnan(values), len(edges) - 1, np.searchsorted(edges[1:-1], values))


def _closeness(
    values: FloatArray, stratum: IntArray, edges: FloatArray, true: FloatMatrix, floor: float = -5.0
) -> Evidence:
    return Evidence(_binned(values, edges), stratum, true, np.tile(np.diff(edges), (len(true), 1)), True, floor)


def _learned(bin: IntArray, bins: int) -> Evidence:
    return Evidence(bin, np.zeros(len(bin), np.int64), None, np.full((1, bins), 1 / bins))


def _bell(edges: FloatArray, spread: FloatArray) -> FloatMatrix:
    """The shares of a logistic distribution with each of these standard deviations."""
    shares = np.diff(1 / (1 + np.exp(-1.8 * edges / spread[:, None]))) + 1e-4
    return shares / shares.sum(axis=1, keepdims=True)


def _expected(values: FloatArray, stratum: IntArray, edges: FloatArray, power: float) -> FloatMatrix:
    """How the 13C pairs of each stratum fall, widened a little: other ions agree less well than isotopologues."""
    bins, vague = len(edges) - 1, np.diff(1 - (1 - edges**power) ** 2)
    counts = np.zeros((len(STRATA) + 1, bins + 1))
    np.add.at(counts, (stratum, _binned(values, edges)), 1)
    counts = counts[:, :bins]
    counts = 0.6 * counts + 0.4 * np.c_[np.zeros(len(counts)), counts[:, :-2], counts[:, -2:].sum(axis=1)]
    pooled = counts.sum(axis=0) + 5 * vague
    counts += 10 * pooled / pooled.sum()
    return 0.9 * counts / counts.sum(axis=1, keepdims=True) + 0.1 * vague
