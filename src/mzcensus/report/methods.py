"""A methods paragraph for a paper, written from the steps that ran and the values that they used."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from mzcensus.report.funnel import counted, tests
from mzcensus.report.references import REFERENCES
from mzcensus.report.study import Study

Sentence = Callable[[Study, dict[str, Any]], str]  # of the study and the step's parameters; [@key] cites a source
TYPES = {"sample": "sample", "qc": "QC injection", "blank": "blank"}
SCHEMES = {"dda": "data-dependent", "dia": "data-independent", "all-ion": "all-ion", "decoms2": "shifted-window"}
_ABSOLUTE = re.compile(r"([A-Za-z]:)?[/\\]")


class Methods(NamedTuple):
    text: str
    references: list[str]  # in the order of their numbers


def methods(study: Study) -> Methods:
    steps = study.workflow.get("steps", [])
    sentences = [SENTENCES[name](study, study.workflow.get(name, {})) for name in steps if name in SENTENCES]
    if others := [_plain(name, study.workflow.get(name, {})) for name in steps if name not in {*SENTENCES, *SILENT}]:
        sentences.append(f"The workflow also ran the step{'s' * (len(others) > 1)} {joined(others)}.")
    cited: dict[str, int] = {}

    def number(found: re.Match[str]) -> str:
        return f"[{cited.setdefault(found[1], len(cited) + 1)}]" if found[1] in REFERENCES else found[0]

    text = re.sub(r"\[@(\w+)\]", number, " ".join(filter(None, (_opening(study), *sentences))))
    return Methods(text, [REFERENCES[key] for key in cited])


def settings(study: Study) -> dict[str, str]:
    """Each step's parameters in a line. Input files go by their names alone, since the page may be passed on."""

    def shown(value: Any) -> str:
        if isinstance(value, list):
            return " ".join(map(shown, value))
        return PureWindowsPath(value).name if _ABSOLUTE.match(str(value)) else str(value)

    return {
        step: ", ".join(f"{key} = {text}" for key, own in study.workflow.get(step, {}).items() if (text := shown(own)))
        for step in study.workflow.get("steps", [])
    }


def joined(items: list[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _plain(name: str, params: dict[str, Any]) -> str:
    values = ", ".join(f"{key} = {value}" for key, value in params.items() if isinstance(value, int | float))
    return f'"{name}"' + f" ({values})" * bool(values)


def _opening(study: Study) -> str:
    types = Counter(sample["type"] for sample in study.samples)
    design = joined([counted(types[kind], noun) for kind, noun in TYPES.items() if types[kind]])
    signs = [name for name in study.info["polarities"] if name != "unknown"]
    mode = f" ({joined(signs)} ions)" * bool(signs)
    return f"LC-MS data of {design}{mode} were processed with mzcensus {study.info['versions']['mzcensus']}."


def _imported(study: Study, _: dict[str, Any]) -> str:
    return f"The input was a table of {counted(len(study.features), 'feature')} that had been detected beforehand."


def _estimates(study: Study, params: dict[str, Any]) -> str:
    found = [
        f"{own['mz_ppm']:.3g} ppm or {own['mz_abs']:.2g} m/z, whichever is larger, {own['noise']:,.0f} and "
        f"{own['peak_width']:.3g} s" + f" for {name} ions" * (len(study.info["polarities"]) > 1)
        for name, own in ((name, own["estimates"]) for name, own in study.info["polarities"].items())
    ]
    how = "estimated from each file" if set(params.values()) <= {"auto"} else "set or estimated for each file"
    return f"Mass tolerance, noise level and peak width at half height were {how} (typically {'; '.join(found)})."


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
    ran, workflow = tests(study), study.workflow
    if "blank" in ran:
        yield f"was at least {workflow['blank']['min_ratio']:g} times as abundant as in the blanks [@thesis]"
    if "dilution" in ran:
        own = workflow["dilution"]
        limit = f"r < {own['max_r']:g}" if own["max_p"] == "auto" else f"p < {own['max_p']:g}"
        yield f"fell with dilution ({limit}) wherever the series allowed a test [@dilution]"
    if "credential" in ran:
        yield f"had a U-13C partner in the expected ratios (q <= {workflow['credential']['max_q']:g}) [@credential]"
    if "noise" in ran:
        yield f"reached a signal-to-noise ratio of {workflow['quality']['min_snr']:g}"
    if "missing" in ran:
        yield f"was not missing from over {workflow['quality']['max_missing']:.0%} of both replicates and samples"
    if "cv" in ran:
        yield f"had a coefficient of variation in the replicates not significantly above {workflow['quality']['max_cv']:.0%}"


def _census(study: Study, _: dict[str, Any]) -> str:
    if not (criteria := list(_criteria(study))):
        return ""
    return f"An analyte was kept if its main ion {joined(criteria)}; this left {counted(int(study.kept.sum()), 'analyte')}."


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
# Steps that another's sentence covers, or that change no result.
SILENT = {
    *("read", "centroid", "scans", "traces", "background", "group", "extract", "study_background", "table"),
    *("analytes", "contaminants", "blank", "dilution", "credential", "quality", "verdicts"),
    *("msn", "isolate", "spectra", "chromatograms", "report"),
}
