"""The arithmetic of the tests, for the features of one polarity.

An imputed value is a guess, yet a group of them has no variance. So the variance is taken to be at least
`GUESS_VARIANCE` times their share: a feature that hovers at the detection limit is then no discovery, and a strong one
that a whole group lacks still is.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from mzcensus.evidence.numbers import quotient, row_counts, row_maxima, row_means
from mzcensus.model.arrays import BoolArray, FloatMatrix, IntArray
from mzcensus.model.statistics import Test
from mzcensus.stats import ranks
from mzcensus.stats.layout import Layout
from mzcensus.stats.linear import moderate, t_chance, welch_anova
from mzcensus.stats.matrices import TINY, row_variances, slices, zeroed

Columns = dict[str, np.ndarray]  # each has a row per feature

GUESS_VARIANCE = 1.0  # in log2 units
LINEAR = ("moderated", "anova")
FEW, UNVARYING, CONFOUNDED = "too few samples", "no variance", "confounded"


def contrast_columns(
    logs: FloatMatrix,
    imputed: BoolArray,
    testable: BoolArray,
    rows: IntArray,
    layout: Layout,
    test: Test,
    *,
    each: bool,
    omnibus: bool,
) -> Iterator[Columns]:
    """For `each` level against the reference, or for the slope; then the `omnibus` test of all levels."""
    pieces = [
        _measure(layout.samples_of(logs, rows[own]), layout.samples_of(imputed, rows[own]), layout, test, each, omnibus)
        for own in slices(len(rows), logs.shape[1])
    ]
    m = {name: np.concatenate([own[name] for own in pieces]) for name in pieces[0]}
    n, guesses, variance, freedom = m["n"], m["guesses"], quotient(m["squares"], m["freedom"]), m["freedom"]
    if test == "moderated":
        sound = guesses.sum(axis=1) == 0
        variance, freedom = moderate(np.where(testable, variance, np.nan), freedom, m["level"], sound)
    m |= {"pooled": np.where(m["freedom"] > 0, variance, np.nan), "pooled_freedom": freedom}
    seen = np.rint(n - guesses)
    if not len(layout.factor.levels):
        yield _noted(_linear(m, 0, [0]) | {"n": n[:, 0], "seen": seen[:, 0]}, n[:, 0] > 2, m)
    for i in range(1, len(layout.factor.levels) * each):
        own, enough = _two_levels(m, i, test, layout.paired)
        own |= {"n": n[:, i], "n_reference": n[:, 0], "seen": seen[:, i], "seen_reference": seen[:, 0]}
        yield _noted(own | {"auc": quotient(m["u"][:, i - 1], n[:, i] * n[:, 0])}, enough, m)
    if omnibus:
        own = _any_level(m, test, layout.paired) | {"n": n.sum(axis=1), "seen": seen.sum(axis=1)}
        yield _noted(own, (n > 1).sum(axis=1) > 1, m)


def _measure(y: FloatMatrix, guessed: FloatMatrix, layout: Layout, test: Test, each: bool, omnibus: bool) -> Columns:
    """All that the tests need of some rows. Matrices have a column per level, or per level after the reference."""
    groups = [y[:, own] for own in layout.levels]
    found = layout.fit(y)._asdict() | {"level": row_means(y)}
    found["guesses"] = np.column_stack([guessed[:, own].sum(axis=1) for own in layout.levels])
    for name, measure in (("n", row_counts), ("mean", row_means), ("variance", row_variances)):
        found[name] = np.column_stack([measure(own) for own in groups])
    if omnibus and test == "mann-whitney":
        found["h"], found["h_p"] = ranks.kruskal_wallis([own for own in groups if own.shape[1]])
    elif omnibus:
        without = layout.fit_without_factor(y)
        found["gain"], found["gain_freedom"] = without.squares - found["squares"], without.freedom - found["freedom"]
    sides: list[Columns] = []
    for own, values in zip(layout.levels[1:], groups[1:], strict=True) if each else ():
        sides.append(dict(zip(("u", "ties"), ranks.rank_sum(values, groups[0]), strict=True)))
        if layout.paired and test not in LINEAR:
            _, here, there = np.intersect1d(layout.pair[own], layout.pair[layout.levels[0]], return_indices=True)
            rise = values[:, here] - groups[0][:, there]
            sides[-1] |= {"pairs": row_counts(rise), "rise": row_means(rise), "rise_variance": row_variances(rise)}
            if test == "mann-whitney":
                sides[-1]["w"], sides[-1]["w_p"] = ranks.wilcoxon(rise)
    return found | {name: np.column_stack([own[name] for own in sides]) for name in (sides[0] if sides else ())}


def _floored(variance: np.ndarray, m: Columns, levels: Sequence[int]) -> np.ndarray:
    share = zeroed(quotient(m["guesses"][:, levels].sum(axis=1), m["n"][:, levels].sum(axis=1)))
    return np.maximum(variance, GUESS_VARIANCE * share)


def _t_test(change: np.ndarray, variance: np.ndarray, freedom: np.ndarray) -> Columns:
    t = change / (error := np.sqrt(variance))
    return {"change": change, "error": error, "statistic": t, "p": t_chance(t, freedom)}


def _real(variance: np.ndarray) -> np.ndarray:
    return np.where(variance > TINY, variance, np.nan)


def _linear(m: Columns, contrast: int, levels: Sequence[int]) -> Columns:
    variance = _real(_floored(m["pooled"], m, levels)) * m["scale"][:, contrast]
    return _t_test(m["effect"][:, contrast], variance, m["pooled_freedom"])


def _two_levels(m: Columns, i: int, test: Test, paired: bool) -> tuple[Columns, BoolArray]:
    """Level `i` against the reference, and whether there were enough samples."""
    n, enough = m["n"], (m["n"][:, 0] > 1) & (m["n"][:, i] > 1)
    if test in LINEAR:
        return _linear(m, i - 1, [0, i]), enough
    if paired:
        change, pairs = m["rise"][:, i - 1], m["pairs"][:, i - 1]
        if test == "mann-whitney":
            return {"change": change, "statistic": m["w"][:, i - 1], "p": m["w_p"][:, i - 1]}, pairs > 1
        variance = _real(2 * _floored(m["rise_variance"][:, i - 1] / 2, m, [0, i]))
        return _t_test(change, quotient(variance, pairs), pairs - 1), pairs > 1
    change = m["mean"][:, i] - m["mean"][:, 0]
    if test == "mann-whitney":
        u = m["u"][:, i - 1]
        return {
            "change": change,
            "statistic": u,
            "p": ranks.mann_whitney_p(u, m["ties"][:, i - 1], *n.T[[i, 0]]),
        }, enough
    a, b = (quotient(_floored(m["variance"][:, own], m, [own]), n[:, own]) for own in (i, 0))
    freedom = quotient((a + b) ** 2, quotient(a * a, n[:, i] - 1) + quotient(b * b, n[:, 0] - 1))
    return _t_test(change, _real(a + b), freedom), enough


def _any_level(m: Columns, test: Test, paired: bool) -> Columns:
    levels = list(range(m["n"].shape[1]))
    if test == "mann-whitney":
        statistic, p = m["h"], m["h_p"]
    elif test == "welch" and not paired:
        variance = np.column_stack([_floored(m["variance"][:, own], m, [own]) for own in levels])
        statistic, p = welch_anova(m["n"], m["mean"], variance)
    else:
        freedom = np.where(m["gain_freedom"] > 0, m["gain_freedom"], np.nan)
        statistic = np.maximum(m["gain"], 0) / freedom / _real(_floored(m["pooled"], m, levels))
        p = special.fdtrc(freedom, m["pooled_freedom"], statistic)
    means = np.where(m["n"][:, :1] > 0, np.c_[np.zeros(len(p)), m["effect"]], m["mean"])
    return {"change": row_maxima(means) + row_maxima(-means), "statistic": statistic, "p": p}


def _noted(found: Columns, enough: BoolArray, m: Columns) -> Columns:
    """With the reason wherever there is no p-value."""
    failed = np.isnan(found["p"])
    reasons = [~enough | (failed & (m["freedom"] <= 0)), np.isnan(found["change"]), failed]
    return found | {"note": np.select(reasons, [FEW, CONFOUNDED, UNVARYING], "")}
