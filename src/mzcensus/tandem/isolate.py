"""One file's fragment scans against the precursors: what each scan isolated, and whose spectrum it bears on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of
from mzcensus.model.scans import Estimates, Scans
from mzcensus.model.tandem import DDA, DECOMS2, UNUSED, Isolations, MsnScans, Windows
from mzcensus.tandem.accuracy import aiming_error, fragment_noise, fragment_tolerance
from mzcensus.tandem.links import Links, linked_scans, windowed_scans
from mzcensus.tandem.scans import as_survey
from mzcensus.tandem.shares import Pairs, pairs_within, splined_amounts, unclaimed
from mzcensus.tandem.windows import ZERO_VOLT_REACH, recognise, selected_mz
from mzcensus.tandem.zero_volts import passed_range

TAILS = 3.0  # peak widths beyond its bounds in which an ion may still matter to a weaker one
PADDING = 0.5  # peak widths beyond its bounds in which scans count for an ion
NEIGHBOURS, SAME_MASS = 8, 5e-6  # in the order of m/z, that may lie within an ion's tolerance; and relative
SKIRT, LEAK = 0.5, 0.1  # a quadrupole passes something, taken as LEAK, up to SKIRT m/z outside its window


@dataclass(frozen=True)
class Located:
    """The precursors in one file's own masses and times. The times are NaN for those that it cannot hold."""

    mz: FloatArray
    start: FloatArray
    end: FloatArray


def isolate(
    msn: MsnScans,
    chosen: BoolArray,
    survey: Scans | None,
    estimates: Estimates,
    ions: Located,
    *,
    width: float | None = None,
) -> tuple[Isolations, list[str]]:
    """The isolations of the `chosen` scans, and warnings. `width` is that of the windows that the file does not state.

    A precursor's amount comes from 0 V scans of the same window, or else from the `survey`, or else from what is left
    of it in the fragment scans themselves.
    """
    if not chosen.any():
        return Isolations.none(len(msn)), []
    target = selected_mz(msn)
    windows, notes = recognise(msn, chosen, survey, estimates.tolerance(target), width)
    if orphans := int((chosen & (msn.level > 2) & ((msn.parent < 0) | ~(msn.precursor_mz > 0))).sum()):
        notes.append(f"{orphans:,} of its scans beyond MS2 have no precursor or no scan above them, and are left out.")
    used = np.flatnonzero(windows.method != UNUSED)
    ppm, absolute = fragment_tolerance(msn, used, windows.window, estimates)
    fragments = replace(estimates, mz_ppm=ppm, mz_abs=absolute, noise=fragment_noise(msn, used))
    meter = _Meter(msn, survey, estimates, fragments, ions, windows, width)
    pairs, amount = meter.measure()

    padding = PADDING * estimates.peak_width
    padded = (ions.mz, ions.start - padding, ions.end + padding)
    error = np.maximum(aiming_error(survey, msn.rt, target, windows.method == DDA), 2 * estimates.tolerance(target))
    keys = pairs.precursor * len(msn) + pairs.scan
    links = (
        linked_scans(msn, windows, *padded, error, keys, amount, surveyed=survey is not None),
        windowed_scans(msn, windows, *padded, keys, amount),
    )
    targets, scans, own = _stacked(links)
    by_target, by_scan = np.lexsort((scans, targets)), np.argsort(pairs.scan, kind="stable")
    found = Isolations(
        windows=windows,
        mass_factor=np.ones(len(msn)),
        rest=meter.rest,
        offsets=offsets_of(np.bincount(pairs.scan, minlength=len(msn))),
        precursor=pairs.precursor[by_scan].astype(np.int32),
        amount=amount[by_scan].astype(np.float32),
        target=targets[by_target],
        scan=scans[by_target],
        own=own[by_target],
        mz_ppm=ppm,
        mz_abs=absolute,
        noise=fragments.noise,
    )
    return found, notes


def _stacked(parts: Sequence[Links]) -> Links:
    none = np.empty(0, np.int64)
    ions, scans, amounts = zip((none, none, np.empty(0)), *parts, strict=True)
    return np.concatenate(ions), np.concatenate(scans), np.concatenate(amounts)


def _reach(ions: Located, estimates: Estimates) -> Located:
    """The ions with their tails, which stop halfway to the next peak of the same m/z."""
    order = np.flatnonzero(np.isfinite(ions.start + ions.end))
    order = order[np.argsort(ions.mz[order], kind="stable")]
    trace = np.cumsum(np.diff(ions.mz[order], prepend=0) > estimates.tolerance(ions.mz[order]))
    order = order[np.lexsort((ions.start[order], trace))]
    start, end = ions.start - TAILS * estimates.peak_width, ions.end + TAILS * estimates.peak_width
    earlier, later = order[:-1][np.diff(trace) == 0], order[1:][np.diff(trace) == 0]
    seam = (ions.end[earlier] + ions.start[later]) / 2
    end[earlier] = np.clip(seam, ions.end[earlier], end[earlier])
    start[later] = np.clip(seam, start[later], ions.start[later])
    return Located(ions.mz, start, end)


