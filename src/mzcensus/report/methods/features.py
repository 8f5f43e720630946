"""The sentences of the steps from raw files to analytes and their spectra."""

from collections.abc import Iterator
from typing import Any

from mzcensus.report.funnel import counted, tests
from mzcensus.report.methods.words import Sentence, joined
from mzcensus.report.study import Study

SCHEMES = {"dda": "data-dependent", "dia": "data-independent", "all-ion": "all-ion", "decoms2": "shifted-window"}


def _imported(study: Study, _: dict[str, Any]) -> str:
    return f"The input was a table of {counted(len(study.features), 'feature')} that had been detected beforehand."


def _estimates(study: Study, params: dict[str, Any]) -> str:
    found = [
        f"for {name} ions, "
        * (len(study.info["polarities"]) > 1)
        + f"a mass tolerance of {own['mz_ppm']:.3g} ppm (at least {own['mz_abs']:.2g} m/z), a noise level of "
        f"{own['noise']:,.0f} and a peak width at half height of {own['peak_width']:.3g} s"
        for name, own in ((name, own["estimates"]) for name, own in study.info["polarities"].items())
    ]
    how = "estimated from each file" if set(params.values()) <= {"auto"} else "partly set and otherwise estimated"
    return f"Parameters were {how}, with these typical values: {'; '.join(found)}."


def _peaks(_: Study, params: dict[str, Any]) -> str:
    return (
        "Ion chromatograms were built and their peaks detected by a method based on ADAP [@adap], at a "
        f"signal-to-noise ratio of at least {params['min_snr']:g}."
    )


def _align(study: Study, _: dict[str, Any]) -> str:
    if len(study.samples) < 2 or not any(own["reference"] for own in study.info["polarities"].values()):
        return ""
    return "Retention time and mass drift were corrected by robust local regression on peaks shared with a reference."


def _warpgroup(study: Study, _: dict[str, Any]) -> str:
    return (
        "Peaks were grouped across the injections and integrated above the local baseline within consensus bounds, "
        f"by a method based on Warpgroup [@warpgroup], which gave {counted(len(study.features), 'feature')}."
    )


def _relations(study: Study, params: dict[str, Any]) -> str:
    own = study.info["relations"]
    return (
        "Isotopologues, adducts, in-source fragments and multimers were sought as in mz.unity [@unity], within "
        f"{own['mz_ppm']:.3g} ppm and {own['rt_tolerance']:.3g} s, and accepted up to a decoy-based q-value of "
        f"{params['max_q']:g}; they formed {counted(len(study.main), 'analyte')}."
    )


def _criteria(study: Study) -> Iterator[str]:
    ran, quality = tests(study), study.params("quality")
    if "blank" in ran:
        yield f"was at least {study.params('blank')['min_ratio']:g} times as abundant as in the blanks [@thesis]"
    if "dilution" in ran:
        own = study.params("dilution")
        limit = f"r < {own['max_r']:g}" if own["max_p"] == "auto" else f"p < {own['max_p']:g}"
        yield f"fell with dilution ({limit}) wherever the series allowed a test [@dilution]"
    if "credential" in ran:
        yield f"had a U-13C partner in the expected ratios (q <= {study.params('credential')['max_q']:g}) [@credential]"
    if "noise" in ran:
        yield f"reached a signal-to-noise ratio of {quality['min_snr']:g}"
        if quality.get("interference") and not study.info["tables"]:
            yield "did not lie in a band of electronic interference"
    if "missing" in ran:
        yield f"was not missing from over {quality['max_missing']:.0%} of both replicates and samples"
    if "cv" in ran:
        yield f"had a CV in the replicates that was not significantly above {quality['max_cv']:.0%}"


def _census(study: Study, _: dict[str, Any]) -> str:
    if not (criteria := list(_criteria(study))):
        return ""
    kept = counted(int(study.kept.sum()), "analyte")
    return f"An analyte was kept if its main ion {joined(criteria)}; this left {kept}."


def _tracing(study: Study, params: dict[str, Any]) -> str:
    if (labelled := study.info.get("evidence", {}).get("labelled")) is None:
        return ""
    return (
        f"Labelled isotopologues were sought without a target list, as in X13CMS [@x13cms], at q <= {params['max_q']:g}"
        f", and corrected for natural abundance; {counted(labelled, 'analyte')} carried the label."
    )


def _unmix(study: Study, params: dict[str, Any]) -> str:
    if not (own := study.info.get("spectra")):
        return ""
    schemes = joined([SCHEMES.get(name, name) for name in own["methods"]])
    cleaned = ", and shared out among co-isolated precursors by a method based on decoMS2 [@decoms2]"
    return (
        f"Fragments from {schemes} scans were linked to the features{cleaned * (params['deconvolution'] != 'none')}, "
        f"which gave MS2 spectra for {counted(own['analytes'], 'analyte')}."
    )


SENTENCES: dict[str, Sentence] = {
    "import": _imported,
    "estimate": _estimates,
    "peaks": _peaks,
    "align": _align,
    "warpgroup": _warpgroup,
    "relations": _relations,
    "tracing": _tracing,
    "census": _census,
    "unmix": _unmix,
}
