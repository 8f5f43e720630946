"""How usual a formula is: the log odds, by a small fitted network, that it is a known compound's and no chance one."""

from collections.abc import Mapping

import numpy as np

from mzcensus.identify.decompose import SI, C, F, H, N, O, P, S, rdbe
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

LOWEST = -12.0


def element_traits(counts: IntArray) -> FloatMatrix:
    own, unsaturated = counts[:, :SI].T.astype(np.float32, order="C"), rdbe(counts).astype(np.float32)
    carbons, halogens = np.maximum(own[C], 1), own[F:].sum(axis=0)
    shares = (own[H], own[N], own[O], own[F], halogens, own[H] + halogens, unsaturated, 4 * own[S], 4 * own[P])
    rest = (np.log(np.maximum(unsaturated, -1) + 2), np.clip(own[O] - 3 * own[P], -3, 2) * (own[P] > 0))
    return np.concatenate((np.log1p(own), own[N:] > 0, np.minimum(np.array(shares) / carbons, 4), rest)).T


def element_scores(counts: IntArray, model: Mapping[str, np.ndarray]) -> FloatArray:
    hidden = np.maximum(element_traits(counts).astype(float) @ model["element_in"] + model["element_bias"], 0)
    return np.maximum(hidden @ model["element_out"] + model["element_offset"], LOWEST)
