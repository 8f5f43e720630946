"""Fitting the cleavage network by maximum likelihood. It sees true structures only, so there is no decoy to learn."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from examples import Example

from mzcensus.identify import fragmenter as f
from mzcensus.identify.graphs import Graphs, graphs_of
from mzcensus.identify.network import Layers, environments, forward, look_up, pooling
from mzcensus.identify.peaks import Fragments
from mzcensus.jit import kernel

Weights = dict[str, np.ndarray]
FLOOR = 1e-4  # the probability of a peak that no fragment explains
SATURATIONS = 16
ANCHOR = 0.02  # holds the logits near zero, from where they would drift together and take the hidden units along


@dataclass(frozen=True)
class Settings:
    depth: int = 4
    size: int = 32  # of an atom's own vector
    width: int = 48
    epochs: int = 14
    batch: int = 8
    rate: float = 6e-3
    decay: float = 0.03
    dropout: float = 0.1
    forget: float = 0.08  # the share of the finer environments that are hidden in each step
    min_compounds: int = 6  # that an environment must occur in


@dataclass(frozen=True)
class Broken:
    """An example's fragments."""

    example: Example
    graphs: Graphs
    design: np.ndarray  # a row per fragment: its atoms, its broken bonds, and its traits at the lowest energy
    traits: np.ndarray  # the rows of the trait vectors that the last columns stand for
    odd: int  # the first row with an odd number of electrons
    mass: np.ndarray  # by fragment and shift; 0 where the ion is impossible
    saturation: np.ndarray
    order: np.ndarray  # of the masses
    sorted_mass: np.ndarray


def break_up(example: Example, depth: int) -> Broken:
    graphs = graphs_of([example.molecule])
    counts, size, bonds = graphs.counts(), len(graphs.element), len(graphs.head)
    members, cuts = np.empty((f.MAX_FRAGMENTS, size), np.int8), np.empty((f.MAX_FRAGMENTS, f.MAX_CUTS + 1), np.int64)
    budget = f.budget_for.py_func(size, depth)
    rows = f.enumerate_fragments(graphs.starts, graphs.head, graphs.reverse, graphs.ring, 0, budget, members, cuts)
    own, whole = members[:rows] @ counts, counts.sum(axis=0)
    parity = (own[:, 2] - own[:, 1]) & 1
    order = np.argsort(parity, kind="stable")
    own, members, cuts = own[order], members[order], cuts[order]
    traits, trait = np.unique(_traits(own, whole, cuts, graphs.ring), return_inverse=True)
    design, row = np.zeros((rows, size + bonds + len(traits) + 1), np.uint8), np.arange(rows)[:, None]
    design[:, :size] = members
    design[row, np.where(cuts[:, :-1] < 0, -1, cuts[:, :-1] + size)] = 1
    design[row, trait + size + bonds] = 1
    hydrogens = own[:, 1:2] + np.arange(f.SHIFTS) + f.LOWEST_SHIFT - (example.polarity < 0)
    saturation = 3 + own[:, 2:3] - hydrogens
    spare = whole[1] + example.polarity - graphs.charge.sum() - hydrogens - 2 * (own[:, 3:] == size)
    mass = (own[:, :1] + hydrogens * f.HYDROGEN) * 1e-9 * ((hydrogens >= 0) & (saturation >= 0) & (spare >= 0))
    slot = np.clip(saturation, 0, SATURATIONS - 1) * f.SHIFTS + np.arange(f.SHIFTS)
    order = np.argsort(mass, axis=None)
    return Broken(
        example, graphs, design[:, :-1], traits, int((parity == 0).sum()), mass, slot, order, mass.flat[order]
    )


@kernel
def _traits(own: np.ndarray, whole: np.ndarray, cuts: np.ndarray, ring: np.ndarray) -> np.ndarray:
    traits = np.empty((len(own), f.TRAITS), np.int64)
    for row in range(len(own)):
        f.describe(own[row], whole, cuts[row], ring, 0, traits[row])
    return traits


