"""In-silico fragmentation (Beisken's thesis, 3.2.1), with a probability for every fragment.

A fragment is a connected set of atoms whose broken bonds fit a budget, or what is left when a small linker such as SO2
is squeezed out. Each is tried with eight hydrogen shifts. The last layers of the cleavage network turn the sum of
its atoms' and broken bonds' vectors into a weight, and the weights of a molecule are scaled to add up to one. So a
structure also loses by predicting fragments that are not there.
"""

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

CHAIN_COST, RING_COST = 4, 3  # of breaking a bond. Opening a ring takes two
MAX_DEPTH, MAX_CUTS = 4, 5
MAX_FRAGMENTS = 20_000  # a molecule with more is broken less deeply
LINKER_ATOMS = 4
SHIFTS, LOWEST_SHIFT = 8, -4  # hydrogens that a positive ion gains; a negative one gains one less
HYDROGEN = 1_007_825_032  # nanodaltons
BINS_PER_DALTON = 16
ENERGIES = 6
WEIGHT_GRID = 128  # steps in one
WIDTH = 48  # of the last hidden layer
# The rows of the network's `traits`: by energy and share of the mass, kinds of cuts, atoms kept, atoms lost, saturation
_CUT_ROWS = ENERGIES * 10
_KEPT_ROWS = _CUT_ROWS + 40
_LOST_ROWS = _KEPT_ROWS + 16
_SATURATION_ROWS = _LOST_ROWS + 16
TRAIT_ROWS, TRAITS = _SATURATION_ROWS + 24, 5
# A logit counts steps of the squared grid. Its exponential is the product of one entry from each of these tables
_FINE_STEPS, _MOST_STEPS = 2048, 600 * WEIGHT_GRID**2
_FINE = np.exp(np.arange(_FINE_STEPS) / WEIGHT_GRID**2)
_COARSE = np.exp(np.arange(-_MOST_STEPS, _MOST_STEPS + 1, _FINE_STEPS) / WEIGHT_GRID**2)
_FREE, _IN, _OUT, _WAITING = range(4)


@inner
def budget_for(atoms: int, depth: int) -> int:
    """Large molecules are broken less deeply: their fragments would match anything."""
    most = 16 if atoms <= 18 else 14 if atoms <= 28 else 12 if atoms <= 48 else 10 if atoms <= 64 else 8
    return min(depth * CHAIN_COST, most if atoms <= 110 else 6)


@inner
def _emit(row: int, state: IntArray, broken: IntArray, n: int, members: IntArray, cuts: IntArray) -> None:
    for atom in range(len(state)):
        members[row, atom] = state[atom] == _IN
    for k in range(MAX_CUTS):
        cuts[row, k] = broken[k] if k < n else -1
    cuts[row, MAX_CUTS] = 0


@inner
def _emit_rest(row: int, size: int, reverse: IntArray, members: IntArray, cuts: IntArray) -> int:
    """After a small linker between two chain bonds, add the molecule without it. Returns the rows added."""
    atoms = 0
    for atom in range(size):
        atoms += members[row - 1, atom]
        members[row, atom] = members[row - 1, atom] == 0
    for k in range(MAX_CUTS):
        cuts[row, k] = reverse[cuts[row - 1, k]] if k < 2 else -1
    cuts[row, MAX_CUTS] = 1
    return 1 if atoms <= LINKER_ATOMS else 0


