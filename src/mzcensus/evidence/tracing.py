"""Isotope tracing without a target list (X13CMS; Mahieu 2017, 2.9).

An ion carries the label if it is far stronger in the labelled samples than in the unlabelled ones, compared with a
co-eluting ion a whole number of labels below it. X13CMS takes every ion at such a spacing. Here each goes to its one
best base, and the groups are scored against decoy spacings, since a compound of the labelled samples alone can meet
a base by chance.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.ions import Ions, prepare_ions
from mzcensus.chem.elements import CARBON_RATIO, elements, isotope_step
from mzcensus.evidence.abundance import corrected_fractions
from mzcensus.evidence.design import DesignError
from mzcensus.evidence.misalignment import lag_along_run
from mzcensus.evidence.numbers import best_of_each, decoy_q, quotient, row_maxima, row_means, welch, worth_accepting
from mzcensus.evidence.spacings import DECOYS, Neighbourhood, Spaced, closeness, scale_by_level
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.evidence import Labelling
from mzcensus.model.table import FeatureTable

MAX_Q, MIN_ENRICHMENT = 0.05, 0.02
LEAST_GAIN = 1.5  # of an isotopologue's ratio to its base, from unlabelled to labelled samples
BACKGROUND = 0.1  # of the base, that an unlabelled sample may show at any isotopologue's place
WIDEST_TOTALS = 30.0  # between a labelled isotopologue and its base in the unlabelled samples
LEAST_SPREAD = 0.002  # of a share
MOST_LABELS = 80
FULL_MASS_PER_CARBON = 32.0  # few fully labelled metabolites have more
NEW = 0.2  # of its level with the tracer, that an ion which the tracer made has without it
ANCHORS, WIDEST_LAG = 1000, 60.0  # the strongest ions that fade or appear, and the seconds between them


class Tracer(NamedTuple):
    element: str
    nucleons: int
    lightest: float  # daltons per atom of the element, in any metabolite
    usual: float
    windows: float  # of the time tolerance: the isotopologues come from different runs, and deuterium elutes early

    @property
    def step(self) -> float:
        return isotope_step(self.element, self.nucleons)

    @property
    def ratio(self) -> float:
        light, heavy = elements()[self.element].abundances[:2]
        return heavy / light


TRACERS = {
    "13C": Tracer("C", 13, 12.0, 14.0, 1.5),
    "15N": Tracer("N", 15, 20.0, 60.0, 1.5),
    "2H": Tracer("H", 2, 5.0, 15.0, 3.0),
}


def trace_labels(
    table: FeatureTable,
    labelled: Mapping[str, Mapping[str, IntArray]],
    unlabelled: IntArray,
    precision: Precision,
    *,
    max_q: float = MAX_Q,
    min_enrichment: float = MIN_ENRICHMENT,
) -> tuple[Labelling, list[str]]:
    """The groups, and warnings. `labelled` has, for each label, the columns of each group of samples."""
    if not len(unlabelled) or not labelled:
        raise DesignError(
            f"Isotope tracing needs labelled and unlabelled samples, and there is no {'un' * bool(labelled)}labelled "
            "one. Give a label of 13C, 15N or 2H to some samples, and leave it empty for those without the tracer."
        )
    ions, parts = prepare_ions(table), []
    area, lag = table.area[ions.row].astype(float), 0.0
    for label, groups in sorted(labelled.items()):
        sets = list(groups.values())
        for sign in np.unique(ions.polarity).tolist() or [0]:
            search = _Search(ions, ions.polarity == sign, area, sets, unlabelled, label, precision)
            found, lag = search.labelling(max_q), max(lag, search.shift, key=abs)
            gained = row_maxima(np.column_stack([row_means(found.labelled[:, own]) for own in sets]))
            parts.append(_where(found, gained - row_means(found.labelled[:, unlabelled]) >= min_enrichment))
    found, sizes = _joined(parts), [len(own) for groups in labelled.values() for own in groups.values()]
    notes = {
        f"No compound was found to carry {' or '.join(sorted(labelled))}. Check the samples' labels.": not len(found),
        "Some p-values of labelling are empty: they need two samples in each group.": min(len(unlabelled), *sizes) < 2,
        f"Labelled ions elute about {abs(lag):.3g} s {'later' if lag > 0 else 'earlier'} than their unlabelled forms. "
        "That was allowed for. If the runs are misaligned, what is left of an unlabelled ion may be in a row of its "
        "own, and the enrichment too high.": lag != 0,
    }
    return found, [note for note, true in notes.items() if true]


class _Search:
    """One label in one polarity."""

    def __init__(
        self,
        ions: Ions,
        polar: BoolArray,
        area: FloatMatrix,
        sets: list[IntArray],
        unlabelled: IntArray,
        label: str,
        precision: Precision,
    ) -> None:
        self.ions, self.area, self.sets, self.unlabelled, self.label = ions, area, sets, unlabelled, label
        self.tracer, self.plain = TRACERS[label], row_means(area[:, unlabelled])
        self.fed = row_maxima(np.column_stack([_usual_level(area[:, own]) for own in sets]))
        self.left = -row_maxima(-np.column_stack([row_means(area[:, own]) for own in sets]))
        self.usual, self.new = _usual_level(area[:, unlabelled]) > 0, self.plain < NEW * self.fed
        rows, level = np.flatnonzero(polar & (self.plain + self.fed > 0)), np.nan_to_num(self.plain)
        window = self.tracer.windows * precision.rt_tolerance
        shift, window = self._lag(rows, level, precision, window)
        self.shift = float(np.median(shift[rows][self.new[rows]])) if self.new[rows].any() else 0.0
        self.near = Neighbourhood(replace(ions, rt=ions.rt - shift * self.new), rows, level, precision, window)

    def _lag(self, rows: IntArray, level: FloatArray, precision: Precision, window: float) -> tuple[FloatArray, float]:
        fading, appearing = rows[self.left[rows] < 0.5 * level[rows]], rows[self.new[rows]]
        fading, appearing = (
            own[np.argsort(-by[own], kind="stable")[:ANCHORS]] for own, by in ((fading, level), (appearing, self.fed))
        )
        near = Neighbourhood(self.ions, np.union1d(fading, appearing), level, precision, max(WIDEST_LAG, 3 * window))
        found = self._candidates(near, np.sort(fading))
        found = found.take(self._telling(found) & (found.copy == 0) & (found.charge == 1))
        return lag_along_run(self.ions.rt[found.heavy], found.lag * near.window, self.ions.rt, window)

    def _candidates(self, near: Neighbourhood, bases: IntArray) -> Spaced:
        bases = bases[self.usual[bases] & ~near.is_isotopologue(bases, np.maximum(near.charge[bases], 1))]
        found = near.spaced(bases, self.tracer.step, self.tracer.lightest, np.inf)
        return found.take((found.atoms <= MOST_LABELS) & self._could_belong(found))

    def _telling(self, found: Spaced) -> BoolArray:
        """The base fades, and an ion of about its height appears."""
        plain, fed = self.plain[found.light], self.fed[found.heavy]
        return self.new[found.heavy] & (self.left[found.light] < 0.7 * plain) & (fed < 5 * plain) & (plain < 5 * fed)

    def _sure(self, found: Spaced) -> BoolArray:
        telling, real = self._telling(found), found.copy == 0
        return telling & real & ((telling & real).sum() > 3 * (telling & ~real).sum() / DECOYS)

    def labelling(self, max_q: float) -> Labelling:
        found = self._candidates(self.near, self.near.rows)
        if wider := self.near.widened(found.take(self._sure(found))):
            self.near, found = wider, self._candidates(wider, wider.rows)
        gaining = found.take(self._gains(found))
        gaining, score = self._assigned(gaining, self._score(gaining))

        keys, group = np.unique(gaining.light * (DECOYS + 1) + gaining.copy, return_inverse=True)
        best = best_of_each(group, score)
        total = (score[best] + np.bincount(group, np.maximum(score, 0), len(keys))) / 2
        q = decoy_q(total, gaining.copy[best] > 0, DECOYS)
        accepted = (gaining.copy[best] == 0) & worth_accepting(total, gaining.copy[best] > 0, DECOYS, max_q)
        heads = gaining.take(best[accepted])
        return self._quantified(heads, self._members(heads, gaining.take(accepted[group]), found), q[accepted])

    def _could_belong(self, found: Spaced) -> BoolArray:
        """Without the tracer, an isotopologue is no stronger than natural 13C could make it."""
        return self.plain[found.heavy] <= (self._most_natural(found) + BACKGROUND) * self.plain[found.light]

    def _most_natural(self, found: Spaced) -> FloatArray:
        """Over the base, for an ion of nothing but carbon, with a margin."""
        mean, k = CARBON_RATIO * self.ions.mz[found.light] * found.charge / 12, np.minimum(found.atoms, MOST_LABELS)
        return 1.5 * mean**k / np.cumprod(np.r_[1.0, np.arange(1, MOST_LABELS + 1)])[k]

    def _gains(self, found: Spaced) -> BoolArray:
        light, heavy = found.light, found.heavy
        gain = self.fed[heavy] * self.plain[light] > LEAST_GAIN * self.plain[heavy] * self.left[light]
        foreign = np.maximum(self.plain[heavy] - self._most_natural(found) * self.plain[light], 0)
        return (
            gain
            & (self.fed[heavy] > self.plain[heavy] + 2 * foreign)
            & (self.fed[heavy] < WIDEST_TOTALS * self.plain[light])
        )

    def _score(self, found: Spaced) -> FloatArray:
        """Log odds from mass, time and shape, and from the base losing about what the isotopologue gains."""
        light, level = found.light, np.minimum(self.fed[found.heavy], self.plain[found.light])
        share, left = self.fed[found.heavy] / self.plain[light], self.left[light] / self.plain[light]
        sure, score = self._sure(found), self.near.shape_score(found) + np.where(self.new[found.heavy], 1.0, -1.0)
        for deviation in (found.error, found.lag):
            score += closeness(deviation, scale_by_level(deviation, level, sure, 0.25))
        score += np.clip(-np.log(np.maximum(left, 1e-3)), -1, 2) - 1.5 * np.maximum(np.log(share), 0)
        crowded = found.atoms * self.tracer.usual / (self.ions.mz[light] * found.charge)
        unshown = (found.charge != np.maximum(self.near.charge[light], 1)).astype(float)
        return score - 0.3 * np.maximum(-np.log(share), 0) - 2 * np.maximum(np.log(crowded), 0) - 2 * unshown

    def _assigned(self, found: Spaced, score: FloatArray) -> tuple[Spaced, FloatArray]:
        """Each ion goes to one base, and each place to one ion. A base's other members speak for it."""
        slots = (found.light * (DECOYS + 1) + found.copy) * 1000 + np.rint(12 * found.atoms / found.charge).astype(int)
        rows = best_of_each(slots, score)
        rows = rows[score[rows] > -2]
        found, score = found.take(rows), score[rows]
        group = np.unique(found.light * (DECOYS + 1) + found.copy, return_inverse=True)[1]
        merit = score + np.log1p(np.bincount(group, np.maximum(score, 0))[group])
        claimed = np.full(len(self.ions), -np.inf)
        np.maximum.at(claimed, found.heavy[found.copy == 0], merit[found.copy == 0])
        rows = best_of_each(found.heavy * (DECOYS + 1) + found.copy, merit)
        rows = rows[(merit[rows] >= claimed[found.heavy[rows]]) & (claimed[found.light[rows]] < merit[rows])]
        return found.take(rows), score[rows]

    def _members(self, heads: Spaced, gaining: Spaced, found: Spaced) -> Spaced:
        """The ions that gain, and the natural isotopologues that do not, which the correction needs."""
        charge = np.zeros(len(self.ions), np.int64)
        charge[heads.light] = heads.charge
        gaining = gaining.take((gaining.charge == charge[gaining.light]) & (charge[gaining.heavy] == 0))
        natural = (found.copy == 0) & (found.charge == charge[found.light]) & (found.atoms <= 3)
        found = found.take(natural & (charge[found.heavy] == 0) & ~np.isin(found.heavy, gaining.heavy))
        found = found.take(best_of_each(found.heavy, -np.hypot(found.error, found.lag)))
        itself = replace(heads, heavy=heads.light, atoms=np.zeros(len(heads), np.int64))
        members = Spaced.joined([itself, gaining, found])
        merit = np.r_[np.zeros(len(heads) + len(gaining)), -1 - np.hypot(found.error, found.lag)]
        return members.take(best_of_each(members.light * (MOST_LABELS + 1) + members.atoms, merit))

    def _quantified(self, heads: Spaced, members: Spaced, q: FloatArray) -> Labelling:
        group, samples = np.searchsorted(heads.light, members.light), self.area.shape[1]
        highest = members.atoms[best_of_each(group, members.atoms.astype(float))]
        fraction = np.zeros((len(members), samples))
        for top in np.unique(highest).tolist():
            own = np.flatnonzero(highest[group] == top)
            place = np.unique(group[own], return_inverse=True)[1], members.atoms[own]
            observed = np.zeros((place[0].max() + 1, top + 1, samples))
            observed[place] = self.area[members.heavy[own]]
            natural = np.nansum(observed[:, :, self.unlabelled], axis=2)
            fraction[own] = corrected_fractions(observed, natural, self.tracer.ratio)[place]
        fed = np.concatenate(self.sets)
        fraction[:, np.setdiff1d(np.arange(samples), np.r_[fed, self.unlabelled])] = np.nan
        labels = np.zeros((len(heads), samples))
        np.add.at(labels, group, fraction * members.atoms[:, None])
        last, share = np.flatnonzero(members.atoms == highest[group]), np.nansum(fraction[:, fed], axis=1)
        tailing = (highest > 1) & (members.atoms[last - 1] == highest - 1) & (share[last] < share[last - 1])
        atoms, labelled = self._atoms(heads, highest, tailing), 1 - fraction[members.atoms == 0]
        tests = [welch(labelled[:, own], labelled[:, self.unlabelled], LEAST_SPREAD)[1] for own in self.sets]
        return Labelling(
            label=np.full(len(heads), self.label),
            base=self.ions.row[heads.light],
            atoms=atoms,
            q=q,
            p=np.minimum(-row_maxima(-np.column_stack(tests)) * len(tests), 1),
            mean_labels=labels,
            labelled=labelled,
            group=group,
            feature=self.ions.row[members.heavy],
            labels=members.atoms,
            fraction=fraction,
        )

    def _atoms(self, heads: Spaced, highest: IntArray, tailing: BoolArray) -> IntArray:
        """The most labels seen, unless the natural M+1 shows more carbons.

        That is a rough count, so it must show far more where the pattern ends abruptly, as a fully labelled one does.
        """
        carbons = self.near.rise(heads.light, heads.charge) / CARBON_RATIO * (self.tracer.element == "C")
        carbons = np.minimum(carbons, self.ions.mz[heads.light] * heads.charge // 13)
        heavy = self.ions.mz[heads.light] * heads.charge > FULL_MASS_PER_CARBON * highest
        more = carbons > np.select([tailing, heavy], [1.05, 1.5], 2.0) * highest
        return np.maximum(np.where(more, np.rint(carbons), highest), 1).astype(np.int64)


def _usual_level(area: FloatMatrix) -> FloatArray:
    """The mean, or 0 for an ion that most of the samples lack."""
    return row_means(area) * (quotient((area > 0).sum(axis=1), np.isfinite(area).sum(axis=1)) >= 0.5)


_MEMBER_FIELDS = ("group", "feature", "labels", "fraction")


def _where(found: Labelling, kept: BoolArray) -> Labelling:
    rows = {field.name: kept[found.group] if field.name in _MEMBER_FIELDS else kept for field in fields(found)}
    found = Labelling(**{name: getattr(found, name)[own] for name, own in rows.items()})
    return replace(found, group=(np.cumsum(kept) - 1)[found.group])


def _joined(parts: list[Labelling]) -> Labelling:
    firsts = np.cumsum([0, *map(len, parts)])
    parts = [replace(own, group=own.group + first) for own, first in zip(parts, firsts, strict=False)]
    return Labelling(*(np.concatenate([getattr(own, field.name) for own in parts]) for field in fields(Labelling)))
