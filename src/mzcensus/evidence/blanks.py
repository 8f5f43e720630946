"""The blank test (Mahieu 2017, 6.2.2): a signal of the samples is at least twice as strong in them as in the blanks.

The thesis had one kind of sample. Here the strongest group counts, or a compound of one group would be averaged away.
"""

from collections.abc import Sequence

import numpy as np

from mzcensus.evidence.design import DesignError
from mzcensus.evidence.numbers import quotient, row_maxima, row_means
from mzcensus.model.arrays import FloatMatrix, IntArray, by_slices
from mzcensus.model.evidence import BlankRatios

MIN_RATIO = 2.0
STANDS_OUT = 5.0  # times the ratio, for one sample over the highest blank: a drug that one person took


def blank_ratios(area: FloatMatrix, blanks: IntArray, sets: Sequence[IntArray], min_ratio: float) -> BlankRatios:
    """The highest mean area of the sets of columns, over that of the blanks."""
    if not len(blanks) or not sets:
        raise DesignError(f"The blank test needs blanks and samples, and there is no {'blank' if sets else 'sample'}.")

    def ratios(rows: FloatMatrix) -> FloatMatrix:
        strongest = row_maxima(np.column_stack([row_means(rows[:, own]) for own in sets]))
        lone = quotient(row_maxima(rows[:, np.concatenate(sets)]), row_maxima(rows[:, blanks]))
        return np.column_stack([quotient(strongest, row_means(rows[:, blanks])), lone])

    ratio, lone = by_slices(ratios, area).T
    return BlankRatios(ratio, (ratio < min_ratio) & (lone < STANDS_OUT * min_ratio))
