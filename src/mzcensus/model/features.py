"""The consensus feature table."""

from dataclasses import dataclass, fields

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray


@dataclass(frozen=True)
class Features:
    """One row per signal, in the study's corrected times and masses. Matrices have a column per sample."""

    mz: FloatArray
    rt: FloatArray
    rt_start: FloatArray
    rt_end: FloatArray
    n: IntArray  # samples in which the peak was detected
    warp_consistency: FloatArray  # seconds; NaN with fewer than two traces to compare
    quality: FloatArray  # 0 to 1
    height: FloatArray  # of the strongest peak, above its baseline
    snr: FloatArray  # the best
    area: FloatMatrix  # NaN where the sample has no scans at that time
    filled: BoolArray  # no peak was detected: the bounds were projected from other samples
    sample_start: FloatMatrix  # the bounds in each sample
    sample_end: FloatMatrix
    sample_rt: FloatMatrix  # the centre of the peak's top in each sample; NaN without a signal
    shape: FloatMatrix  # the unwarped traces above their baselines, summed, around `rt`; zero outside the bounds
    shape_start: FloatArray  # the time of the shape's first column
    shape_step: FloatArray  # seconds per column; the shapes of one polarity lie on one grid

    def __len__(self) -> int:
        return len(self.mz)

    def where(self, keep: BoolArray | IntArray) -> "Features":
        return Features(*(getattr(self, field.name)[keep] for field in fields(self)))
