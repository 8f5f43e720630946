"""The ways to colour the samples, in Okabe and Ito's colours and then Tol's, which colour-blind readers tell apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, cycle, zip_longest
from typing import Any, NamedTuple

import numpy as np

from mzcensus.formats.result import INJECTIONS
from mzcensus.report.study import Study

COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933", "#882255", "#44aa99")
CONTROLS = {"qc": ("QC", "#222b36"), "blank": ("blank", "#9aa3ad")}
ROLE_COLORS = {
    "main": "#222b36",
    "isotope": "#56b4e9",
    "adduct": "#d55e00",
    "fragment": "#009e73",
    "multimer": "#cc79a7",
}


class Grouping(NamedTuple):
    name: str
    labels: list[str]
    colors: list[str]
    of: list[int]  # each sample's place among the labels


def groupings(study: Study) -> list[Grouping]:
    """By the levels that were compared, the design, the batch and each free factor that has a few levels."""
    samples, question, table = study.samples, study.info.get("statistics") or {}, study.table(INJECTIONS)
    found = []
    if question.get("levels") and question["factor"] != "group":
        compared = dict(zip(table.text("sample"), table.text("group"), strict=True))
        found.append(
            _grouping(question["factor"], samples, [compared.get(own) or "not compared" for own in study.names])
        )
    found.append(_grouping("group", samples, [_design(sample) for sample in samples]))
    if len({sample["batch"] for sample in samples}) > 1:
        batches = [f"batch {sample['batch']}" if sample["batch"] else "no batch" for sample in samples]
        found.append(_grouping("batch", samples, batches, controls=False))
    for name in dict.fromkeys(name for sample in samples for name in sample["factors"]):
        values = [sample["factors"].get(name) or "not given" for sample in samples]
        levels = [value for value, sample in zip(values, samples, strict=True) if sample["type"] == "sample"]
        if 1 < len(set(levels)) <= min(len(COLORS), len(levels) // 2):
            found.append(_grouping(name, samples, values))
    # Few samples with nothing to tell them apart get a colour each.
    if len(found[0].labels) == 1 and 1 < len(samples) <= len(COLORS):
        found.insert(0, _grouping("injection", samples, study.names, controls=False))
    return [own for i, own in enumerate(found) if own.name not in [earlier.name for earlier in found[:i]]]


def spread(grouping: Grouping, most: int, first: Iterable[int] = ()) -> list[int]:
    """Up to `most` samples: those named `first`, then each label's in turn, from all over the study."""
    members = defaultdict(list)
    for sample, label in enumerate(grouping.of):
        members[label].append(sample)
    # Multiples of the golden ratio fall evenly, however many of them are taken.
    turns = [[own[i] for i in np.argsort(np.arange(len(own)) * 0.618034 % 1)] for own in members.values()]
    order = dict.fromkeys(own for own in chain(first, *zip_longest(*turns)) if own is not None)
    return sorted(list(order)[:most])


def _design(sample: dict[str, Any]) -> str:
    mix = sample["mix_ratio"] and f"mix {sample['mix_ratio']:g}:1"
    return sample["group"] or mix or sample["label"] or "sample"


def _grouping(name: str, samples: Sequence[dict[str, Any]], values: list[str], *, controls: bool = True) -> Grouping:
    keys = [
        (sample["type"], "") if controls and sample["type"] in CONTROLS else ("", value)
        for sample, value in zip(samples, values, strict=True)
    ]
    order = sorted(set(keys), key=lambda key: (["", *CONTROLS].index(key[0]), _natural(key[1])))
    colors = cycle(COLORS)
    labels = [CONTROLS[kind] if kind else (value, next(colors)) for kind, value in order]
    return Grouping(name, [own[0] for own in labels], [own[1] for own in labels], [order.index(key) for key in keys])


def _natural(text: str) -> tuple[str, int, str]:
    """So that "day 2" comes before "day 10"."""
    return text.rstrip("0123456789"), len(text), text
