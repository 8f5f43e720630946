"""Weights for choosing the true row of a group, by conditional logistic regression."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize


def fit_choice(groups: Sequence[np.ndarray], *, positive: bool = False, ridge: float = 1.0) -> np.ndarray:
    """The first row of each group is the true one."""
    traits, sizes = np.concatenate([own - own[0] for own in groups]), [len(own) for own in groups]
    starts, scale = np.cumsum(sizes) - sizes, traits.std(axis=0) + 1e-9
    traits = traits / scale

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = traits @ weights
        totals = np.logaddexp.reduceat(scores, starts)
        p = np.exp(scores - np.repeat(totals, sizes))
        return totals.sum() + ridge * weights @ weights / 2, p @ traits + ridge * weights

    bounds = [(0, None)] * len(scale) if positive else None
    return minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B", bounds=bounds).x / scale


def first_places(groups: Sequence[np.ndarray], weights: np.ndarray) -> str:
    scores = [(own - own[0]) @ weights for own in groups]
    first = np.mean([(own.max() < 1e-9) / (own > -1e-9).sum() for own in scores])
    return f"{first:.1%} of {len(groups)} first, log loss {np.mean([np.logaddexp.reduce(own) for own in scores]):.3f}"
