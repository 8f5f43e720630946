"""Feature tables of labelled cultures, written out from binomials and tabulated masses."""

from math import comb

import numpy as np
import pandas as pd

STEPS = {"13C": 1.0033548, "15N": 0.9970349, "2H": 1.0062767}
NATURAL = {"13C": 0.0107, "15N": 0.00364, "2H": 0.000115}
GLUTAMATE = 148.06043


def binomial(n, p):
    return np.array([comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)])


def lines(mz, rt, patterns, *, height=1e6, charge=1, label="13C"):
    """A row for each isotopologue that some sample shows. `patterns` has one for each sample."""
    areas = height * np.array(patterns).T
    rows = [[mz + k * STEPS[label] / charge, rt, *np.where(own > 1e3, own, 0)] for k, own in enumerate(areas)]
    return [row for row in rows if any(row[2:])]


def mixed(carbons, ratios):
    """None stands for an unlabelled sample."""
    light, heavy = binomial(carbons, NATURAL["13C"]), binomial(carbons, 0.99)
    return [light if ratio is None else (ratio * light + heavy) / (1 + ratio) for ratio in ratios]


def fed(atoms, shares, *, label="13C", chance=1.0):
    heavy = binomial(atoms, chance + (1 - chance) * NATURAL[label])
    return [(1 - share) * binomial(atoms, NATURAL[label]) + share * heavy for share in shares]


def bystanders(patterns_of, n=40):
    """Well separated metabolites of 4 to 27 carbons, from 200 s on."""
    return [row for i in range(n) for row in lines(90.05 + 21.013 * (i % 24), 200 + 15 * i, patterns_of(4 + i % 24))]


def as_table(rows, seed=0):
    """With errors of 0.5 ppm, 0.1 s and 2%."""
    rng, values = np.random.default_rng(seed), np.array(rows)
    values[:, 0] *= 1 + rng.normal(0, 5e-7, len(values))
    values[:, 1] += rng.normal(0, 0.1, len(values))
    values[:, 2:] *= rng.lognormal(0, 0.02, values[:, 2:].shape)
    return pd.DataFrame(values, columns=["mz", "rt", *(f"area_s{i}" for i in range(values.shape[1] - 2))])


def columns(table):
    return table["mz"], table["rt"], table.filter(like="area_"), "positive"