def fit_cleavage(broken: Sequence[Broken], settings: Settings) -> Weights:
    """AdamW, with a rate that falls to nothing."""
    random, keys = np.random.default_rng(0), [environments(own.graphs) for own in broken]
    known = [_common(broken, [own[part] for own in keys], settings.min_compounds) for part in (0, 1)]
    rows = [(look_up(atoms, known[0]), look_up(bonds, known[1])) for atoms, bonds in keys]
    flat, weights = _packed(_initial(len(known[0]), len(known[1]), settings, random))
    slope, slopes = _packed({name: np.zeros_like(own) for name, own in weights.items()})
    mean, square = np.zeros_like(flat), np.zeros_like(flat)
    order = np.concatenate([random.permutation(len(broken)) for _ in range(settings.epochs)])
    steps = len(order) // settings.batch
    for step, batch in enumerate(np.array_split(order, steps), 1):
        slope[:] = 0
        for i in batch:
            own = [_forgetting(part, settings.forget, random) for part in rows[i]]
            kept = (random.random(settings.width) >= settings.dropout) / np.float32(1 - settings.dropout)
            _likelihood(weights, broken[i], broken[i].example.draw(random), own, kept.astype(np.float32), slopes)
        mean += 0.1 * (slope - mean)
        square += 0.005 * (slope * slope - square)
        rate = settings.rate * min(step / 50, 1, 1.5 * (1 - step / steps))
        flat += rate * (mean / (np.sqrt(square / (1 - 0.995**step)) + 0.01) - settings.decay * flat)
        weights["atom"][0] = weights["bond"][0] = 0
    rounded = {name: np.rint(own * f.WEIGHT_GRID) / f.WEIGHT_GRID for name, own in weights.items()}
    return rounded | {"atom_keys": known[0], "bond_keys": known[1]}


def mean_likelihood(weights: Weights, broken: Sequence[Broken]) -> float:
    """The weighted mean log probability of a peak."""
    total = weight = 0.0
    for own in broken:
        keys = environments(own.graphs)
        rows = look_up(keys[0], weights["atom_keys"]), look_up(keys[1], weights["bond_keys"])
        for spectrum in own.example.merged:
            total += _likelihood(weights, own, spectrum, rows, np.float32(1), None) / len(own.example.merged)
            weight += spectrum.weights().sum() / len(own.example.merged)
    return total / weight


def _likelihood(
    weights: Weights, broken: Broken, spectrum: Fragments, rows: Sequence, kept: np.ndarray, slopes: Weights | None
) -> float:
    """Of one spectrum. Its gradient is added to `slopes`."""
    negative, odd = int(broken.example.polarity < 0), broken.odd
    layers, design = forward(weights, broken.graphs, *rows, negative), broken.design.astype(np.float32)
    traits = broken.traits + (broken.traits < 10) * 10 * spectrum.energy(f.ENERGIES)
    vectors = np.concatenate((layers.atoms, layers.bonds, weights["trait"][negative, traits]))
    hidden = np.maximum(design @ vectors + layers.molecules, 0)
    last = weights["last"][negative] * np.reshape(kept, (-1, 1))
    logits = np.concatenate((hidden[:odd] @ last[0], hidden[odd:] @ last[1]))
    logits += weights["bias"][negative].take(broken.saturation)
    p = np.exp(logits - logits.max()) * (broken.mass >= spectrum.lightest)
    log_total = logits.max() + np.log(p.sum() + 1e-30)
    p /= p.sum() + 1e-30
    tolerance, weight = np.maximum(spectrum.mass * 12e-6, 0.002), spectrum.weights()
    low, high = (np.searchsorted(broken.sorted_mass, spectrum.mass + side * tolerance) for side in (-1, 1))
    peak = np.repeat(np.arange(len(low)), high - low)
    ion = broken.order[np.arange(len(peak)) + (high - np.cumsum(high - low))[peak]]
    found = np.bincount(peak, p.take(ion), len(low))
    if slopes is not None:
        pull = weight / (found + FLOOR)
        slope = p * np.float32(-(pull @ found) - ANCHOR * log_total)
        slope.ravel()[ion] += p.take(ion) * pull[peak]
        slopes["bias"][negative].flat += np.bincount(broken.saturation.ravel(), slope.ravel(), SATURATIONS * f.SHIFTS)
        slopes["last"][negative] += (
            np.stack((hidden[:odd].T @ slope[:odd], hidden[odd:].T @ slope[odd:])) * kept[:, None]
        )
        by_column = design.T @ (np.concatenate((slope[:odd] @ last[0].T, slope[odd:] @ last[1].T)) * (hidden > 0))
        atoms, bonds, by_trait = np.split(by_column, np.cumsum([len(layers.atoms), len(layers.bonds)]))
        slopes["trait"][negative, traits] += by_trait
        _backward(weights, slopes, broken.graphs, layers, rows, negative, atoms, bonds, by_trait.sum(0) / f.TRAITS)
    return float(weight @ np.log(found + FLOOR))


