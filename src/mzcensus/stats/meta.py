"""The changes that several comparisons share, as metaXCMS finds them (Mahieu 2017, 2.8)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import benjamini_hochberg
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.stats.matching import Ions, match_tables
from mzcensus.stats.matrices import named

NEEDED = ("mz", "rt", "log2_fold_change", "p")
PPM, MZ_ABS = 10.0, 0.001
MIXED = "mixed"


def shared_changes(
    comparisons: Mapping[str, pd.DataFrame],
    *,
    max_q: float = 0.05,
    max_p: float | None = None,
    min_fold: float = 1.0,
    ppm: float = PPM,
    mz_abs: float = MZ_ABS,
    rt_tolerance: float | None = None,
) -> pd.DataFrame:
    """A row per signal that changes in any comparison, with the most widely shared first.

    Each comparison is a table with the columns `mz`, `rt` (seconds), `log2_fold_change` and `p`, and optionally `q`,
    `polarity`, `feature_id`, `analyte_id` and `name`. A change has a q-value under `max_q`, or if `max_p` is given a
    p-value under that, and is at least `min_fold`. Retention times are aligned unless `rt_tolerance` is given.

    `changed` counts the comparisons and `direction` is up, down or mixed. `shared` is 1 if all change, the same way.
    `p_all` is the highest p-value, which tests that all change; `q_all` is its q-value among those tested in all.
    """
    if not isinstance(comparisons, Mapping):
        raise MzcensusError('Give each comparison a name, as in {"liver": one_table, "kidney": another}.')
    _check(len(comparisons), max_q=max_q, max_p=max_p, min_fold=min_fold, ppm=ppm, rt_tolerance=rt_tolerance)
    tables = {str(name): _table(str(name), own) for name, own in comparisons.items()}
    signs = {own for table in tables.values() for own in table["polarity"].unique()} - {0}
    assumed = signs.pop() if len(signs) == 1 else 0  # for a table that does not say
    ions = {
        name: Ions(own["mz"].to_numpy(), own["rt"].to_numpy(), own["polarity"].replace(0, assumed).to_numpy())
        for name, own in tables.items()
    }
    signals, rows, chance = match_tables(ions, ppm=ppm, mz_abs=mz_abs, seconds=rt_tolerance)
    aligned = {name: own.set_axis(rows[name]).reindex(range(len(signals.mz))) for name, own in tables.items()}
    change, p, q, mz = (
        np.column_stack([own[key] for own in aligned.values()]) for key in ("log2_fold_change", "p", "q", "mz")
    )
    changed = ((q < max_q) if max_p is None else (p < max_p)) & (np.abs(change) >= np.log2(min_fold))
    up, down = ((changed & own).any(axis=1) for own in (change > 0, change < 0))
    found = pd.DataFrame(
        {
            "mz": signals.mz,
            "rt": signals.rt,
            "polarity": [POLARITY_NAMES[own] if own else "" for own in signals.polarity.tolist()],
            "name": _first_of([own["name"] for own in aligned.values() if "name" in own], len(mz)),
            "found": np.isfinite(mz).sum(axis=1),
            "changed": changed.sum(axis=1),
            "direction": np.select([up & down, up], [MIXED, "up"], "down"),
            "shared": (changed.all(axis=1) & (up != down)).astype(int),
            "p_all": p.max(axis=1),
            "q_all": benjamini_hochberg(p.max(axis=1)),
        }
    )
    each = [
        own.drop(columns=["mz", "rt", "polarity", "name"], errors="ignore")
        .assign(changed=flags.astype(int))
        .add_suffix(f"_{name}")
        for (name, own), flags in zip(aligned.items(), changed.T, strict=True)
    ]
    table = pd.concat([found, *each], axis=1)[changed.any(axis=1)]
    table = table.sort_values(["shared", "changed", "p_all", "mz", "rt"], ascending=[False, False, True, True, True])
    table = table.reset_index(drop=True)
    table.attrs = {
        "signals": len(found),
        "in_all": int((found["found"] == len(tables)).sum()),
        "chance_matches": round(chance, 4),
    }
    return table


def _check(n: int, **limits: float | None) -> None:
    if n < 2:
        raise MzcensusError("A meta-analysis needs two or more comparisons: results, or contrasts of one result.")
    for name, value in limits.items():
        if value is None:
            continue
        if name.startswith("max_") and not 0 < value <= 1:
            raise MzcensusError(f"{name} is {value}, but should be above 0 and at most 1.")
        if name == "min_fold" and not 1 <= value < np.inf:
            raise MzcensusError(f"{name} is {value}, but should be 1 or more: 2 means doubled or halved.")
        if not 0 < value < np.inf:
            raise MzcensusError(f"{name} is {value}, but should be a number above 0.")


def _table(name: str, given: pd.DataFrame) -> pd.DataFrame:
    if lacking := [own for own in NEEDED if own not in given]:
        raise MzcensusError(f'"{name}" has no column {named(lacking)}. A comparison needs {named(NEEDED)}.')
    if "contrast" in given and given["contrast"].nunique() > 1:
        raise MzcensusError(f'"{name}" holds several contrasts. Give each as a comparison of its own.')
    try:
        table = given[[*NEEDED, *(["q"] if "q" in given else [])]].astype(float).reset_index(drop=True)
    except (ValueError, TypeError) as error:
        raise MzcensusError(f'"{name}": {named(NEEDED)} must be numbers ({error}).') from error
    if not np.isfinite(table[["mz", "rt"]].to_numpy()).all():
        raise MzcensusError(f'"{name}": every row needs an m/z and a time. Drop those that have none.')
    if "q" not in table:
        table["q"] = benjamini_hochberg(table["p"].to_numpy())
    signs = {"": 0, "nan": 0, "none": 0} | {
        text: sign for sign, own in POLARITY_NAMES.items() for text in (own, own[:3], str(sign))
    }
    texts = given["polarity"].astype(str).str.casefold() if "polarity" in given else pd.Series([""] * len(given))
    if unknown := sorted(set(texts) - set(signs)):
        raise MzcensusError(f'"{name}": the polarity {named(unknown)} is neither positive nor negative.')
    ids = {"feature_id": given.index.to_numpy(object)}
    ids |= {own: given[own].to_numpy(object) for own in ("feature_id", "analyte_id", "name") if own in given}
    return pd.DataFrame(ids).join(table).assign(polarity=texts.map(signs).to_numpy(int))


def _first_of(columns: list[pd.Series], n: int) -> np.ndarray:
    found = np.full(n, "", object)
    for own in columns:
        found = np.where((found == "") & own.notna(), own, found)
    return found
