"""Mass differences that recur among co-eluting ions (Mahieu 2017, 6.2.3), and the rules that they imply.

The thesis takes every difference above 15 Da that is seen 50 times. Here a difference must stand out from two
kinds of chance: the same difference between ions a little apart in time, which homologues also show, and the
differences a few daltons to either side.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.homologues import HOMOLOGOUS, KIN_STEPS
from mzcensus.analytes.index import strongest_near
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.precision import mass_tolerance
from mzcensus.analytes.rules import BACKGROUND, FREQUENT, Rule
from mzcensus.chem.changes import Change, propose_change
from mzcensus.chem.elements import CARBON_STEP, PROTON_MASS
from mzcensus.model.analytes import Differences, Precision
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.table import RawEvidence

PARTNERS = 16
FLANKS = (-5.0, -3.0, 3.0, 5.0)  # time tolerances away
NEIGHBOURS = 1.0005 * np.array([-6, -4, -2, -1, 1, 2, 4, 6])
SMALLEST, LARGEST, LEAST_LEARNED = 1.5, 600.0, 15.0  # daltons
MOST_LISTED, MOST_LEARNED, MOST_BACKGROUND = 200, 40, 40  # per polarity
FEWEST_PAIRS, MANY_PLACES = 5, 40
SURPRISE = 11.0  # log likelihood ratio over chance; some 10^5 differences are looked at


class _Peak(NamedTuple):
    mass: float
    density: float
    pairs: int
    chance: float


class _Spectrum:
    """The mass differences between some ions and the stronger ones around them, and the same a little apart in time."""

    def __init__(self, ions: Ions, rows: IntArray, mass: FloatArray, precision: Precision) -> None:
        def differences(shift: float) -> FloatMatrix:
            times = ions.rt[rows] + shift * precision.rt_tolerance
            query, strong = strongest_near(rows, ions.rt, ions.level, times, precision.rt_tolerance / 3, PARTNERS)
            return np.stack([mass[rows[query]] - mass[strong], ions.rt[strong]])[
                :, ions.level[strong] > ions.level[rows[query]]
            ]

        self.signed, self._times = differences(0)
        self._seen, self._apart = (
            np.sort(np.abs(self.signed)),
            np.sort(np.abs(np.concatenate([differences(own)[0] for own in FLANKS]))),
        )
        self._precision, self._typical = precision, float(np.median(ions.mz[rows])) if len(rows) else 0.0

    def reach(self, mass: FloatArray) -> FloatArray:
        return mass_tolerance(self._precision, self._typical + mass / 2) / 2

    def peaks(self) -> list[_Peak]:
        """The maxima of the Gaussian kernel density that chance does not explain, highest first."""
        at = self._seen[(self._seen > SMALLEST) & (self._seen < LARGEST)]
        at = at[self._count(self._seen, at) >= FEWEST_PAIRS]
        pairs = self._count(self._seen, at)
        hopeful = _surprise(pairs, self._count_apart(at)) > SURPRISE  # the cheaper half of the test first
        at, pairs = at[hopeful], pairs[hopeful]
        standing = _surprise(pairs, self._chance(at)) > SURPRISE
        at, found = at[standing][np.argsort(-pairs[standing], kind="stable")], list[tuple[float, float]]()
        while len(at) and len(found) < MOST_LISTED:
            found.append(self._climb(at[0]))
            at = at[1:][np.abs(at[1:] - found[-1][0]) > 2.5 * self.reach(at[:1])]
        mass, density = np.array(sorted(found, key=lambda own: -own[1])).reshape(-1, 2).T
        return [
            *map(_Peak, *(own.tolist() for own in (mass, density, self._count(self._seen, mass), self._chance(mass))))
        ]

    def is_a_rule(self, peak: _Peak) -> bool:
        """Whether it recurs all along the run, and more than the differences a CH2 or an H2 from it do.

        Two series of clusters at one time give dozens of pairs with one difference, so each time counts only twice.
        """
        times = self._times[np.abs(np.abs(self.signed) - peak.mass) <= self.reach(np.array(peak.mass))]
        counts = np.unique(np.floor(times / (2 * self._precision.peak_width)), return_counts=True)[1]
        chance = max(peak.chance, float(np.quantile(self._count(self._seen, peak.mass + KIN_STEPS[:8]), 0.7)))
        spread = _surprise(np.minimum(counts, 2).sum(), np.array(chance)) > SURPRISE or len(counts) > MANY_PLACES
        return peak.mass > LEAST_LEARNED and peak.pairs > 2.5 * chance and len(counts) >= FEWEST_PAIRS and bool(spread)

    def _climb(self, mass: float) -> tuple[float, float]:
        """The place and height of the nearest maximum."""
        reach = float(self.reach(np.array(mass)))
        near = self._seen[slice(*np.searchsorted(self._seen, (mass - 3 * reach, mass + 3 * reach)))]
        for _ in range(8):
            weight = np.exp(-2 * ((near - mass) / reach) ** 2)
            mass = float((near * weight).sum() / weight.sum())
        return mass, float(weight.sum())

    def _count(self, values: FloatArray, at: FloatArray) -> IntArray:
        return np.searchsorted(values, at + self.reach(at)) - np.searchsorted(values, at - self.reach(at))

    def _count_apart(self, at: FloatArray) -> FloatArray:
        return (self._count(self._apart, at) + 1) * min(len(self._seen) / max(len(self._apart), 1), 1.0)

    def _chance(self, at: FloatArray) -> FloatArray:
        return np.maximum(self._count_apart(at), np.median(self._count(self._seen, at + NEIGHBOURS[:, None]), axis=0))


def frequent_differences(
    ions: Ions, heads: IntArray, unexplained: IntArray, mass: FloatArray, precision: Precision, known: Sequence[Rule]
) -> tuple[Differences, list[Rule]]:
    """The differences among `heads`, and rules for those that also recur among the ions that no rule explains.

    So the gap between two known adducts of one compound is listed, but does not become a rule.
    """
    rows, rules = [], list[Rule]()
    for sign in np.unique(ions.polarity).tolist():
        every, rest = (
            _Spectrum(ions, own[ions.polarity[own] == sign], mass, precision) for own in (heads, unexplained)
        )
        named = [
            rule for rule in known if (rule.polarity, rule.multiple, rule.charge, rule.across) == (sign, 1, 1, False)
        ]
        shifts = np.abs([rule.shift for rule in named])
        learned = [own for own in rest.peaks() if _use(own.mass, rest, shifts, np.zeros(0)) == "unused"]
        learned = [own for own in learned if rest.is_a_rule(own)][:MOST_LEARNED]
        rules += [rule for peak in learned for rule in _implied(peak, rest, sign, len(unexplained))]
        listed, masses = every.peaks(), np.array([own.mass for own in learned])
        listed += [own for own in learned if not _near(own.mass, np.array([peak.mass for peak in listed]), every)]
        for peak in listed:
            use = _use(peak.mass, every, shifts, masses)
            rule = named[np.abs(shifts - peak.mass).argmin()] if use == "known" else None
            change = (rule.change - rule.base) * int(np.sign(rule.shift)) if rule else _proposal(peak, every)
            rows.append((sign, *peak, str(change or "").removeprefix("+"), use))
    columns = zip(*rows, strict=True) if rows else [()] * 7
    kinds = (np.int8, float, float, np.int64, float, str, str)
    return Differences(*(np.array(own, kind) for own, kind in zip(columns, kinds, strict=True))), rules


def background_rules(raw: RawEvidence, precision: Precision) -> Iterator[Rule]:
    """Adducts with the strongest monoisotopic background ions (6.2.4)."""
    for sign in set(raw.background_polarity.tolist()) - {0}:
        mz, level = (own[raw.background_polarity == sign] for own in (raw.background.mz, raw.background.intensity))
        rows = np.argsort(-level, kind="stable")[: 3 * MOST_BACKGROUND]
        tolerance = mass_tolerance(precision, mz[rows])[:, None]
        isotope = np.abs(mz[rows, None] - mz[rows] - CARBON_STEP) < tolerance
        for rank, row in enumerate(rows[~np.tril(isotope).any(axis=1)][:MOST_BACKGROUND]):
            change = Change.of_mass(mz[row] - sign * PROTON_MASS)
            yield Rule(BACKGROUND, change, 0.05 / (rank + 4), sign, usual=0.05, ceiling=1.0)


def _surprise(pairs: IntArray, chance: FloatArray) -> FloatArray:
    """Poisson's log likelihood ratio."""
    chance = np.maximum(chance, 0.2)
    return np.where(pairs > chance, pairs * np.log(np.maximum(pairs, 1) / chance) - pairs + chance, 0)