def _halfway(ions: Located) -> tuple[FloatArray, FloatArray]:
    """The m/z halfway to the next lighter and heavier ions that elute with each, so that no two share a point."""
    order = np.flatnonzero(np.isfinite(ions.start + ions.end))
    order = order[np.argsort(ions.mz[order], kind="stable")]
    below, above, length = np.zeros(len(ions.mz)), np.full(len(ions.mz), np.inf), ions.end - ions.start
    for step in range(NEIGHBOURS, 0, -1):
        a, b = order[:-step], order[step:]
        overlap = np.minimum(ions.end[a], ions.end[b]) - np.maximum(ions.start[a], ions.start[b])
        together = (overlap > 0.5 * np.minimum(length[a], length[b])) & (ions.mz[b] > ions.mz[a] * (1 + SAME_MASS))
        above[a[together]] = below[b[together]] = ((ions.mz[a] + ions.mz[b]) / 2)[together]
    return below, above


class _Meter:
    """Measures the amounts. It fills in `rest`, and corrects in place the windows that 0 V scans show."""

    def __init__(
        self,
        msn: MsnScans,
        survey: Scans | None,
        estimates: Estimates,
        fragments: Estimates,
        ions: Located,
        windows: Windows,
        width: float | None,
    ) -> None:
        self.msn, self.survey, self.windows, self.noise = msn, survey, windows, fragments.noise
        self.ions, (below, above) = _reach(ions, estimates), _halfway(ions)
        self.in_ms1, self.in_ms2 = (
            (np.maximum(ions.mz - tolerance, below), np.minimum(ions.mz + tolerance, above))
            for tolerance in (estimates.tolerance(ions.mz), fragments.tolerance(ions.mz))
        )
        self.stated = (msn.isolation_high > msn.isolation_low) | (width is not None)
        self.target, self.rest = selected_mz(msn), np.zeros(len(msn))

    def measure(self) -> tuple[Pairs, FloatArray]:
        """Every precursor in every scan that holds some of it."""
        method, window = self.windows.method, self.windows.window
        plain = np.flatnonzero((method != UNUSED) & (method != DECOMS2))
        parts = [self._from_ms1(self.survey, plain)] if self.survey else []
        scans = np.flatnonzero(method == DECOMS2 if self.survey else method != UNUSED)
        scans = scans[np.argsort(window[scans], kind="stable")]
        for series in np.split(scans, np.flatnonzero(np.diff(window[scans])) + 1) if len(scans) else []:
            parts.append(self._from_ms2(series))
        ion, scan, amount = _stacked(parts)
        order = np.flatnonzero(amount > 0)
        order = order[np.argsort(ion[order] * len(self.msn) + scan[order], kind="stable")]
        return Pairs(ion[order], scan[order]), amount[order]

    def _pairs(self, scans: IntArray, margin: FloatArray | float) -> Pairs:
        low, high, ions = self.windows.low[scans] - margin, self.windows.high[scans] + margin, self.ions
        near = np.flatnonzero((ions.mz >= low.min(initial=np.inf)) & (ions.mz <= high.max(initial=0)))
        found = pairs_within(ions.mz[near], ions.start[near], ions.end[near], self.msn.rt[scans], low, high)
        return Pairs(near[found.precursor], scans[found.scan])

    def _inside(self, pairs: Pairs) -> BoolArray:
        mz = self.ions.mz[pairs.precursor]
        return (mz >= self.windows.low[pairs.scan]) & (mz <= self.windows.high[pairs.scan])

    def _from_ms1(self, survey: Scans, scans: IntArray) -> Links:
        low, high = self.windows.low[scans], self.windows.high[scans]
        pairs = self._pairs(scans, np.minimum((high - low) / 4, SKIRT))
        amount, claimed = splined_amounts(survey, self.in_ms1, pairs, self.msn.rt)
        self.rest[scans] = unclaimed(survey, claimed, self.msn.rt[scans], low, high)
        return *pairs, amount * np.where(self._inside(pairs), 1, LEAK)

    def _from_ms2(self, series: IntArray) -> Links:
        """`series` is the scans of one window."""
        gentle, rt = self.windows.zero_volts[series], self.msn.rt
        survey, scans = as_survey(self.msn, series[gentle] if gentle.any() else series), series[~gentle]
        if self.survey:
            self._correct(series, survey, self.survey)
        pairs = self._pairs(scans, SKIRT * bool(self.stated[series[0]]))
        amount, claimed = splined_amounts(survey, self.in_ms2, pairs, rt)
        self.rest[scans] = unclaimed(survey, claimed, rt[scans], self.windows.low[scans], self.windows.high[scans])
        return *pairs, amount

    def _correct(self, series: IntArray, gentle: Scans, survey: Scans) -> None:
        stated, mz, rt, target = self.stated[series[0]], self.ions.mz, self.msn.rt, self.target[series[0]]
        pairs = self._pairs(series[self.windows.zero_volts[series]], ZERO_VOLT_REACH / 2 * stated)
        at_zero, in_ms1 = (
            splined_amounts(scans, masses, pairs, rt)[0]
            for scans, masses in ((gentle, self.in_ms2), (survey, self.in_ms1))
        )
        if target > 0 and (seen := passed_range(mz, pairs.precursor, at_zero, in_ms1, target, self.noise)):
            low, high = self.windows.low[series[0]], self.windows.high[series[0]]
            self.windows.low[series] = min(seen[0], low) if stated else seen[0]
            self.windows.high[series] = max(seen[1], high) if stated else seen[1]
