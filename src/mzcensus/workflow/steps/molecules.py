"""The step that reads compound lists, and the steps that work on them. After any of those, a run writes the list."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compounds
from mzcensus.workflow.step import Context, param, step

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


@dataclass(frozen=True)
class StandardiseParams:
    salts: bool = param(True, "Strip counter-ions and solvents.")
    charges: bool = param(True, "Add or take protons to make the molecule neutral.")
    tautomers: bool = param(True, "Choose one tautomer.")


@step("Standardising structures")
def standardise(params: StandardiseParams, compounds: Compounds, context: Context) -> Compounds:
    """Draw each structure in one standard way."""
    from mzcensus.chem.molecules.standardise import standardise

    return _worked_on(compounds, standardise(compounds, **asdict(params)), context)


@dataclass(frozen=True)
class DeduplicateParams:
    by: Literal["inchikey", "skeleton"] = param("inchikey", "What must be equal; skeleton ignores stereochemistry.")


@step("Removing duplicate compounds")
def deduplicate(params: DeduplicateParams, compounds: Compounds, context: Context) -> Compounds:
    """Keep one row of each compound."""
    from mzcensus.chem.molecules.standardise import deduplicate

    return _worked_on(compounds, deduplicate(compounds, by=params.by), context)


@dataclass(frozen=True)
class SubstructureParams:
    having: str = param("", "SMARTS that a compound must all match, with spaces between them.")
    lacking: str = param("", "SMARTS that it must not match.")
    stereo: bool = param(True, "Match the stereochemistry that a pattern states.")

    def __post_init__(self) -> None:
        for smarts in f"{self.having} {self.lacking}".split():
            from mzcensus.chem.molecules.substructures import Pattern

            Pattern(smarts)


@step("Filtering by substructure")
def substructure(params: SubstructureParams, compounds: Compounds, context: Context) -> Compounds:
    """Keep the compounds that have some substructures and lack others."""
    from mzcensus.chem.molecules.substructures import filter_substructures

    having, lacking = params.having.split(), params.lacking.split()
    found = filter_substructures(compounds, having=having, lacking=lacking, stereo=params.stereo)
    return _worked_on(compounds, found, context)


@dataclass(frozen=True)
class DescriptorsParams:
    more: str = param("", 'Further RDKit descriptors by name, with spaces between them, or "all".')
    max_violations: int = param(4, "Of the rule of five, for a compound to be kept; 4 keeps all.", ge=0, le=4)


@step("Computing descriptors")
def descriptors(params: DescriptorsParams, compounds: Compounds, context: Context) -> Compounds:
    """Add descriptors as columns, and filter by the rule of five."""
    from mzcensus.chem.molecules.descriptors import add_descriptors

    most = params.max_violations if params.max_violations < 4 else None
    return _worked_on(compounds, add_descriptors(compounds, more=params.more.split(), max_violations=most), context)


Fingerprint = Literal["morgan", "maccs", "path", "atom-pair", "torsion"]


@dataclass(frozen=True)
class FingerprintsParams:
    kind: Fingerprint = param("morgan", "The kind of fingerprint.")
    bits: int = param(2048, "Its length; MACCS keys have their own.", ge=64, le=65536)
    radius: int = param(2, "Of a Morgan fingerprint, in bonds.", ge=0, le=8)


@step("Computing fingerprints")
def fingerprints(params: FingerprintsParams, compounds: Compounds, context: Context) -> Compounds:
    """Add a column with the bits of a fingerprint."""
    from mzcensus.chem.molecules.fingerprints import add_fingerprints

    return _worked_on(compounds, add_fingerprints(compounds, **asdict(params)), context)


@dataclass(frozen=True)
class SimilarParams:
    like: str = param("", "SMILES of the references, with spaces between them.")
    references: tuple[Path, ...] = param((), "Compound lists with further references.")
    kind: Fingerprint = param("morgan", "The kind of fingerprint.")
    least: float = param(0.4, "Tanimoto similarity to the nearest reference.", ge=0, le=1)


@step("Filtering by similarity")
def similar(params: SimilarParams, compounds: Compounds, context: Context) -> Compounds:
    """Keep the compounds that resemble a reference, the most similar first."""
    from mzcensus.chem.molecules.fingerprints import filter_similar
    from mzcensus.chem.molecules.structure import compound_of
    from mzcensus.formats.molecules import read_compounds

    if not params.like.strip() and not params.references:
        raise MzcensusError('the step "similar" has no reference. Set similar.like=SMILES or similar.references=FILE.')
    listed = read_compounds(params.references)
    references = listed.with_rows([*listed.rows(), *(compound_of(own, own) for own in params.like.split())])
    warned = compounds.with_rows(compounds.rows(), listed.warnings)
    return _worked_on(compounds, filter_similar(warned, references, kind=params.kind, least=params.least), context)


@dataclass(frozen=True)
class ConformersParams:
    optimise: bool = param(True, "Relax each conformer in a force field.")
    seed: int = param(1, "Of the random start.", ge=1, lt=2**31)


@step("Computing 3D coordinates")
def conformers(params: ConformersParams, compounds: Compounds, context: Context) -> Compounds:
    """Give each structure 3D coordinates, which the run writes to compounds.sdf."""
    from mzcensus.chem.molecules.conformers import add_coordinates

    return replace(_worked_on(compounds, add_coordinates(compounds, **asdict(params)), context), written_as="sdf")


@dataclass(frozen=True)
class WriteCompoundsParams:
    format: Literal["csv", "tsv", "xlsx", "sdf", "smi", "inchi", "cml"] = param("sdf", "Written beside compounds.csv.")


@step("Writing compounds")
def write_compounds(params: WriteCompoundsParams, compounds: Compounds) -> Compounds:
    """Have the run write the list, in a format of your choice."""
    return replace(compounds, written_as=params.format)


def _worked_on(before: Compounds, after: Compounds, context: Context) -> Compounds:
    _warn(context, after.warnings.tolist()[len(before.warnings) :])
    if len(before) and not len(after):
        context.warnings.append(f"None of the {len(before):,} compounds is left.")
    return replace(after, written_as=before.written_as or "csv")


def _warn(context: Context, warnings: list[str]) -> None:
    context.warnings += warnings[:SHOWN_WARNINGS]
    if len(warnings) > SHOWN_WARNINGS:
        context.warnings.append(f"{len(warnings) - SHOWN_WARNINGS:,} more such warnings are in compound_warnings.csv.")
