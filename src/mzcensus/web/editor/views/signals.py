"""Views of what lies within one file: spectra, scans, traces and peaks."""

from collections.abc import Sequence

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, owners
from mzcensus.model.classic import BlankPoints
from mzcensus.model.peaks import Background, Peaks, Traces
from mzcensus.model.report import SampleTraces
from mzcensus.model.run import POLARITY_NAMES, Run
from mzcensus.model.scans import Estimates, Scans
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.scene import Panels, Scene, view

MOST_PROFILE_POINTS, MOST_TRACES = 40_000, 50
WIDTHS = 8  # of a peak, that a close-up shows on either side


def ion_trace(scans: Scans | Run, mz: float, tolerance: float, first: int = 0, stop: int | None = None) -> FloatArray:
    """The highest point within the tolerance, in each of a range of scans."""
    offsets = scans.offsets[first : (len(scans) if stop is None else stop) + 1]
    own = scans.mz[offsets[0] : offsets[-1]]
    points = offsets[0] + np.flatnonzero((own >= mz - tolerance) & (own <= mz + tolerance))
    trace = np.zeros(len(offsets) - 1)
    np.maximum.at(trace, np.searchsorted(offsets, points, side="right") - 1, scans.intensity[points])
    return trace


def totals(scans: Scans | Run | Traces, combine: np.ufunc = np.add) -> FloatArray:
    """Of the intensities of each scan or trace."""
    found, filled = np.zeros(len(scans)), np.diff(scans.offsets) > 0
    found[filled] = combine.reduceat(scans.intensity, scans.offsets[:-1][filled])
    return found


def ion_charts(title: str, layers: Sequence[p.Layer], times: FloatArray, scene: Scene) -> Panels:
    """Close up around the focus, and then over the whole run if that is much longer."""
    (first, last), reach, at = times[[0, -1]].tolist(), WIDTHS * scene.estimates.peak_width, scene.focus.rt
    if close := at is not None and last - first > 4 * reach:
        span = [max((at or 0) - reach, first), min((at or 0) + reach, last)]
        yield p.chart(title, p.TIME, p.INTENSITY, layers, floor=True, span=span if span[0] < span[1] else None)
    yield p.chart("Over the whole run" if close else title, p.TIME, p.INTENSITY, layers, floor=True, span=[first, last])


@view
def run(value: Run, scene: Scene) -> Panels:
    signs = ", ".join(name for sign, name in POLARITY_NAMES.items() if sign in value.polarity)
    ms1 = value.level == 1
    yield p.facts(MS1_spectra=ms1.sum(), fragment_spectra=(value.level > 1).sum(), points=len(value.mz), polarity=signs)
    own = ms1 & (value.polarity == scene.focus.polarity)
    yield from _scan_panels(value, np.flatnonzero((own if own.any() else ms1) & np.isfinite(value.rt)), scene)


@view
def scans(value: Scans, scene: Scene) -> Panels:
    times = f"{value.rt[0]:.0f} to {value.rt[-1]:.0f} s" if len(value) else ""
    yield p.facts(scans=len(value), points=len(value.mz), times=times)
    yield from _scan_panels(value, np.arange(len(value)), scene)


@view
def blank_points(value: BlankPoints, scene: Scene) -> Panels:
    return scans(value.scans, scene) if len(value.scans) else [p.note("The sample sheet names no blank.")]


@view
def estimates(value: Estimates, scene: Scene) -> Panels:
    tolerance = f"{value.mz_ppm:.3g} ppm or {value.mz_abs:.2g} m/z"
    yield p.facts(mass_tolerance=tolerance, noise_level=value.noise, peak_width=f"{value.peak_width:.3g} s")
    found = list(scene.across(scene.node, p.MOST_ROWS))
    columns = {name: np.array([vars(own)[name] for *_, own in found]) for name in vars(value)}
    yield p.table("Every sample", {"sample": np.array([own.name for _, own, _ in found]), **columns})


@view
def traces(value: Traces, scene: Scene) -> Panels:
    yield p.facts(traces=len(value), points=len(value.mz))
    if not len(value.mz):
        return
    height, owner = totals(value, np.maximum), owners(value.offsets)
    tops = np.flatnonzero(value.intensity == height[owner])
    top = np.zeros(len(value), int)
    top[owner[tops]] = tops
    mz, rt = value.mz[top], value.rt[value.scan[top]]
    if scene.choose(mz, rt, height) is None:
        yield scene.nothing("trace")
    else:
        shown = np.flatnonzero(np.abs(mz - (at := scene.focus.mz or 0)) <= scene.tolerance(at))[:MOST_TRACES]
        spans = [slice(value.offsets[row], value.offsets[row + 1]) for row in shown]
        lines = [p.layer("line", value.rt[value.scan[own]], value.intensity[own]) for own in spans]
        title = f"Trace{'s' * (len(lines) > 1)} at m/z {at:.4f}"
        yield from ion_charts(title, lines, value.rt, scene)
    yield p.ion_map("Tops of the traces", mz, rt, height)
    yield p.table(
        "Traces", {"m/z": mz, "time": rt, "height": height, "points": np.diff(value.offsets)}, height, mz=mz, rt=rt
    )


