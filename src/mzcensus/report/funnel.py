"""The reduction from peaks to analytes, as numbers, bars and sentences."""

from itertools import pairwise
from typing import Any, NamedTuple

from mzcensus.formats.result import ANALYTES
from mzcensus.report.study import TENTATIVE, Study

EXPLAINED = {
    "isotope": "Isotopologues",
    "side lobe": "Side lobes of strong ions",
    "charge carrier": "Adducts (Na, K, Cl and others)",
    "charge state": "Higher charge states",
    "cross-polarity": "Ions of the other polarity",
    "neutral loss": "In-source losses",
    "neutral gain": "Solvent and salt adducts",
    "homomer": "Dimers and multimers",
    "heteromer": "Dimers of two compounds",
    "distal fragment": "Complementary fragments",
    "frequent difference": "Recurring mass differences",
    "background adduct": "Adducts with background ions",
    "co-elution": "Other co-eluting ions",
    "13C partner": "U-13C partners",
    "tracer": "Labelled isotopologues",
}
FAILED = {
    "blank": "Also in the blanks",
    "dilution": "Do not follow the dilution",
    "credential": "No 13C partner",
    "noise": "Noise or interference",
    "missing": "Missing from the replicates",
    "cv": "Vary between replicates",
}


class Milestone(NamedTuple):
    number: int
    noun: str
    meaning: str
    result: bool = False  # it is the headline's number


class Bar(NamedTuple):
    label: str
    left: int
    removed: int = 0  # none in a total
    status: str = ""  # that the removed ones have, if they failed a test


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def milestones(study: Study) -> list[Milestone]:
    found, files = [], counted(len(study.samples), "injection")
    if (peaks := _peaks(study)) is not None:
        found.append(Milestone(peaks, "peaks", f"detected in {files}"))
    found.append(Milestone(len(study.features), "features", "imported" if peaks is None else "one for each signal"))
    if study.grouped:
        found.append(Milestone(len(study.main), "analytes", "related ions joined"))
    if tests(study):
        found.append(Milestone(int(study.kept.sum()), "kept", "pass every test"))
    found[-1] = found[-1]._replace(result=True)
    levels = study.table(ANALYTES).numbers("level")
    if len(levels) and (named := int((study.kept & (levels <= TENTATIVE)).sum())):
        sure = int((study.kept & (levels < TENTATIVE)).sum())
        found.append(
            Milestone(named, "with a structure", f"{sure:,} by a library's spectrum" if sure else "all tentative")
        )
    return found


def bars(study: Study) -> list[Bar]:
    """Each step that removed something, between the totals."""
    rows = study.info.get("funnel", [])
    steps = [(own["step"], own["groups"], before["groups"] - own["groups"]) for before, own in pairwise(rows)]
    found = [Bar("Features", len(study.features))]
    found += [Bar(EXPLAINED.get(step, step), left, n) for step, left, n in steps if n and step not in FAILED]
    found += [Bar("Analytes", len(study.main))] * study.grouped
    found += [Bar(FAILED[step], left, n, step) for step, left, n in steps if n and step in FAILED]
    return found + [Bar("Kept", int(study.kept.sum()))] * bool(tests(study))


def tests(study: Study) -> list[str]:
    return [row["step"] for row in study.info.get("funnel", []) if row["step"] in FAILED]


def headline(study: Study) -> str:
    if not len(study.features):
        return "No features were found"
    kept = counted(int(study.kept.sum()), "analyte" if study.grouped else "feature")
    return f"{kept} from {counted(len(study.samples), 'injection')}"


def sentence(study: Study) -> str:
    peaks, features, analytes, kept = _peaks(study), len(study.features), len(study.main), int(study.kept.sum())
    source = "The input" if peaks is None else counted(peaks, "peak")
    if not features:
        return f"{source} gave no feature. The warnings and the run quality below may show why."
    text = f"{source} gave {counted(features, 'feature')}."
    if study.grouped:
        text += (
            f" Of those, {1 - analytes / features:.0%} are isotopes, adducts, fragments or multimers of another, "
            f"which leaves {counted(analytes, 'analyte')}."
        )
    if not set(tests(study)) - {"noise"}:
        return text + " No blanks, replicates, dilutions or 13C mixes tested them, so some may be contaminants."
    if kept == analytes:
        return text + " All pass every test that the study's design allows."
    rejected = analytes - kept
    return text + (
        f" {kept:,} pass{'es' * (kept == 1)} every test that the study's design allows; "
        f"{rejected:,} {'is' if rejected == 1 else 'are'} flagged with the reason, and none is deleted."
    )


def branches(study: Study) -> list[str]:
    """A sentence, if the workflow has more than one."""
    if own := study.info.get("branch"):
        return [f'This is the branch "{own}" of its workflow. The main result is in the folder above.']
    if not (others := study.info.get("branches")):
        return []
    folders = ", ".join(f'"{name}"' for name in others)
    return [f"This is the main branch of its workflow. Each other one has a folder inside this result: {folders}."]


def coverage(study: Study) -> list[str]:
    """A sentence for each data set of a catalogue that the run was matched against."""
    found = []
    for own in matched_sets(study):
        kinds = [f"{own[f'{kind}_found']:,} of {own[kind]:,} {kind}" for kind in ("credentialed", "named") if own[kind]]
        ions = f" ({own['polarity']} ions)" * (len(study.info["polarities"]) > 1)
        beyond = own["analytes"] - own["in_range"]
        found.append(
            f'This run has {own["found"]:,} of the {own["analytes"]:,} kept analytes of "{own["data_set"]}"'
            + f" in the catalogue{ions}, or {own['coverage']:.0%}{': ' * bool(kinds)}{' and '.join(kinds)}."
            + f" {beyond:,} elute beyond the times that could be mapped." * bool(beyond)
        )
    return found


def matched_sets(study: Study) -> list[dict[str, Any]]:
    """A data set that could not be matched has a warning instead."""
    return [own for own in study.info.get("catalog", []) if not own["refusal"]]


def _peaks(study: Study) -> int | None:
    counts = [own["peaks"] for own in study.info["polarities"].values()]
    return None if study.info["tables"] or None in counts else sum(counts)