def _near(mass: float, others: FloatArray, spectrum: _Spectrum) -> bool:
    return bool((np.abs(others - mass) <= 1.5 * spectrum.reach(np.array(mass))).any())


def _use(mass: float, spectrum: _Spectrum, known: FloatArray, learned: FloatArray) -> str:
    uses = (("known", known), ("learned", learned), ("homologous", HOMOLOGOUS))
    return next((use for use, masses in uses if _near(mass, masses, spectrum)), "unused")


def _proposal(peak: _Peak, spectrum: _Spectrum) -> Change | None:
    """None where the mass is too rough to mean a formula."""
    tolerance = max(float(spectrum.reach(np.array(peak.mass))) * max(2 / np.sqrt(peak.pairs), 0.4), 3e-4)
    return propose_change(peak.mass, tolerance) if tolerance < 0.004 else None


def _implied(peak: _Peak, spectrum: _Spectrum, sign: int, ions: int) -> Iterator[Rule]:
    """A gain if the heavier ion is the weaker, a loss if it is the stronger, or both."""
    reach = float(spectrum.reach(np.array(peak.mass)))
    change = _proposal(peak, spectrum) or Change.of_mass(peak.mass)
    counts = {way: int((np.abs(spectrum.signed - way * peak.mass) <= reach).sum()) for way in (1, -1)}
    ways = [way for way, pairs in counts.items() if pairs >= 0.35 * peak.pairs]
    for way in ways:
        yield Rule(FREQUENT, change * way, min(counts[way] / ions, 0.2), sign, ceiling=3.0 if len(ways) == 1 else 1.0)
