"""Write a plan for the next injections: crowding.csv, and an inclusion list for each injection."""

import re
from pathlib import Path

import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import Column, write_columns
from mzcensus.tandem.planning import InjectionPlan

CROWDING = "crowding.csv"
FORMS = {
    **dict.fromkeys(("mz", "precursor_mz"), "%.4f"),
    **dict.fromkeys(("rt_start", "rt_end"), "%.1f"),
    **dict.fromkeys(("start_minutes", "end_minutes", "purity", "chimeric", "chimeric_scans", "impure"), "%.3f"),
}
_OURS = re.compile(r"crowding\.csv|inclusion_[0-9]+\.csv")
_HEADERS = (b"polarity,width,features,", b"injection,mz,width,")


def write_plan(out: Path, plan: InjectionPlan) -> list[str]:
    """The names of the files. Those of an earlier plan are removed, so that no stale list gets injected."""
    digits = len(str(plan.windows["injection"].nunique()))
    tables = {CROWDING: plan.crowding}
    tables |= {f"inclusion_{number:0{digits}}.csv": own for number, own in plan.windows.groupby("injection")}
    try:
        out.mkdir(parents=True, exist_ok=True)
        earlier = [path for path in sorted(out.iterdir()) if _OURS.fullmatch(path.name)]
        if foreign := [path for path in earlier if not path.read_bytes().startswith(_HEADERS)]:
            raise MzcensusError(f"{foreign[0]}: mzcensus did not write it. Choose another folder.")
        for path in earlier:
            path.unlink()
    except OSError as error:
        raise MzcensusError(f"{out}: cannot write the plan there ({error.strerror}). Choose another folder.") from error
    for name, table in tables.items():
        write_columns(out / name, {str(key): _column(str(key), values) for key, values in table.items()})
    return list(tables)


def _column(name: str, values: pd.Series) -> Column:
    if pd.api.types.is_numeric_dtype(values):
        return Column(values.to_numpy(), FORMS.get(name, "%g"))
    return Column(values.to_numpy().astype(str))