def _backward(
    weights: Weights,
    slopes: Weights,
    graphs: Graphs,
    layers: Layers,
    rows: Sequence,
    negative: int,
    atoms: np.ndarray,
    bonds: np.ndarray,
    whole: np.ndarray,
) -> None:
    """The chain rule through `network.forward`."""
    slopes["cut"] += layers.cut.T @ bonds
    cut = bonds @ weights["cut"].T * (layers.cut > 0)
    slopes["cut_bias"][negative] += cut.sum(axis=0)
    _scatter(slopes["bond"], rows[1], cut)
    parts = {"kept": graphs.over_bonds(cut), "lost": graphs.over_bonds(cut[graphs.reverse])}
    parts |= {"inside": atoms * pooling(graphs), "whole": whole * pooling(graphs)}
    for name, part in parts.items():
        slopes[name] += layers.state.T @ part
    state, size = sum(part @ weights[name].T for name, part in parts.items()), weights["atom"].shape[1]
    mixed = state[:, size:] * (layers.state[:, size:] > 0)
    slopes["mix"] += layers.around.T @ mixed
    slopes["mix_bias"][negative] += mixed.sum(axis=0)
    around = mixed @ weights["mix"].T
    own, near, far = around[:, :size], around[:, size:-size] / 2, around[:, -size:] / 4
    near = near + graphs.over_bonds(far[graphs.head])
    _scatter(slopes["atom"], rows[0], state[:, :size] + own + graphs.over_bonds(near[graphs.head] - far[graphs.tail]))


@kernel
def _scatter(total: np.ndarray, rows: np.ndarray, values: np.ndarray) -> None:
    for i, j in np.ndindex(rows.shape):
        for k in range(values.shape[1]):
            total[rows[i, j], k] += values[i, k]


def _forgetting(rows: np.ndarray, share: float, random: np.random.Generator) -> np.ndarray:
    return rows * (random.random(rows.shape) >= share * np.arange(rows.shape[1]).clip(0, 3))


def _common(broken: Sequence[Broken], keys: Sequence[np.ndarray], least: int) -> np.ndarray:
    by_compound = {own.example.skeleton: np.unique(part).tolist() for own, part in zip(broken, keys, strict=True)}
    counts = Counter(key for own in by_compound.values() for key in own)
    return np.array(sorted(key for key, n in counts.items() if n >= least))


def _initial(atoms: int, bonds: int, settings: Settings, random: np.random.Generator) -> Weights:
    size, width = settings.size, settings.width
    shapes = {
        "atom": ((atoms + 1, size), 0.05),
        "bond": ((bonds + 1, width), 0.02),
        "mix": ((3 * size, width), 0.12),
        **dict.fromkeys(("mix_bias", "cut_bias"), ((2, width), 0.1)),
        **dict.fromkeys(("kept", "lost", "inside"), ((size + width, width), 0.1)),
        "whole": ((size + width, width), 0.02),
        "cut": ((width, width), 0.12),
        "trait": ((2, f.TRAIT_ROWS, width), 0.02),
        "bias": ((2, SATURATIONS, f.SHIFTS), 0.0),
    }
    weights = {name: random.normal(0, spread, shape) for name, (shape, spread) in shapes.items()}
    shared = random.normal(0, 0.15, (width, 1)) + random.normal(0, 0.08, (width, f.SHIFTS))
    return weights | {"last": np.tile(shared, (2, 2, 1, 1))}


def _packed(arrays: Weights) -> tuple[np.ndarray, Weights]:
    """One vector, and views into it."""
    flat = np.concatenate([own.ravel() for own in arrays.values()]).astype(np.float32)
    parts = np.split(flat, np.cumsum([own.size for own in arrays.values()])[:-1])
    return flat, {name: part.reshape(own.shape) for (name, own), part in zip(arrays.items(), parts, strict=True)}
