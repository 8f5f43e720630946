"""The two searches as plain functions of arrays, which return pandas tables."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mzcensus.analytes.explain import MAX_Q, explain
from mzcensus.analytes.rules import rule_from_text
from mzcensus.analytes.tables import analyte_table, feature_table, ion_name, relation_table
from mzcensus.analytes.unity import Balanced, Granule, balance
from mzcensus.chem.changes import Change
from mzcensus.chem.elements import ELECTRON_MASS, isotope_step
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.run import POLARITY_NAMES, SIGNS
from mzcensus.model.table import FeatureTable

_GRANULE = re.compile(r"([+-]?)(?:([0-9]+)([A-Z][a-z]?)|([A-Z(][A-Za-z0-9()]*|[0-9]+\.[0-9]+|e))(\++|-+)?")
_SIGNS: dict[Any, int] = {**SIGNS, **{sign: sign for sign in POLARITY_NAMES}}


class Grouping(NamedTuple):
    """The tables that `mzcensus run` writes under these names, and the tolerances that were used."""

    features: pd.DataFrame
    analytes: pd.DataFrame
    relations: pd.DataFrame
    differences: pd.DataFrame
    funnel: pd.DataFrame
    precision: dict[str, float]


def find_analytes(
    mz: ArrayLike,
    rt: ArrayLike,
    areas: ArrayLike,
    polarity: ArrayLike,
    *,
    mz_ppm: float | None = None,
    mz_abs: float | None = None,
    rt_tolerance: float | None = None,
    max_q: float = MAX_Q,
    rules: Iterable[str] = (),
    learn_rules: bool = True,
    join_unrelated: bool = True,
) -> Grouping:
    """Group features into analytes. A feature's id is its position, counted from 0.

    `rt` is in seconds. `areas` has a row per feature, and a column per sample or just one value. `polarity` is
    "positive", "negative", 1 or -1, for all or for each. `rules` are further ions or changes, such as "[M+Li]+" or
    "-C2H7N". A tolerance that is None is estimated.
    """
    table = as_table(mz, rt, areas, polarity)
    limits = {"mz_ppm": mz_ppm, "mz_abs": mz_abs, "rt_tolerance": rt_tolerance, "max_q": max_q}
    for name, value in limits.items():
        if value is not None and not 0 < value < np.inf:
            raise MzcensusError(f"{name} is {value}. Give a number above 0, or leave it out.")
    options: dict[str, Any] = {**limits, "learn_rules": learn_rules, "join_unrelated": join_unrelated}
    found = explain(table, rules=[rule_from_text(text) for text in _several(rules)], **options)
    analytes = pd.DataFrame(analyte_table(table, found.analytes)).astype({"main_feature": int})
    relations = pd.DataFrame(relation_table(table, found)).astype({"feature": int, "parent": int})
    relations["partner"] = pd.Series(found.relations.partner, dtype="Int64").mask(found.relations.partner < 0)
    differences = pd.DataFrame(vars(found.differences))
    return Grouping(
        pd.DataFrame(
            {"feature_id": np.arange(len(table)), "mz": table.mz, "rt": table.rt, **feature_table(found.analytes)}
        ),
        analytes,
        relations,
        differences.assign(polarity=differences["polarity"].map(POLARITY_NAMES)),
        pd.DataFrame(vars(found.funnel)),
        dict(vars(found.precision)),
    )


def mass_relations(
    mz: ArrayLike,
    charge: ArrayLike,
    formulae: Iterable[str] | Mapping[str, tuple[float, int]] = (),
    *,
    parts: int | Sequence[int] = 1,
    depth: int | Sequence[int] = 1,
    ppm: float = 2.0,
) -> pd.DataFrame:
    """The mz.unity search: every `ion = parts + formulae` that balances in mass and in charge.

    `charge` is signed, for all or for each. An m/z may be listed once for each charge that it could have, and a
    charge of 0 seeds the search with a neutral mass. A formula is "H2O", "H+", "Cl-", "Ca++", "e-", the isotope
    exchange "13C", or a mass such as "87.1048". With "+" in front it is only gained, with "-" only lost, and else
    either. A mapping gives each name its own mass and charge, to be added as they are.

    `parts` is the most observed ions that add up, and `depth` the most formulae; or each lists the numbers to try.
    The table has `ion` and `parts` as positions in `mz`, `formulae`, `equation` and `ppm`.

    >>> mass_relations([146.0459, 293.0990], -1, ["H+"], parts=2).equation[0]
    '[293.0990]- = [146.0459]- + [146.0459]- + H+'
    """
    mz = _numbers("mz", mz, positive=True)
    charges = _numbers("charge", _for_each("charge", charge, len(mz)))
    counts = [range(least, own + 1) if isinstance(own, int) else own for least, own in ((1, parts), (0, depth))]
    if not all(counts) or min(counts[0]) < 1 or min(counts[1]) < 0 or not 0 < ppm < 1e4 or (charges % 1).any():
        raise MzcensusError("Give whole charges, 1 or more parts, a depth of 0 or more, and ppm between 0 and 10,000.")
    if isinstance(formulae, Mapping):
        granules = [Granule(name if name[:1] in "+-" else f"+{name}", *own) for name, own in formulae.items()]
    else:
        granules = list(dict.fromkeys(own for text in _several(formulae) for own in _granules(text)))
    z = charges.astype(np.int64)
    found = (
        balance(mz * np.maximum(np.abs(z), 1), z, granules, parts=counts[0], depth=counts[1], ppm=ppm)
        if len(mz)
        else ()
    )
    names = list(map(ion_name, mz.tolist(), z.tolist()))
    rows = sorted(row for own in found for row in _rows(own, names, granules))
    return pd.DataFrame(rows, columns=["ion", "parts", "formulae", "equation", "ppm"])


def _rows(found: Balanced, names: Sequence[str], granules: Sequence[Granule]) -> Iterator[tuple]:
    """Of a relation between two ions that can be written either way round, the one with the heavier on the left."""
    offered = {(own.mass, own.charge) for own in granules}
    reversible = found.parts.shape[1] == 1 and all((-own.mass, -own.charge) in offered for own in found.granules)
    if reversible and sum(own.mass for own in found.granules) < 0:
        return
    formulae = tuple(own.name for own in sorted(found.granules, key=lambda own: own.name[0] == "-"))
    terms = "".join(f" {name[0]} {name[1:]}" for name in formulae)
    for ion, parts, ppm in zip(found.ion.tolist(), found.parts.tolist(), found.ppm.tolist(), strict=True):
        yield ion, tuple(parts), formulae, f"{names[ion]} = {' + '.join(names[part] for part in parts)}{terms}", ppm


def _granules(text: str) -> list[Granule]:
    if not (found := _GRANULE.fullmatch(text := text.strip())):
        raise MzcensusError(f'cannot read the formula "{text}". Write it like H2O, -CO2, Na+, Cl-, 13C or 87.1048.')
    side, nucleons, element, species, signs = found.groups("")
    charge = signs.count("+") - signs.count("-")
    atoms = (
        isotope_step(element, int(nucleons))
        if nucleons
        else 0.0
        if species == "e"
        else Change.parse(f"+{species}").mass
    )
    ways = [(mark, sign) for mark, sign in (("+", 1), ("-", -1)) if side in ("", mark)]
    return [
        Granule(mark + text[len(side) :], sign * (atoms - charge * ELECTRON_MASS), sign * charge) for mark, sign in ways
    ]


def as_table(mz: ArrayLike, rt: ArrayLike, areas: ArrayLike, polarity: ArrayLike) -> FeatureTable:
    mz, area = _numbers("mz", mz, positive=True), _floats("areas", areas)
    rt, area = _numbers("rt", rt), area[:, None] if area.ndim == 1 else area
    if area.ndim != 2 or not area.shape[1] or not len(mz) == len(rt) == len(area):
        raise MzcensusError(
            f"There are {len(mz)} m/z, {len(rt)} times and areas of shape {area.shape}. Give a row per feature."
            " The areas need at least one column."
        )
    samples = np.array(
        [str(name).removeprefix("area_") for name in getattr(areas, "columns", range(area.shape[1]))], str
    )
    ids = np.arange(len(mz)).astype(str)
    return FeatureTable(ids, mz, rt, _polarities(polarity, len(mz)), samples, area)


def _polarities(polarity: ArrayLike, n: int) -> IntArray:
    words = _for_each("polarity", polarity, n).tolist()
    if unknown := [word for word in words if word not in _SIGNS]:
        raise MzcensusError(
            f'{unknown[0]!r} is no polarity. Give "positive", "negative", 1 or -1, or 0 if it is unknown.'
        )
    return np.array([_SIGNS[word] for word in words], np.int8)


def _for_each(name: str, values: ArrayLike, n: int) -> np.ndarray:
    if np.shape(values) not in ((), (n,)):
        raise MzcensusError(f"{name} has {np.size(values)} values for {n} ions. Give one for all, or one for each.")
    return np.broadcast_to(values, n)


def _floats(name: str, values: ArrayLike) -> FloatArray:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise MzcensusError(f"{name} holds something other than numbers ({error}). Give numbers alone.") from error


def _numbers(name: str, values: ArrayLike, *, positive: bool = False) -> FloatArray:
    numbers = _floats(name, values)
    if numbers.ndim != 1:
        raise MzcensusError(f"{name} has the shape {numbers.shape}. Give a list with one number for each ion.")
    if len(bad := np.flatnonzero(~np.isfinite(numbers) | (positive & (numbers <= 0)))):
        raise MzcensusError(
            f"{name}[{bad[0]}] is {numbers[bad[0]]}. Give a {'positive' if positive else 'finite'} number."
        )
    return numbers


def _several(texts: Iterable[str]) -> Iterable[str]:
    return [texts] if isinstance(texts, str) else texts