@kernel
def enumerate_fragments(
    starts: IntArray,
    head: IntArray,
    reverse: IntArray,
    ring: IntArray,
    first: int,
    budget: int,
    members: IntArray,
    cuts: IntArray,
) -> int:
    """Fill a row of `members` and `cuts` for each fragment, and return their number, or -1 if they do not fit.

    The molecule's atoms count from `first`, and `starts` is its stretch. A cut is a bond from a kept atom to a lost
    one; the last column marks a squeezed-out linker. Each set of atoms is met once: it grows from its first atom, and
    every neighbour is either taken in or shut out for good.
    """
    size, rows = len(starts) - 1, 0
    state, queue, tried = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size + 1, np.int64)
    spent, n_cuts, queued = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    broken = np.empty(MAX_CUTS + 1, np.int64)
    for root in range(size):
        for atom in range(size):
            state[atom] = _OUT if atom < root else _FREE
        at, queue[0], queued[0], spent[0], n_cuts[0], tried[0] = 0, root, 1, 0, 0, 0
        while at >= 0:
            if at == queued[at]:
                if rows + 2 > len(cuts):
                    return -1
                _emit(rows, state, broken, n_cuts[at], members, cuts)
                rows += 1
                if n_cuts[at] == 2 and spent[at] == 2 * CHAIN_COST:
                    rows += _emit_rest(rows, size, reverse, members, cuts)
                at -= 1
                continue
            atom, end = queue[at], queued[at]
            if tried[at] == 1:
                for k in range(end, queued[at + 1]):
                    state[queue[k]] = _FREE
            tried[at] += 1
            if tried[at] > (2 if at else 1):
                state[atom] = _WAITING
                at -= 1
                continue
            take, cost, n = tried[at] == 1, spent[at], n_cuts[at]
            state[atom] = _IN if take else _OUT
            for bond in range(starts[atom], starts[atom + 1]):
                other = head[bond] - first
                if state[other] == (_OUT if take else _IN):
                    cost += RING_COST if ring[bond] else CHAIN_COST
                    broken[min(n, MAX_CUTS)] = bond if take else reverse[bond]
                    n += 1
                elif take and state[other] == _FREE:
                    state[other], queue[end] = _WAITING, other
                    end += 1
            queued[at + 1] = end
            if cost <= budget:
                at += 1
                spent[at], n_cuts[at], tried[at] = cost, n, 0
    return rows


