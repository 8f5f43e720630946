"""A methods paragraph for a paper, written from the steps that ran and the values that they used."""

import re
from collections import Counter
from typing import NamedTuple

from mzcensus.report.funnel import counted
from mzcensus.report.methods import classic, features, findings
from mzcensus.report.methods.references import REFERENCES
from mzcensus.report.methods.words import in_brackets, joined, listed
from mzcensus.report.study import Study

SENTENCES = features.SENTENCES | classic.SENTENCES | findings.SENTENCES
# Steps that another's sentence covers, or that change no result.
SILENT = {
    *("read", "centroid", "scans", "traces", "background", "group", "extract", "study_background", "table"),
    *("analytes", "contaminants", "blank", "dilution", "credential", "quality", "verdicts"),
    *("msn", "isolate", "spectra", "compounds", "questions", "statistics", "heatmap", "chromatograms", "report"),
    *("blank_points", "filled", "targets", "measure_targets", "target_features", "target_analytes"),
}
TYPES = {"sample": "sample", "qc": "QC injection", "blank": "blank"}


class Methods(NamedTuple):
    text: str
    references: list[str]  # in the order of their numbers


def methods(study: Study) -> Methods:
    """A step that has no sentence, or whose record is not what its sentence expects, is named with its parameters."""
    sentences, others, cited = [_opening(study)], [], dict[str, int]()
    for _, step, params in study.steps:
        try:
            sentences.append("" if step in SILENT else SENTENCES[step](study, params))
        except (KeyError, TypeError, ValueError):
            others.append(f'"{step}"{in_brackets(params)}')
    if others:
        sentences.append(f"The workflow also ran the step{'s' * (len(others) > 1)} {joined(others)}.")

    def number(found: re.Match[str]) -> str:
        return f"[{cited.setdefault(found[1], len(cited) + 1)}]" if found[1] in REFERENCES else found[0]

    text = re.sub(r"\[@(\w+)\]", number, " ".join(filter(None, sentences)))
    return Methods(text, [REFERENCES[key] for key in cited])


def settings(study: Study) -> dict[str, str]:
    """Each step's parameters in a line."""
    return {name: listed(params) for name, _, params in study.steps}


def _opening(study: Study) -> str:
    types = Counter(sample["type"] for sample in study.samples)
    design = joined([counted(types[kind], noun) for kind, noun in TYPES.items() if types[kind]])
    signs = [name for name in study.info["polarities"] if name != "unknown"]
    mode = f" ({joined(signs)} ions)" * bool(signs)
    left_out = f", leaving out {counted(len(study.skipped), 'unusable file')}" * bool(study.skipped)
    version = study.info["versions"]["mzcensus"]
    return f"LC-MS data of {design}{mode} were processed with mzcensus {version}{left_out}."
