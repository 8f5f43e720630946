"""Correlations between rows, in an order that puts like beside like (Beisken 2014, figure 3.3).

SciPy's clustering takes longer to import than all of a small study's statistics.
"""

import numpy as np

from mzcensus.evidence.numbers import centred, quotient
from mzcensus.model.arrays import FloatMatrix, IntArray
from mzcensus.stats.matrices import zeroed


def correlations(values: FloatMatrix) -> FloatMatrix:
    """Pearson's, over the columns that two rows share. NaN if those are under three, or one row is constant there."""
    known, x = (~np.isnan(values)).astype(float), zeroed(centred(values))
    n, sums, squares = known @ known.T, x @ known.T, x**2 @ known.T
    spread = squares - quotient(sums**2, n)
    spread = np.where((n > 2) & (spread > 1e-12 * squares), spread, np.nan)
    return np.clip((x @ x.T - quotient(sums * sums.T, n)) / np.sqrt(spread * spread.T), -1, 1)


def distances(values: FloatMatrix) -> FloatMatrix:
    """Euclidean, between rows. A gap counts as 0."""
    gram = zeroed(values) @ zeroed(values).T
    return np.sqrt(np.maximum(gram.diagonal()[:, None] + gram.diagonal() - 2 * gram, 0))


def leaf_order(distance: FloatMatrix) -> IntArray:
    """Of average-linkage clustering, by following nearest neighbours. Clusters are joined at their closest ends."""
    given = np.round((distance + distance.T) / 2, 9)
    apart, leaves, chain = given.copy(), {i: [i] for i in range(len(given))}, list[int]()
    np.fill_diagonal(apart, np.inf)
    while len(leaves) > 1:
        chain = chain or [next(iter(leaves))]
        one, other = chain[-1], int(apart[chain[-1]].argmin())
        if len(chain) == 1 or apart[one, other] < apart[one, chain[-2]]:
            chain.append(other)
            continue
        one, other = sorted((chain.pop(), chain.pop()))
        a, b = leaves[one], leaves.pop(other)
        apart[one] = apart[:, one] = (len(a) * apart[one] + len(b) * apart[other]) / (len(a) + len(b))
        apart[other] = apart[:, other] = np.inf
        ways = [(left, right) for left in (a, a[::-1]) for right in (b, b[::-1])]
        left, right = min(ways, key=lambda own: given[own[0][-1], own[1][0]])
        leaves[one] = left + right
    return np.array(next(iter(leaves.values()), []), int)
