"""A meta-analysis of result folders: every contrast of each is a comparison."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import Column, write_columns
from mzcensus.formats.exports.study import shown_name
from mzcensus.formats.folder import claimed, publishing, read_record, write_record
from mzcensus.formats.result import STATISTICS, Result, open_result
from mzcensus.formats.text import listed
from mzcensus.model.evidence import KEPT
from mzcensus.stats.meta import MZ_ABS, PPM, shared_changes
from mzcensus.version import __version__

PathLike = str | os.PathLike[str]
META, OVERLAP = "meta.csv", "meta_overlap.csv"


def meta(
    results: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    contrasts: str | Sequence[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """The changes that results share, as `mzcensus meta` lists them. `options` are those of `stats.shared_changes`.

    `contrasts` limits the comparisons to those names. A feature that failed a test of the evidence is no change.
    `attrs` holds the counts and any `warnings`.
    """
    given = [results] if isinstance(results, str | os.PathLike) else results
    contrasts = [contrasts] if isinstance(contrasts, str) else contrasts
    opened = [open_result(own) for own in sorted({Path(own).resolve() for own in given})]
    for own in opened:
        if STATISTICS not in own.info["files"]:
            raise MzcensusError(f"{own.path}: it has no {STATISTICS}. Run it with groups in the sample sheet.")
    if out is not None and (earlier := read_record(Path(out))) is not None and "meta" not in earlier:
        raise MzcensusError(f"{out}: it holds the result of a run, which this would replace. Give -o another folder.")
    offered = [
        (name, result, own["name"])
        for name, result in zip(_names(opened), opened, strict=True)
        for own in _contrasts(result)
    ]
    if unknown := sorted(set(contrasts) - (known := {own for *_, own in offered})):
        raise MzcensusError(f"No result has the contrast {listed(unknown)}. They have {listed(sorted(known), 20)}.")
    chosen = [own for own in offered if not contrasts or own[2] in contrasts]
    comparisons = {
        contrast
        if len(opened) == 1
        else f"{name}: {contrast}"
        if sum(own[0] == name for own in chosen) > 1
        else name: (result, contrast)
        for name, result, contrast in chosen
    }
    settings = _tolerances(opened) | {name: value for name, value in options.items() if value is not None}
    table = shared_changes({name: _comparison(*own) for name, own in comparisons.items()}, **settings)
    table.attrs |= {
        "comparisons": [
            {
                "name": name,
                "path": str(result.path),
                "contrast": contrast,
                "changes": int(table[f"changed_{name}"].sum()),
            }
            for name, (result, contrast) in comparisons.items()
        ],
        "settings": settings,
        "warnings": list(
            _doubts(table, comparisons, [own for own in opened if all(own is not used for _, used, _ in chosen)])
        ),
    }
    if out is not None:
        _write(Path(out), table, list(comparisons))
    return table


def _names(results: Sequence[Result]) -> list[str]:
    """The fewest last parts of their paths that tell them apart."""
    for depth in range(1, max((len(own.path.parts) for own in results), default=0) + 1):
        if len(set(names := ["/".join(own.path.parts[-depth:]) for own in results])) == len(results):
            return names
    return []


def _contrasts(result: Result) -> list[dict[str, Any]]:
    """Those with a direction."""
    return [own for own in result.info["statistics"]["contrasts"] if own["kind"] != "any"]


def _tolerances(results: Sequence[Result]) -> dict[str, float]:
    """Wider than usual for data of low resolution."""
    found = [own.info.get("relations", {}) for own in results]
    return {
        "ppm": max([PPM, *(own.get("mz_ppm", 0) for own in found)]),
        "mz_abs": max([MZ_ABS, *(own.get("mz_abs", 0) for own in found)]),
    }


def _comparison(result: Result, contrast: str) -> pd.DataFrame:
    tests = result.statistics
    table = tests[tests["contrast"].astype(str).str.removeprefix("'") == contrast.removeprefix("'")]
    table = table.merge(result.features[["feature_id", "polarity"]], on="feature_id", how="left")
    table.loc[table["status"] != KEPT, ["p", "q"]] = np.nan
    if "name" in (analytes := result.analytes):
        named = analytes.dropna(subset="name")
        names = map(shown_name, named["name"].astype(str), named["level"])
        table["name"] = table["analyte_id"].map(dict(zip(named["analyte_id"], names, strict=True)))
    return table


def _doubts(table: pd.DataFrame, comparisons: dict[str, tuple[Result, str]], unused: list[Result]) -> Iterator[str]:
    for own in unused:
        yield f"{own.path} has none of the chosen contrasts, and is left out."
    if not table.attrs["in_all"]:
        yield "No signal is found in all the comparisons. Check that they share a polarity and a method."
    sides = {tuple(contrast.split(" vs ")) for _, contrast in comparisons.values()}
    if turned := sorted(" vs ".join(own) for own in sides if len(own) == 2 and own[::-1] in sides):
        yield f"{listed(turned)} point opposite ways, so what they share is listed as mixed. Give both one reference."


def _write(out: Path, table: pd.DataFrame, names: list[str]) -> None:
    flags = [f"changed_{name}" for name in names]
    overlap = table.groupby(flags).agg(
        signals=("mz", "size"), same_direction=("direction", lambda own: (own != "mixed").sum())
    )
    with claimed(out, [META, OVERLAP]), publishing(out) as draft:
        for name, own in ((META, table), (OVERLAP, overlap.sort_index(ascending=False).reset_index())):
            write_columns(draft / name, {str(header): _column(str(header), values) for header, values in own.items()})
        record = {name: value for name, value in table.attrs.items() if name != "warnings"}
        info = {"versions": {"mzcensus": __version__}, "files": [META, OVERLAP], "meta": record}
        write_record(draft, info | {"warnings": table.attrs["warnings"]})


def _column(header: str, values: pd.Series) -> Column:
    if values.dtype.kind in "fiu":
        return Column(
            values.to_numpy(), {"mz": "%.5f", "rt": "%.2f"}.get(header, "%.5g" if values.dtype.kind == "f" else "%s")
        )
    return Column(np.where(values.isna(), "", values).astype(str))
