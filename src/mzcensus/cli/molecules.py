"""The `molecules` commands, which prepare compound lists."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from mzcensus.cli.molecules_io import Lists, Out, To, checked_output, load, prepare_output, report, save, time_columns
from mzcensus.errors import MzcensusError

molecules = typer.Typer(no_args_is_help=True, help="Prepare compound lists: convert, standardise, filter and draw.")

Fingerprint = Literal["morgan", "maccs", "path", "atom-pair", "torsion"]
Kind = Annotated[Fingerprint, Option(help="The kind of fingerprint.")]
Stereo = Annotated[bool, Option(help="Tell stereoisomers apart.")]


@molecules.command()
def convert(lists: Lists, out: Out = None, to: To = None) -> None:
    """Convert among CSV, TSV, xlsx, SDF, MOL, SMILES, InChI and CML, leaving the structures as they are."""
    kind, given = checked_output(lists, out, to), load(lists)
    save(given, out, kind, len(given))


@molecules.command()
def standardise(
    lists: Lists,
    out: Out = None,
    to: To = None,
    salts: Annotated[bool, Option(help="Strip counter-ions and solvents.")] = True,
    charges: Annotated[bool, Option(help="Add or take protons to make each molecule neutral.")] = True,
    tautomers: Annotated[bool, Option(help="Choose one tautomer.")] = True,
    unique: Annotated[bool, Option(help="Then remove the duplicates.")] = False,
) -> None:
    """Strip salts, neutralise charges and choose one tautomer."""
    from mzcensus.chem.molecules.standardise import deduplicate, standardise

    kind, given = checked_output(lists, out, to), load(lists)
    found = standardise(given, salts=salts, charges=charges, tautomers=tautomers)
    save(deduplicate(found, apart=time_columns(given)) if unique else found, out, kind, len(given))


molecules.command("standardize", hidden=True)(standardise)


@molecules.command()
def deduplicate(lists: Lists, out: Out = None, to: To = None, stereo: Stereo = True) -> None:
    """Keep one row of each InChIKey. Standardise first to join a salt with its parent."""
    from mzcensus.chem.molecules.standardise import deduplicate

    kind, given = checked_output(lists, out, to), load(lists)
    found = deduplicate(given, by="inchikey" if stereo else "skeleton", apart=time_columns(given))
    save(found, out, kind, len(given))


@molecules.command("filter")
def filter_(
    lists: Lists,
    out: Out = None,
    to: To = None,
    smarts: Annotated[list[str] | None, Option(help="Keep the compounds that match. Repeat it to need all.")] = None,
    without: Annotated[list[str] | None, Option(metavar="SMARTS", help="Drop the compounds that match.")] = None,
    stereo: Stereo = True,
) -> None:
    """Keep the compounds that have some substructures and lack others."""
    from mzcensus.chem.molecules.substructures import filter_substructures

    if not smarts and not without:
        raise MzcensusError('there is nothing to filter by. Add --smarts or --without, as in --smarts "c[OH]".')
    kind, given = checked_output(lists, out, to), load(lists)
    save(filter_substructures(given, having=smarts or (), lacking=without or (), stereo=stereo), out, kind, len(given))


@molecules.command()
def descriptors(
    lists: Lists,
    out: Out = None,
    to: To = None,
    add: Annotated[list[str] | None, Option(metavar="NAME", help='A further RDKit descriptor, or "all".')] = None,
    max_violations: Annotated[
        int | None, Option(min=0, metavar="N", help="Keep the compounds that break the rule of five at most N times.")
    ] = None,
) -> None:
    """Add logP, polar surface, hydrogen-bond counts and more, with the violations of the rule of five."""
    from mzcensus.chem.molecules.descriptors import add_descriptors

    kind, given = checked_output(lists, out, to), load(lists)
    save(add_descriptors(given, more=add or (), max_violations=max_violations), out, kind, len(given))


@molecules.command()
def fingerprints(
    lists: Lists,
    out: Out = None,
    to: To = None,
    kind: Kind = "morgan",
    bits: Annotated[int, Option(min=64, max=65536, help="Its length; MACCS keys have their own.")] = 2048,
    radius: Annotated[int, Option(min=0, max=8, help="Of a Morgan fingerprint, in bonds.")] = 2,
) -> None:
    """Add a column with the bits that are set in a fingerprint."""
    from mzcensus.chem.molecules.fingerprints import add_fingerprints

    written, given = checked_output(lists, out, to), load(lists)
    save(add_fingerprints(given, kind=kind, bits=bits, radius=radius), out, written, len(given))


@molecules.command()
def similar(
    lists: Lists,
    like: Annotated[list[str], Option(metavar="LIST", help="The references: a SMILES or a compound list.")],
    out: Out = None,
    to: To = None,
    kind: Kind = "morgan",
    least: Annotated[float, Option("--min", min=0, max=1, help="Drop the compounds that are less similar.")] = 0.0,
    top: Annotated[int | None, Option(min=1, metavar="N", help="Keep only the N most similar.")] = None,
) -> None:
    """Rank the compounds by their Tanimoto similarity to the nearest reference."""
    from mzcensus.chem.molecules.fingerprints import filter_similar

    written, given, references = checked_output([*lists, *like], out, to), load(lists), load(like)
    given = given.with_rows(given.rows(), references.warnings)
    save(filter_similar(given, references, kind=kind, least=least, top=top), out, written, len(given))


@molecules.command()
def environments(
    lists: Lists,
    out: Out = None,
    to: To = None,
    radius: Annotated[int, Option(min=1, max=8, help="How many bonds to look out from each atom.")] = 2,
    element: Annotated[str | None, Option(metavar="SYMBOL", help="Only the atoms of this element.")] = None,
) -> None:
    """List each atom with its surroundings, sphere by sphere."""
    from mzcensus.chem.molecules.fingerprints import atom_environments

    kind, given = checked_output(lists, out, to), load(lists)
    save(atom_environments(given, radius=radius, element=element), out, kind, len(given))


@molecules.command()
def draw(
    lists: Lists,
    out: Annotated[Path, Option("--out", "-o", help="An .svg or .png sheet, or a folder for a picture of each.")],
    highlight: Annotated[list[str] | None, Option(metavar="SMARTS", help="Colour its matches. Repeatable.")] = None,
    columns: Annotated[int, Option(min=1, help="Structures in a row of the sheet.")] = 4,
    size: Annotated[int, Option(min=100, max=2000, metavar="PIXELS", help="Width of each structure.")] = 300,
    numbers: Annotated[bool, Option("--numbers", help="Number the atoms, as `environments` does.")] = False,
    png: Annotated[bool, Option("--png", help="Fill the folder with PNG files, not SVG.")] = False,
) -> None:
    """Draw the structures, with substructures highlighted."""
    from mzcensus.formats.molecules.pictures import write_pictures

    prepare_output(lists, out)
    given = load(lists)
    lost = write_pictures(given, out, png=png, columns=columns, size=size, highlights=highlight or (), numbers=numbers)
    report([*given.warnings, *lost], f"drew {len(given) - len(lost):,} in {out}", len(given))


@molecules.command("3d")
def three_d(
    lists: Lists,
    out: Out = None,
    to: To = None,
    optimise: Annotated[bool, Option(help="Relax each conformer in a force field.")] = True,
    seed: Annotated[int, Option(min=1, max=2**31 - 1, help="Of the random start.")] = 1,
) -> None:
    """Compute 3D coordinates, and write them as SDF, MOL or CML."""
    from mzcensus.chem.molecules.conformers import add_coordinates

    if (kind := checked_output(lists, out, to, "sdf")) not in ("sdf", "mol", "cml"):
        raise MzcensusError(f"{kind} files hold no coordinates. Write .sdf, .mol or .cml.")
    given = load(lists)
    save(add_coordinates(given, optimise=optimise, seed=seed), out, kind, len(given))


@molecules.command("from-names")
def from_names(
    names: Annotated[list[str], Argument(metavar="NAME", help="Names, or files with one to a line or in a column.")],
    out: Out = None,
    to: To = None,
) -> None:
    """Turn systematic names into structures with OPSIN. It needs the extra "opsin", and Java."""
    from mzcensus.formats.molecules.names import compounds_from_names

    kind = checked_output(names, out, to)
    listed = (".csv", ".tsv", ".txt", ".xlsx")
    found = compounds_from_names([Path(own) if os.path.isfile(own) or own.endswith(listed) else own for own in names])  # noqa: PTH113
    save(found, out, kind, len(found))
