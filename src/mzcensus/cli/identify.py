"""The `identify` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mzcensus.cli.run import parse_setting, run_and_report
from mzcensus.errors import MzcensusError

DEFAULT_TOP = 10
PUBCHEM_STRUCTURES = 500
_POLARITIES = {"pos": "positive", "neg": "negative"}


def identify(
    queries: Annotated[list[Path], Argument(metavar="QUERIES", help="MS2 spectra: MGF, MSP or MassBank files.")],
    out: Annotated[Path, Option("--out", "-o", help="The folder for the results.")],
    library: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A spectral library to search. May be repeated.")
    ] = None,
    compounds: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Candidates, in place of the built-in ones. May be repeated.")
    ] = None,
    top: Annotated[str | None, Option(metavar="N|all", help=f"Ranks to keep; {DEFAULT_TOP} by default.")] = None,
    polarity: Annotated[
        str | None, Option(metavar="positive|negative", help="Of spectra that do not give theirs.")
    ] = None,
    pubchem: Annotated[bool, Option("--pubchem", help="Send the likely formulae to PubChem for candidates.")] = False,
    massbank: Annotated[
        bool, Option("--massbank", help="Send the precursors' masses to MassBank for spectra.")
    ] = False,
    isomers: Annotated[
        int | None, Option(metavar="N", help="Generate up to N structures for a formula that has no candidate.")
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="STEP.PARAM=VALUE", help="Override a parameter. May be repeated.")
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="The most threads. By default one per core, up to 8.")] = None,
) -> None:
    """Rank formulae, library hits and candidate structures for fragment spectra."""
    from mzcensus.workflow.steps.identify import ALL_HITS

    given: dict[str, Any] = dict(map(parse_setting, settings or []))
    ranks = DEFAULT_TOP if top is None else _ranks(top)
    flags = {
        "identify.top": None if top is None else ranks,
        "identify.isomers": isomers,
        "identify.pubchem": given.get("identify.pubchem", PUBCHEM_STRUCTURES) if pubchem else None,
        "library.massbank": massbank or None,
        "queries.polarity": polarity and _POLARITIES.get(polarity.lower(), polarity.lower()),
    }
    usual = {"identify.top": ranks, "library.top": ranks or ALL_HITS}
    chosen = usual | given | {name: own for name, own in flags.items() if own is not None}
    files = {"library": library or [], "compounds": compounds or []}
    run_and_report(queries, out, workflow="identify", settings=chosen, jobs=jobs, **files)


def _ranks(top: str) -> int:
    if top.lower() != "all" and not (top.isdecimal() and len(top) < 10 and int(top)):
        raise MzcensusError(f'--top {top}: give a number from 1 up, or "all".')
    return 0 if top.lower() == "all" else int(top)
