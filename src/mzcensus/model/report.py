"""What a result folder keeps for its report beyond the tables: chromatograms, drift and mass errors."""

from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

POINTS = 64  # of a chromatogram, evenly spaced over its feature's window
TOP, NO_SCAN = 254, 255  # a point's intensity is its trace's `top` times (level / TOP) squared
PERCENTILES = (5, 25, 50, 75, 95)  # of a sample's mass errors

# One feature in one sample. `top` is NaN if the sample lacks the polarity; `start` and `end` are its own bounds.
TRACE = np.dtype([("top", "<f4"), ("start", "<f4"), ("end", "<f4"), ("level", "u1", POINTS)])
SCAN = np.dtype([("rt", "<f4"), ("corrected_rt", "<f4"), ("tic", "<f4"), ("base_peak", "<f4")])


@dataclass(frozen=True)
class SampleTraces:
    """One sample's chromatogram of every feature of one polarity, and its totals by scan."""

    window: FloatMatrix  # a row per feature: the times of its first and last point, the same in every sample
    top: FloatArray
    level: IntArray  # a row per feature
    rt: FloatArray  # of every scan, as recorded
    corrected_rt: FloatArray
    tic: FloatArray
    base_peak: FloatArray
    ppm_before: FloatArray  # PERCENTILES of its peaks' distances from the features' m/z, as recorded
    ppm_after: FloatArray


@dataclass(frozen=True)
class Deviations:
    """How far the samples of one polarity lie from the consensus. Matrices have a row per sample."""

    samples: IntArray  # which of the study's they are
    landmark_rt: FloatArray  # of strong features all along the run
    rt_before: FloatMatrix  # seconds, a column per landmark; NaN where it was not detected
    rt_after: FloatMatrix
    ppm_before: FloatMatrix  # a column for each of the PERCENTILES
    ppm_after: FloatMatrix


@dataclass(frozen=True)
class FeatureChromatograms:
    """One feature in every sample, in corrected seconds."""

    rt: FloatArray
    intensity: FloatMatrix  # a row per sample; NaN where it has no scans
    start: FloatArray  # the bounds within which each sample was integrated
    end: FloatArray


@dataclass(frozen=True)
class ReportOrder:
    """That a run is to write its report, and how large that may be."""

    max_megabytes: float