@inner
def describe(own: IntArray, whole: IntArray, cuts: IntArray, ring: IntArray, energy: int, traits: IntArray) -> None:
    """The rows of `traits` for a fragment. `own` and `whole` are sums of `Graphs.counts`."""
    kind = 0
    for k in range(MAX_CUTS):
        if cuts[k] >= 0:
            kind += 1 if ring[cuts[k]] else 6
    traits[0] = energy * 10 + min(10 * (own[0] + own[1] * HYDROGEN) // (whole[0] + whole[1] * HYDROGEN + 1), 9)
    traits[1] = _CUT_ROWS + (39 if cuts[MAX_CUTS] else kind)
    traits[2] = _KEPT_ROWS + min(own[3], 15)
    traits[3] = _LOST_ROWS + min(whole[3] - own[3], 15)
    traits[4] = _SATURATION_ROWS + max(min(2 + own[2] - own[1], 23), 0)


@inner
def _add(total: IntArray, rows: IntArray, row: int, sign: int) -> None:
    for k in range(len(total)):
        total[k] += sign * rows[row, k]


@inner
def _count(total: IntArray, counts: IntArray, atom: int, sign: int) -> None:
    """As `_add`, but a loop of fixed length is faster for so few."""
    for k in range(4):
        total[k] += sign * counts[atom, k]


@inner
def _exp(steps: int) -> float:
    above = np.uint64(max(min(steps, _MOST_STEPS), -_MOST_STEPS) + _MOST_STEPS)
    return _COARSE[above // np.uint64(_FINE_STEPS)] * _FINE[above % np.uint64(_FINE_STEPS)]


@inner
def _last_layers(pooled: IntArray, network: tuple, traits: IntArray, cuts: IntArray, parity: int) -> tuple:
    """The output for each of the eight shifts. An absent cut, -1, reads the last bond vector, which is zero.

    It is spelled out as one loop of fixed length that stores nothing, so that it compiles to vector instructions.
    """
    bond, trait, weights = network[2], network[3], network[4][parity]
    t0, t1, t2, t3, t4 = trait[traits[0]], trait[traits[1]], trait[traits[2]], trait[traits[3]], trait[traits[4]]
    b0, b1, b2, b3, b4 = bond[cuts[0]], bond[cuts[1]], bond[cuts[2]], bond[cuts[3]], bond[cuts[4]]
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = np.int32(0)
    for k in range(WIDTH):
        total = pooled[k] + t0[k] + t1[k] + t2[k] + t3[k] + t4[k] + b0[k] + b1[k] + b2[k] + b3[k] + b4[k]
        hidden = max(np.int32(total), np.int32(0))
        s0, s1 = np.int32(s0 + hidden * weights[0, k]), np.int32(s1 + hidden * weights[1, k])
        s2, s3 = np.int32(s2 + hidden * weights[2, k]), np.int32(s3 + hidden * weights[3, k])
        s4, s5 = np.int32(s4 + hidden * weights[4, k]), np.int32(s5 + hidden * weights[5, k])
        s6, s7 = np.int32(s6 + hidden * weights[6, k]), np.int32(s7 + hidden * weights[7, k])
    return s0, s1, s2, s3, s4, s5, s6, s7


@kernel
def predict(
    graph: tuple, network: tuple, targets: tuple, setting: tuple, members: IntArray, cuts: IntArray, found: FloatMatrix
) -> None:
    """Set `found[molecule, target]` to the probability of the molecule's fragments that have the target's mass.

    The network's arrays count steps of its grid, so the sums are exact and the order of the atoms is immaterial.
    """
    offsets, starts, head, reverse, ring, counts, charge = graph
    polarity, _, depth, _ = setting
    pooled, changed = np.empty(network[0].shape[1], np.int32), np.empty(members.shape[1] + 1, np.int64)
    scratch = pooled, np.empty(4, np.int64), np.empty(TRAITS, np.int64), changed
    whole = np.empty(4, np.int64)
    for molecule in range(len(offsets) - 1):
        first, size = offsets[molecule], offsets[molecule + 1] - offsets[molecule]
        budget, rows = budget_for(size, depth), -1
        while rows < 0 <= budget:
            own_starts = starts[first : first + size + 1]
            rows = enumerate_fragments(own_starts, head, reverse, ring, first, budget, members, cuts)
            budget -= 2
        for k in range(4):
            whole[k] = 0
        for atom in range(size):
            _count(whole, counts, first + atom, 1)
        about = molecule, first, rows, whole[1] + polarity - charge[molecule]
        _weigh(about, whole, counts, ring, members, cuts, network, targets, setting, scratch, found[molecule])


@inner
def _weigh(
    about: tuple,
    whole: IntArray,
    counts: IntArray,
    ring: IntArray,
    members: IntArray,
    cuts: IntArray,
    network: tuple,
    targets: tuple,
    setting: tuple,
    scratch: tuple,
    found: FloatArray,
) -> None:
    """The fragments of one molecule."""
    (molecule, first, rows, ion_hydrogens), (polarity, energy, _, lightest) = about, setting
    molecule_vectors, atom_vectors, _, _, _, biases = network
    (low, high, first_target), (pooled, own, traits, changed) = targets, scratch
    lowest, total, usual = LOWEST_SHIFT - (polarity < 0), 1e-300, 0
    started = False
    for k in range(4):
        own[k] = 0
    for k in range(len(pooled)):
        pooled[k] = molecule_vectors[molecule, k]
    for row in range(rows):
        now, before, n = members[row], members[max(row - 1, 0)], 0
        for atom in range(whole[3]):  # successive fragments differ in few atoms, which are listed without a branch
            changed[n] = atom
            n += now[atom] != before[atom] * (row > 0)
        for k in range(n):
            sign = 2 * now[changed[k]] - 1
            _add(pooled, atom_vectors, first + changed[k], sign)
            _count(own, counts, first + changed[k], sign)
        if (own[0] + (own[1] + lowest + SHIFTS) * HYDROGEN) * 1e-9 < lightest:
            continue
        describe(own, whole, cuts[row], ring, energy, traits)
        steps = _last_layers(pooled, network, traits, cuts[row], (own[2] - own[1]) & 1)
        for shift in range(SHIFTS):
            hydrogens = own[1] + lowest + shift
            mass, saturation = (own[0] + hydrogens * HYDROGEN) * 1e-9, 3 + own[2] - hydrogens
            spare = ion_hydrogens - hydrogens - (2 if own[3] == whole[3] else 0)  # the precursor is no fragment
            if min(hydrogens, saturation, spare) < 0 or mass < lightest:
                continue
            logit = steps[shift] + WEIGHT_GRID * biases[min(saturation, len(biases) - 1), shift]
            usual, started = usual if started else logit, True  # only differences matter
            weight = _exp(logit - usual)
            total += weight
            target = first_target[min(int(mass * BINS_PER_DALTON), len(first_target) - 1)]
            while target < len(low) and low[target] <= mass:
                found[target] += weight * (mass <= high[target])
                target += 1
    for target in range(len(low)):
        found[target] /= total