@view
def peaks(value: Peaks, scene: Scene) -> Panels:
    widths = value.rt_end - value.rt_start
    yield p.facts(peaks=len(value), median_base_width=f"{np.median(widths):.3g} s" if len(value) else "")
    if (row := scene.choose(value.mz, value.rt, value.height)) is None:
        yield scene.nothing("peak")
    if (source := scene.earlier(Scans)) is not None and len(source) and (mz := scene.focus.mz):
        near = np.flatnonzero(np.abs(value.mz - mz) <= scene.tolerance(mz))
        bands = [p.band(value.rt_start[i], value.rt_end[i], "#d55e0033" if i == row else "#0072b222") for i in near]
        seen = _as_detected(scene.earlier(Traces), mz, scene.tolerance(mz))
        raw = ion_trace(source, mz, scene.tolerance(mz))
        line = p.layer("line", source.rt, raw, p.GREY if seen else p.MAIN, name="raw", picks={"rt": source.rt})
        title = f"{len(near)} peak{'s' * (len(near) != 1)} at m/z {mz:.4f}, shaded"
        yield from ion_charts(title, [*bands, line, *seen], source.rt, scene)
    yield p.ion_map("Peaks", value.mz, value.rt, value.height)
    columns = {"m/z": value.mz, "time": value.rt, "from": value.rt_start, "to": value.rt_end}
    columns |= {"height": value.height, "area": value.area, "S/N": value.snr}
    yield p.table("Peaks", columns, value.height, mz=value.mz, rt=value.rt)


@view
def background(value: Background, scene: Scene) -> Panels:
    yield p.facts(background_ions=len(value))
    if len(value):
        scene.choose(value.mz, None, value.intensity)
        yield p.spectrum("Ions that persist", p.sticks(value.mz, value.intensity, picks={"mz": value.mz}))
    columns = {"m/z": value.mz, "intensity": value.intensity, "from": value.rt_start, "to": value.rt_end}
    yield p.table("Ions", columns | {"share of scans": value.presence, "files": value.n}, value.intensity, mz=value.mz)


@view
def sample_traces(value: SampleTraces, _: Scene) -> Panels:
    yield p.facts(stored_chromatograms=len(value.top))
    for title, own in (("Total ion current", value.tic), ("Base peak", value.base_peak)):
        yield p.chart(title, p.TIME, p.INTENSITY, [p.layer("line", value.corrected_rt, own)], floor=True)


def scan_spectrum(value: Scans | Run, row: int, title: str, *, picking: bool = True) -> p.Panel:
    own = slice(value.offsets[row], value.offsets[row + 1])
    mz, intensity = value.mz[own], value.intensity[own]
    if isinstance(value, Run) and value.profile[row] and len(mz) <= MOST_PROFILE_POINTS:
        return p.spectrum(title, [p.layer("line", mz, intensity, width=1, picks={"mz": mz} if picking else {})])
    return p.spectrum(title, p.sticks(mz, intensity, picks={"mz": mz} if picking else {}))


def _as_detected(traces: Traces | None, mz: float, tolerance: float) -> list[p.Layer]:
    """The traces that a detector was given, which may be smoothed or have lost their baseline."""
    if traces is None:
        return []
    rows = np.unique(np.searchsorted(traces.offsets, np.flatnonzero(np.abs(traces.mz - mz) <= tolerance), "right") - 1)
    spans = (slice(traces.offsets[row], traces.offsets[row + 1]) for row in rows[:MOST_TRACES])
    near = (own for own in spans if abs(np.median(traces.mz[own]) - mz) <= tolerance)
    return [p.layer("line", traces.rt[traces.scan[own]], traces.intensity[own], name="trace") for own in near]


def _scan_panels(value: Scans | Run, rows: IntArray, scene: Scene) -> Panels:
    """`rows` are the scans of level 1 and of one polarity."""
    if not len(rows) or not len(value.mz):
        return
    focus, rt, tic = scene.focus, value.rt[rows], totals(value)[rows]
    if focus.mz is None or focus.slack:
        _settle_ion(value, rows, scene)
    mz = focus.mz or 0
    trace = ion_trace(value, mz, tolerance := scene.tolerance(mz))[rows]
    at = int(np.argmax(trace) if focus.rt is None else np.argmin(np.abs(rt - focus.rt)))
    focus.rt = float(rt[at]) if focus.rt is None else focus.rt
    yield from ion_charts(f"m/z {mz:.4f} ± {tolerance:.2g}", [p.layer("line", rt, trace, picks={"rt": rt})], rt, scene)
    yield scan_spectrum(value, rows[at], f"Spectrum at {rt[at]:.1f} s")
    yield p.chart("Total ion current", p.TIME, p.INTENSITY, [p.layer("line", rt, tic, picks={"rt": rt})], floor=True)


def _settle_ion(value: Scans | Run, rows: IntArray, scene: Scene) -> None:
    """The highest point near a typed m/z, or else the ion that rises most above its usual level."""
    focus, counted = scene.focus, np.repeat(np.isin(np.arange(len(value)), rows), np.diff(value.offsets))
    if focus.mz is not None:
        points = np.flatnonzero(counted & (np.abs(value.mz - focus.mz) <= scene.tolerance(focus.mz)))
        focus.mz = float(value.mz[points[np.argmax(value.intensity[points])]]) if len(points) else focus.mz
        focus.slack = 0
        return
    heights = np.where(counted, value.intensity, 0)
    highest = np.argpartition(heights, -min(500, len(heights)))[-500:]
    masses = value.mz[highest[np.argsort(-heights[highest])]]
    masses = masses[np.sort(np.unique(masses.round(1), return_index=True)[1])][:5]
    drawn = (ion_trace(value, mz, scene.tolerance(mz))[rows] for mz in masses)
    focus.mz = float(masses[np.argmax([own.max() - 2 * np.median(own) for own in drawn])])
