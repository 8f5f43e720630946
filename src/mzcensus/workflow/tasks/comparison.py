"""Compare methods by the analytes that are shown to be real (Mahieu 2017, 5.4.3).

Counting features rewards noise: the thesis's best settings gave 15% fewer features and 20% more credentialed ones.
"""

import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import naming_write_errors, replacing
from mzcensus.formats.folder import RECORD, WORKFLOW, publishing
from mzcensus.formats.result import Result, open_result

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
COMPARISON, WORK = "comparison.csv", "work"
MEASURES = ("credentialed", "dilution_confirmed")  # the first that all results have ranks them
MOST_RUNS = 200
JUDGES = ("relations", "blank", "dilution", "credential", "quality")  # steps that do the counting


def compare(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """A row per result, with the most credentialed or dilution-confirmed analytes first, as `mzcensus compare` gives.

    `inputs` are result folders. With `sweep`, which maps "STEP.PARAM" to its values, they are raw files or tables:
    every combination is run into a folder under `out`, with one cache and the `options` of `run`.
    `attrs` holds the column that the results are `ranked_by`, and any `warnings`.
    """
    paths = [Path(own) for own in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    if out is not None:
        _refuse_foreign(Path(out) / COMPARISON)
    if not sweep:
        if not paths or any(options.values()):
            raise MzcensusError(
                "Name result folders to compare, with no options of a run; or add --sweep to run a study."
            )
        rows = [{"result": str(path), **_counts(open_result(path))} for path in paths]
    elif out is None:
        raise MzcensusError("--sweep needs a folder for its results. Name one with -o.")
    else:
        rows = _sweep(paths, Path(out), sweep, options)
    table = _ranked(rows)
    table.attrs["warnings"] = [
        f"{name} changes how analytes are counted, so a higher count need not mean a better method."
        for name in sweep or ()
        if name.partition(".")[0] in JUDGES
    ]
    if out is not None:
        _write(Path(out), table)
    return table


def _refuse_foreign(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if not re.match(rb"result,.*features,analytes", file.readline(1 << 16)):
                raise MzcensusError(f"{path}: mzcensus did not write it. Move it away, or choose another folder.")


def _sweep(
    paths: list[Path], out: Path, sweep: Mapping[str, Sequence[Any]], options: dict[str, Any]
) -> list[dict[str, Any]]:
    from mzcensus.formats.feature_tables import find_tables
    from mzcensus.workflow.plan import make_plan
    from mzcensus.workflow.study import run

    fixed, trials = options.pop("settings", None) or {}, _trials(sweep)
    if both := sorted(set(fixed) & set(sweep)):
        raise MzcensusError(f"{both[0]} is both set and swept. Leave it out of --set.")
    tables = bool(find_tables(paths))
    for trial in trials:  # a bad value should show before the long work
        make_plan(options.get("workflow", "default"), {**fixed, **trial}, tables=tables)
    rows = []
    for number, trial in enumerate(trials, 1):
        result = run(paths, out / WORK, settings={**fixed, **trial}, **options)
        kept = out / f"run_{number:0{len(str(len(trials)))}}"
        rows.append({"result": str(kept), **trial, **_counts(result)})
        _copy(result, kept)
    return rows


def _trials(sweep: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    count = 1
    for name, values in sweep.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise MzcensusError(f"--sweep {name}: give a list of values, as in {name}=5,10,20.")
        count *= len(values)
    if count > MOST_RUNS:
        raise MzcensusError(
            f"--sweep: that is {count:,} runs, and {MOST_RUNS} is the most. Sweep fewer values at once."
        )
    return [dict(zip(sweep, own, strict=True)) for own in product(*sweep.values())]


def _copy(result: Result, kept: Path) -> None:
    with publishing(kept) as draft, naming_write_errors(kept):
        for name in (*result.info["files"], WORKFLOW, RECORD):
            shutil.copyfile(result.path / name, draft / name)


def _counts(result: Result) -> dict[str, Any]:
    evidence = result.info.get("evidence", {})
    if not any(name in evidence for name in MEASURES):
        raise MzcensusError(
            f"{result.path}: it has no credentialed or dilution-confirmed analytes to count. Run it without --until, "
            "with a sample sheet that gives mix_ratio or three levels of dilution."
        )
    counts = {name: evidence[name] for name in ("features", "analytes", "kept", *MEASURES) if name in evidence}
    return counts | ({"decoy_rate": evidence["credentials"]["decoy_rate"]} if "credentials" in evidence else {})


def _ranked(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    """Of equal results, the one with the fewest features comes first."""
    import pandas as pd

    if not (shared := [name for name in MEASURES if all(name in row for row in rows)]):
        one, other = (next(row["result"] for row in rows if name not in row) for name in MEASURES)
        raise MzcensusError(f"{one} has no credentials and {other} no dilution series. Compare results of one design.")
    table = pd.DataFrame(sorted(rows, key=lambda row: (-row[shared[0]], row["features"], row["result"])))
    table.attrs["ranked_by"] = shared[0]
    return table


def _write(out: Path, table: "pd.DataFrame") -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MzcensusError(f"{out}: cannot make a folder there ({error.strerror}). Choose another one.") from error
    with replacing(out / COMPARISON) as file:
        file.write(table.to_csv(index=False, lineterminator="\n"))
