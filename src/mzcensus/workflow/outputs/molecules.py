"""compounds.csv, for a workflow that works on a compound list, and compound_warnings.csv."""

from functools import partial
from pathlib import Path

import numpy as np

from mzcensus.formats.columns import Column, write_columns
from mzcensus.model.compounds import Compounds
from mzcensus.workflow.output import Outputs, output

WARNINGS = "compound_warnings.csv"


@output
def compound_files(outputs: Outputs, compounds: Compounds) -> None:
    warnings = compounds.warnings.tolist()
    if compounds.written_as:
        for kind in dict.fromkeys(("csv", compounds.written_as)):
            outputs.writers[f"compounds.{kind}"] = partial(_write_list, compounds, warnings, kind)
        outputs.info["summary"].append(
            f"{len(compounds):,} compounds, {(compounds.smiles != '').sum():,} with a structure"
        )
    if warnings or compounds.written_as not in ("", "csv"):  # last, because the writers add to them
        outputs.writers[WARNINGS] = lambda path: write_columns(path, {"warning": Column(np.array(warnings, str))})


def _write_list(compounds: Compounds, warnings: list[str], kind: str, path: Path) -> None:
    from mzcensus.formats.molecules import write_compounds

    found = write_compounds(compounds, path, kind=kind)
    if kind == compounds.written_as != "csv":
        warnings += found
