"""The fitted parameters, which `benchmarks/fit_identify` makes."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from mzcensus.identify.fragmenter import WEIGHT_GRID

Model = Mapping[str, np.ndarray]


@cache
def fitted(part: str) -> Model:
    """The arrays for "formulae" or for "structures". Those stored as int16 count steps of the weights' grid."""
    with files("mzcensus.identify").joinpath(f"{part}.npz").open("rb") as file, np.load(file) as stored:
        arrays = dict(stored) | (dict(fitted("formulae")) if part == "structures" else {})
    return {name: own / np.float32(WEIGHT_GRID) if own.dtype == np.int16 else own for name, own in arrays.items()}
