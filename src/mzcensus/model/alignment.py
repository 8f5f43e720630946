"""How each file's times and masses map onto the study's."""

from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.scans import Estimates


@dataclass(frozen=True)
class Alignment:
    """Corrections to add to a sample's own values, linear between knots. Matrices have a row per sample."""

    typical: Estimates  # the study's, with a mass tolerance that also covers what is left between files
    drift: float  # standard deviation, in seconds, of one compound's time after the correction
    reference: int  # -1 when no sample can serve
    rt_knots: FloatArray
    rt_shift: FloatMatrix
    ppm_by_rt: FloatMatrix
    mz_knots: FloatArray
    ppm_by_mz: FloatMatrix
    anchors: IntArray  # peaks matched with the reference
    warped: BoolArray  # whether a time correction helped
    error_before: FloatArray  # median distance of the anchors from the reference's, in seconds
    error_after: FloatArray

    def study_rt(self, sample: int, rt: FloatArray) -> FloatArray:
        return rt + np.interp(rt, self.rt_knots, self.rt_shift[sample])

    def own_rt(self, sample: int, rt: FloatArray) -> FloatArray:
        return rt - np.interp(rt, self.rt_knots + self.rt_shift[sample], self.rt_shift[sample])

    def mass_factor(self, sample: int, mz: FloatArray, rt: FloatArray) -> FloatArray:
        """What to multiply the sample's own m/z by."""
        ppm = np.interp(rt, self.rt_knots, self.ppm_by_rt[sample])
        return 1 + 1e-6 * (ppm + np.interp(mz, self.mz_knots, self.ppm_by_mz[sample]))
