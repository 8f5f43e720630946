"""What a run inherits from its matches, as tables and in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.catalog.contents import LAST_NAMED_LEVEL
from mzcensus.formats.columns import Column
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.catalog import OTHER_POLARITY, Ions, Matched
from mzcensus.model.run import POLARITY_NAMES

Columns = dict[str, np.ndarray]
TENTATIVE = 3  # the level of an inherited name
IDENTITY = ("name", "formula", "inchikey", "smiles", "level")
FORMS = {
    **dict.fromkeys(("mz", "catalog_mz", "neutral_mass"), "%.5f"),
    **dict.fromkeys(("rt", "catalog_rt", "expected_rt", "rt_error", "rt_tolerance", "ppm", "ppm_shift"), "%.2f"),
    **{"carbons": "%.0f", "level": "%.0f", "by_chance": "%.1f", "coverage": "%.4f"},
}


def match_tables(run: Ions, matched: Matched) -> dict[str, Columns]:
    """Each is written as catalog_NAME.csv."""
    coverage, maps = matched.coverage, matched.maps
    share = np.where(coverage.refusal == "", coverage.found / np.maximum(coverage.analytes, 1), np.nan)
    return {
        "coverage": vars(coverage) | {"polarity": _polarities(coverage.polarity), "coverage": share},
        "analytes": _analytes(run, matched),
        "features": _features(run, matched),
        "missing": _missing(matched),
        "times": vars(maps) | {"polarity": _polarities(maps.polarity)},
    }


def match_files(tables: dict[str, Columns]) -> dict[str, dict[str, Column]]:
    return {
        f"catalog_{table}.csv": {name: formatted(name, own) for name, own in columns.items()}
        for table, columns in tables.items()
    }


def formatted(name: str, values: np.ndarray) -> Column:
    return Column(values, FORMS.get(name, "%.4g" if values.dtype.kind == "f" else "%s"))


def inherited_credentials(n: int, matched: Matched) -> tuple[FloatArray, FloatArray]:
    """Each of the run's features' carbons, and a q-value: the credential's own and the match's together."""
    pairings, known = matched.pairings, matched.known
    total = np.minimum(np.nan_to_num(known.credential_q) + pairings.q, 1)
    usable = np.flatnonzero(np.isfinite(known.carbons))
    best = usable[_first_of_each(pairings.row[usable], total[usable])]
    carbons, q = np.full(n, np.nan), np.full(n, np.nan)
    carbons[pairings.row[best]], q[pairings.row[best]] = known.carbons[best], total[best]
    return carbons, q


def take_names(columns: dict[str, Column], heirs: Columns) -> None:
    """Mass and time alone make a tentative structure at best, so a name replaces only a weaker one."""
    n, theirs = len(heirs["name"]), np.nan_to_num(heirs["level"], nan=TENTATIVE)
    own = np.nan_to_num(columns["level"].values.astype(float), nan=np.inf) if "level" in columns else np.full(n, np.inf)
    better = (heirs["name"] != "") & (theirs <= TENTATIVE) & (own >= TENTATIVE) & (theirs < own)
    if not better.any():
        return
    for name in ("name", "formula", "inchikey", "smiles"):
        columns[name] = Column(np.where(better, heirs[name], columns[name].values if name in columns else ""))
    ties = np.where(np.char.find(heirs["name"], " | ") < 0, 1, np.nan)  # a list of tied names may be cut short
    for name, values in (("level", TENTATIVE), ("ties", ties)):
        columns[name] = Column(np.where(better, values, columns[name].values if name in columns else np.nan), "%.0f")


def coverage_records(coverage: Columns) -> list[dict[str, Any]]:
    """For run.json, which has no NaN."""
    rows = zip(*(own.tolist() for own in coverage.values()), strict=True)
    return [{name: _rounded(value) for name, value in zip(coverage, row, strict=True)} for row in rows]


def summary_of(tables: dict[str, Columns]) -> Iterator[str]:
    for own in coverage_records(tables["coverage"]):
        if own["refusal"]:
            continue
        yield f"{_title(own)}: {own['found']:,} of its {own['analytes']:,} kept analytes found ({own['coverage']:.0%})"
        kinds = [kind for kind in ("credentialed", "named") if own[kind]]
        parts = [f"{own[kind + '_found']:,} of {own[kind]:,} {kind}" for kind in kinds]
        if beyond := own["analytes"] - own["in_range"]:
            parts.append(f"{beyond:,} elute beyond the times that could be mapped")
        yield from [f"  {'; '.join(parts)}"] * bool(parts)
        yield (
            f"  times mapped within {own['rt_tolerance']:.3g} s; {own['agreeing']:,} of {own['anchors']:,} anchors "
            f"agree ({own['by_chance']:,.0f} by chance); masses differ by {own['ppm_shift']:+.1f} ppm"
        )
        rate = f"; {own['decoy_rate']:.1%} false by decoys" if own["matches"] else ""
        more = f"; {own['doubtful']:,} more would with a higher q-value allowed" * bool(own["doubtful"])
        yield f"  {own['matches']:,} features match{rate}{more}"
    if len((analytes := tables["analytes"])["q"]):
        named = (analytes["name"] != "") & ~(analytes["level"] > LAST_NAMED_LEVEL)
        yield (
            f"{len(named):,} analytes of the run are in the catalogue; {named.sum():,} inherit a name "
            f"and {np.isfinite(analytes['carbons']).sum():,} a credential"
        )


def warnings_of(matched: Matched) -> list[str]:
    """A polarity that the run lacks is worth a word only if nothing else was tried."""
    rows = coverage_records(vars(matched.coverage) | {"polarity": _polarities(matched.coverage.polarity)})
    tried = [own for own in rows if own["refusal"] != OTHER_POLARITY] or rows
    return [
        f"{_title(own)} was not matched: {own['refusal']}."
        + " A reference must come from the same chromatographic method." * ("times" in own["refusal"])
        for own in tried
        if own["refusal"]
    ]


def _features(run: Ions, matched: Matched) -> Columns:
    order = np.argsort(matched.pairings.row, kind="stable")
    pairings = {name: own[order] for name, own in vars(matched.pairings).items()}
    own, known = vars(run.taken(pairings["row"])), vars(matched.known.taken(order))
    return {
        **{name: own[name] for name in ("feature_id", "analyte_id", "mz", "rt")},
        **{name: pairings[name] for name in ("data_set", "ppm", "rt_error", "q")},
        **{f"catalog_{name}": known[f"{name}_id"] for name in ("feature", "analyte")},
        **{f"catalog_{name}": known[name] for name in ("mz", "rt", "role", "ion", "status")},
        **{name: known[name] for name in ("carbons", "name", "formula", "level")},
    }


def _analytes(run: Ions, matched: Matched) -> Columns:
    """An analyte whose main ion is a lesser ion of another compound there is listed as `ion_of` that, and not named."""
    pairings, mains = matched.pairings, np.flatnonzero(run.role == "main")
    main_of = dict(zip(run.analyte_id[mains].tolist(), mains.tolist(), strict=True))
    main = np.array([main_of[own] for own in run.analyte_id[pairings.row].tolist()], int)
    usable = np.flatnonzero(pairings.same_compound | (main == pairings.row))
    level = np.where(matched.known.name == "", 9, np.nan_to_num(matched.known.level, nan=LAST_NAMED_LEVEL))
    keys = (~pairings.same_compound, level, main != pairings.row, pairings.q)
    best = usable[_first_of_each(main[usable], *(own[usable] for own in keys))]
    own, known, same = run.taken(main[best]), matched.known.taken(best), pairings.same_compound[best]
    return {
        **{"analyte_id": own.analyte_id, "main_feature": own.feature_id, "mz": own.mz, "rt": own.rt},
        **{"data_set": pairings.data_set[best], "q": pairings.q[best]},
        **{"catalog_analyte": known.analyte_id, "catalog_status": known.status},
        "carbons": inherited_credentials(len(run), matched)[0][main[best]],
        **{name: np.where(same, vars(known)[name], np.nan if name == "level" else "") for name in IDENTITY},
        "ion_of": np.where(same, "", np.where(level[best] <= LAST_NAMED_LEVEL, known.name, known.analyte_id)),
    }


def _missing(matched: Matched) -> Columns:
    absent = vars(matched.absent)
    return {
        **{"data_set": matched.absences.data_set, "catalog_analyte": absent["analyte_id"], "mz": absent["mz"]},
        **{"catalog_rt": absent["rt"], "expected_rt": matched.absences.expected_rt},
        "polarity": _polarities(absent["polarity"]),
        **{name: absent[name] for name in ("ion", "area", "carbons", "name", "formula", "level")},
    }


def _first_of_each(owner: IntArray, *keys: np.ndarray) -> IntArray:
    order = np.lexsort((*keys[::-1], owner))
    return order[np.unique(owner[order], return_index=True)[1]]


def _polarities(signs: IntArray) -> np.ndarray:
    return np.array([POLARITY_NAMES[sign] if sign else "" for sign in signs.tolist()], str)


def _title(own: dict[str, Any]) -> str:
    return f'Data set "{own["data_set"]}"' + f" ({own['polarity']} ions)" * bool(own["polarity"])


def _rounded(value: Any) -> Any:
    return value if not isinstance(value, float) else float(f"{value:.4g}") if value == value else None
