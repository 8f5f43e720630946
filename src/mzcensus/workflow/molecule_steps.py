"""The step that reads compound lists."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mzcensus.model.compounds import Compounds
from mzcensus.workflow.step import Context, param, step

DEFAULT_STEPS = ("compounds",)
SHOWN_WARNINGS = 10


@dataclass(frozen=True)
class CompoundsParams:
    files: tuple[Path, ...] = param((), "Compound lists: CSV, TSV, xlsx, SDF, MOL, SMILES, InChI or CML.")
    builtin: bool | None = param(None, "Use the built-in list of metabolites; auto does so if no file is given.")
    rt_unit: Literal["seconds", "minutes"] | None = param(None, "Of the retention times that do not state theirs.")
    ion: str = param("", "The ion, such as [M-H]-, of a list that gives only m/z values.")
    as_given: bool = param(False, "Keep salts, charges and coordinates: for converting lists, not for identifying.")


@step("Reading compounds")
def compounds(params: CompoundsParams, context: Context) -> Compounds:
    """Read the compound lists, or load the built-in one."""
    from mzcensus.chem.molecules.builtin import builtin_compounds

    if not params.files:
        return Compounds.of([]) if params.builtin is False else builtin_compounds()
    from mzcensus.formats.molecules import read_compounds

    files = sorted(params.files, key=lambda path: (path.name, path))
    found = read_compounds(files, rt_unit=params.rt_unit, ion=params.ion, as_given=params.as_given)
    if params.builtin:  # the user's entry wins, because it may have a retention time
        listed = {key[:14] for key in found.inchikey.tolist()}
        others = (row for row in builtin_compounds().rows() if row.inchikey[:14] not in listed)
        found = found.with_rows([*found.rows(), *others])
    _warn(context, found.warnings.tolist())
    return found


def _warn(context: Context, warnings: list[str]) -> None:
    context.warnings += warnings[:SHOWN_WARNINGS]
    if len(warnings) > SHOWN_WARNINGS:
        context.warnings.append(f"{len(warnings) - SHOWN_WARNINGS:,} more such warnings are in compound_warnings.csv.")
