"""Where the fragment scans of each cycle are aimed. A matrix has a row per cycle and a column per window."""

from collections.abc import Sequence

import numpy as np

from mzcensus.model.arrays import FloatMatrix, IntArray
from mzcensus.model.run import Run
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import FLOOR, MZ_RANGE, Design
from mzcensus.simulate.ions import Ions
from mzcensus.simulate.tandem_design import Tandem

TOP, TRIGGER, EXCLUSION = 5, 5 * FLOOR, 1.0  # the last is in peak widths
OVERLAP = 1.0  # m/z that neighbouring DIA windows share
CHANNELS = 4  # compounds that shifted windows follow at once
MARGIN = 1.0  # m/z from such a compound to the near edge of each window


def window_count(tandem: Tandem) -> int:
    tiles = len(_tiles(tandem)) if tandem.scheme == "dia" else 1
    return {"dda": TOP, "msn": TOP, "decoms2": 2 * CHANNELS}.get(tandem.scheme, tiles)


def aim(tandem: Tandem, ms1: Run, compounds: Sequence[Compound], ions: Ions, design: Design) -> FloatMatrix:
    """The centre of each window, or NaN where there is no scan."""
    if tandem.scheme in ("dda", "msn"):
        return _strongest(ms1, EXCLUSION * design.column.fwhm)
    if tandem.scheme == "decoms2":
        return _shifted(tandem, ms1, compounds, ions, design)
    return np.tile(_tiles(tandem) if tandem.scheme == "dia" else np.mean(MZ_RANGE), (len(ms1), 1))


def _tiles(tandem: Tandem) -> FloatMatrix:
    return np.arange(MZ_RANGE[0], MZ_RANGE[1], tandem.isolation - OVERLAP) + tandem.isolation / 2


def _strongest(ms1: Run, exclusion: float) -> FloatMatrix:
    """The most intense ions that were not picked a moment ago, and are no isotope of a stronger one."""
    centres = np.full((len(ms1), TOP), np.nan)
    for scan in range(len(ms1)):
        own = slice(ms1.offsets[scan], ms1.offsets[scan + 1])
        strong = ms1.intensity[own] >= TRIGGER
        mz = ms1.mz[own][strong][np.argsort(-ms1.intensity[own][strong], kind="stable")]
        recent = centres[np.searchsorted(ms1.rt, ms1.rt[scan] - exclusion) : scan].ravel()
        above = mz[:, None] - mz
        isotope = np.tril((np.abs(above - 1.003) < 0.01) | (np.abs(above - 2.002) < 0.01)).any(axis=1)
        picked = mz[~isotope & ~(np.abs(mz[:, None] - recent) < 0.01).any(axis=1)][:TOP]
        centres[scan, : len(picked)] = picked
    return centres


def _shifted(tandem: Tandem, ms1: Run, compounds: Sequence[Compound], ions: Ions, design: Design) -> FloatMatrix:
    """Follow as many metabolites as fit, first those that elute with another, and the strong before the weak."""
    centres = np.full((len(ms1), CHANNELS, 2), np.nan)
    shift = max(tandem.isolation / 2 - MARGIN, tandem.isolation / 4)
    for row in _by_priority(compounds, ions):
        compound = compounds[ions.compound[row]]
        reach = 2 * compound.fwhm + 2.5 * np.hypot(design.column.drift, design.column.compound_drift)
        cycles = np.flatnonzero((np.abs(ms1.rt - compound.rt) < reach) & (ms1.polarity == ions.polarity[row]))
        if len(free := np.flatnonzero(np.isnan(centres[cycles, :, 0]).all(axis=0))):
            centres[cycles, free[0]] = np.round(ions.mz[row] + np.array([-shift, shift]), 2)
    return centres.reshape(len(ms1), -1)


def _by_priority(compounds: Sequence[Compound], ions: Ions) -> IntArray:
    """The main ion of each metabolite in each polarity. Of two that co-elute, the windows of one serve both."""
    rows = np.unique(2 * ions.compound + (ions.polarity > 0), return_index=True)[1]
    rows = rows[[compounds[own].kind == "metabolite" for own in ions.compound[rows]]]
    rt, height = np.array([(compounds[own].rt, compounds[own].height) for own in ions.compound[rows]]).reshape(-1, 2).T
    _, first, count = np.unique(rt * ions.polarity[rows], return_index=True, return_counts=True)
    return rows[first[np.lexsort((-height[first], count == 1))]]
