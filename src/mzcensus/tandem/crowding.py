"""How often an isolation window would take in a second analyte (Nikolskiy et al. 2013, figure 1b)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.tandem.shares import pairs_within
from mzcensus.tandem.spectrum import PURE

MOMENTS = (np.arange(9) + 0.5) / 9  # of a peak, at which a scan is imagined
SIGMAS = 2.5  # from a peak's apex to each of its bounds


@dataclass(frozen=True)
class Elution:
    """The features of one polarity."""

    mz: FloatArray
    rt: FloatArray
    start: FloatArray
    end: FloatArray
    height: FloatArray
    analyte: IntArray
    isotope: BoolArray

    def height_at(self, rows: IntArray, rt: FloatArray) -> FloatArray:
        offset = rt - self.rt[rows]
        side = np.where(offset < 0, self.rt[rows] - self.start[rows], self.end[rows] - self.rt[rows])
        return self.height[rows] * np.exp(-0.5 * (SIGMAS * offset / np.maximum(side, 1e-9)) ** 2)


class Rivals(NamedTuple):
    """A row for each feature of another analyte in each window."""

    window: IntArray
    feature: IntArray


def rivals(features: Elution, targets: IntArray, rt: FloatArray, width: float) -> Rivals:
    """In the windows that are centred on the `targets` at the times `rt`."""
    order = np.argsort(rt, kind="stable")
    centre = features.mz[targets[order]]
    found = pairs_within(features.mz, features.start, features.end, rt[order], centre - width / 2, centre + width / 2)
    window = order[found.scan]
    foreign = features.analyte[found.precursor] != features.analyte[targets[window]]
    return Rivals(window[foreign], found.precursor[foreign])


def apex_purity(features: Elution, targets: IntArray, found: Rivals) -> FloatArray:
    """Each target's share of itself and its rivals, which were `found` at its apex."""
    heights = features.height_at(found.feature, features.rt[targets[found.window]])
    return features.height[targets] / (features.height[targets] + np.bincount(found.window, heights, len(targets)))


def chimeric_shares(features: Elution, width: float) -> dict[str, float]:
    """Of the features that are no isotopes: the shares with a rival at the apex, of such scans, and of impure ones.

    As in the paper, an isotope is no rival either. It does count against the purity.
    """
    targets = np.flatnonzero(~features.isotope)
    moments = features.start[targets, None] + MOMENTS * (features.end - features.start)[targets, None]
    at_apex = rivals(features, targets, features.rt[targets], width)
    across = rivals(features, targets.repeat(len(MOMENTS)), moments.ravel(), width)
    counts = [len(np.unique(own.window[~features.isotope[own.feature]])) for own in (at_apex, across)]
    impure = int((apex_purity(features, targets, at_apex) < PURE).sum())
    size = max(len(targets), 1)
    return {"chimeric": counts[0] / size, "chimeric_scans": counts[1] / size / len(MOMENTS), "impure": impure / size}
