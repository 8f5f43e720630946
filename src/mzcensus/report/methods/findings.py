"""The sentences of the identification and the statistics."""

from collections import Counter
from typing import Any

from mzcensus.formats.result import ANALYTES, IDENTIFICATIONS
from mzcensus.report.funnel import counted, matched_sets
from mzcensus.report.methods.words import Sentence, joined, shown
from mzcensus.report.study import Study

SIMILARITIES = {
    "entropy": "spectral entropy similarity [@entropy]",
    "cosine": "cosine similarity",
    "modified_cosine": "modified cosine similarity",
    "composite": "the composite score of MassCascade [@masscascade]",
}
NORMALISATIONS = {
    "pqn": "normalised by probabilistic quotients [@pqn]",
    "total": "normalised to the total signal",
    "standard": "normalised to internal standards",
    "amount": "normalised to the amount of sample",
    "none": "not normalised",
}
IMPUTATIONS = {"low": "replaced by a low value", "nipals": "imputed by NIPALS"}
SCALINGS = {"pareto": "Pareto-scaled", "unit": "autoscaled", "centre": "centred"}


def _library(study: Study, params: dict[str, Any]) -> str:
    if "library" not in study.info:
        return ""
    sources = joined([shown(own) for own in params["files"]] + ["MassBank"] * params["massbank"])
    return (
        f"MS2 spectra were searched against {sources} by {SIMILARITIES[params['score']]}, with tolerances of "
        f"{params['precursor_ppm']:g} ppm (at least {params['precursor_abs']:g} m/z) for precursors and "
        f"{params['fragment_abs']:g} m/z for fragments."
    )


def _identify(study: Study, _: dict[str, Any]) -> str:
    table = study.table(ANALYTES)
    levels = Counter(level for level, kept in zip(table.text("level"), study.kept, strict=True) if kept and level)
    if not levels:
        return ""
    sources = sorted({shown(own) for own in study.table(IDENTIFICATIONS).text("source") if own})
    lists = joined(["a built-in list" if own == "built-in" else own for own in sources])
    evidence = "mass, isotope pattern and fragments" if "spectra" in study.info else "mass and isotope pattern"
    counts = joined([f"{levels[level]:,} at level {level}" for level in sorted(levels)])
    offsets = joined([f"{own['offset_ppm']:+.1f} ppm in the {name} ions" for name, own in study.mass_offsets.items()])
    evidence += f", allowing for a mass offset of {offsets} that common metabolites showed" * bool(offsets)
    return (
        f"Molecular formulae{f' and candidate structures (from {lists})' * bool(lists)} were ranked by {evidence}. "
        f"On the confidence scale of Schymanski et al. [@levels], the kept analytes were {counts}."
    )


def _catalog(study: Study, params: dict[str, Any]) -> str:
    if not (sets := matched_sets(study)):
        return ""
    names = list(dict.fromkeys(f'"{own["data_set"]}"' for own in sets))
    found, analytes = (sum(own[key] for own in sets) for key in ("found", "analytes"))
    return (
        f"Features were matched to the reference data set{'s' * (len(names) > 1)} {joined(names)} after mapping the "
        f"retention times (decoy-based q <= {params['max_q']:g}), as proposed for creDBle [@thesis]; {found:,} of "
        f"{counted(analytes, 'reference analyte')} were found, and passed on their credentials and names."
    )


def _prepare(study: Study, params: dict[str, Any]) -> str:
    parts = []
    for own in (records := study.info.get("preparation", [])):
        ions = f" of {own['polarity']} ions" * (len(records) > 1)
        corrected = f" and corrected for {own['correction']} effects from {counted(own['qcs'], 'QC injection')}"
        parts.append(
            f"areas{ions} were {NORMALISATIONS[own['normalisation']]}{corrected * (own['correction'] != 'none')}"
        )
    if not parts:
        return ""
    if failed := {name for own in records for name in own["failed"] if not params["keep_failed"]}:
        parts.insert(0, f"{counted(len(failed), 'failed injection')} {'was' if len(failed) == 1 else 'were'} left out")
    if params["max_missing"] < 1:
        parts.append(f"features missing from over {params['max_missing']:.0%} of every group were not tested")
    parts += [f"areas of zero were {IMPUTATIONS[params['impute']]}"] if params["impute"] != "none" else []
    return f"For the statistics, {'; '.join(parts)}."


def _univariate(study: Study, _: dict[str, Any]) -> str:
    if not (own := study.info.get("statistics")) or not any(one["features"]["tested"] for one in own["contrasts"]):
        return ""
    how = [own["test"] + " [@moderated]" * ("moderated" in own["test"])]
    how += [f"paired by {own['pair']}"] * bool(own["pair"])
    how += [f"adjusted for {joined(own['adjusted_for'])}"] * bool(own["adjusted_for"])
    return (
        f'The effect of "{own["factor"]}" on the log areas was tested ({", ".join(how)}), and the false discovery rate '
        f"was held at {own['max_q']:.3g} by the method of Benjamini and Hochberg [@fdr]."
    )


def _pca(study: Study, params: dict[str, Any]) -> str:
    return f"PCA used {SCALINGS[params['scaling']]} log areas." if study.info.get("pca") else ""


def _pls(study: Study, params: dict[str, Any]) -> str:
    if not study.info.get("pls"):
        return ""
    kind = "PLS-DA" if study.info.get("statistics", {}).get("levels") else "PLS"
    return f"A {kind} model of {SCALINGS[params['scaling']]} log areas was {_validated(params)}."


def _opls(study: Study, params: dict[str, Any]) -> str:
    if not study.info.get("opls"):
        return ""
    return f"OPLS models [@opls] of {SCALINGS[params['scaling']]} log areas were {_validated(params)}."


def _validated(params: dict[str, Any]) -> str:
    permutations = params["permutations"]
    return "cross-validated" + f" and tested with {counted(permutations, 'permutation')}" * bool(permutations)


SENTENCES: dict[str, Sentence] = {
    "library": _library,
    "identify": _identify,
    "catalog": _catalog,
    "prepare": _prepare,
    "univariate": _univariate,
    "pca": _pca,
    "pls": _pls,
    "opls": _opls,
}
