"""Undo the delta and linear prediction that mzMLb writers apply before compressing (Bhamber et al. 2021).

A stored value is the error of the prediction plus an offset: the first value for delta, the second for linear.
"""

from mzcensus.jit import kernel
from mzcensus.model.arrays import FloatArray


def restore(stored: FloatArray, method: str) -> FloatArray:
    """The original values. The sums are made in the stored precision, as the writer made them."""
    values = stored.copy()
    _add_predictions(values, method == "linear")
    return values


@kernel
def _add_predictions(values: FloatArray, linear: bool) -> None:
    for i in range(2, len(values)):
        if linear:
            values[i] = values[i] + (values[i - 1] + values[i - 1]) - values[i - 2] - values[1]
        else:
            values[i] = values[i] + values[i - 1] - values[0]
