"""The injections of a study: how much of each compound is in each, and when it elutes there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.model.arrays import FloatArray
from mzcensus.model.samples import Sample
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import Design
from mzcensus.simulate.shapes import wander

BIOLOGICAL_SPREAD = 0.25
TECHNICAL_SPREAD = 0.04
CONTAMINANT_SPREAD = 0.15
DILUTIONS = (1, 2, 4, 10, 20)
SATURATION = 20_000.0  # the height, over the floor, at which the response of a dilution series has halved
DRIFT_SECONDS = 200.0  # over which the retention drift changes


@dataclass(frozen=True)
class Injection:
    """One run of the instrument. The arrays have a row per compound."""

    sample: Sample
    height: FloatArray  # of the main ion's peak, over the floor
    rt: FloatArray
    fwhm: FloatArray


def draw_injections(compounds: Sequence[Compound], design: Design) -> list[Injection]:
    """The injections, sorted by name. A QC is the pool of the samples, and a blank holds no metabolites."""
    samples = _samples(design)
    amounts = {s.name: _biological_amounts(s, compounds, design) for s in samples if s.type == "sample"}
    by_type = {"qc": np.mean(list(amounts.values()), axis=0), "blank": np.zeros(len(compounds))}
    return [_inject(s, amounts[s.name] if s.type == "sample" else by_type[s.type], compounds, design) for s in samples]


def _samples(design: Design) -> list[Sample]:
    sets = sorted(_sets(design), key=lambda own: own[0])
    rows = [(f"{stem}_{i + 1:0{len(str(n))}}", traits) for stem, n, traits in sets for i in range(n)]
    orders = design.random("order").permutation(len(rows)) + 1
    return [
        Sample(name, Path(f"{name}.mzML"), order=int(order), **traits)
        for (name, traits), order in zip(rows, orders, strict=True)
    ]


def _sets(design: Design) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """The stem of the names, the number of injections, and what the sample sheet says of them."""
    groups: dict[str, dict[str, Any]] = {"control": {}, "treated": {}}
    if design.experiment == "credential":
        groups = {"mix_1to1": {"mix_ratio": 1.0}, "mix_1to2": {"mix_ratio": 0.5}, "unlabelled": {}}
    elif design.experiment == "tracing":
        groups = {"control": {"label": design.label}, "treated": {"label": design.label}, "unlabelled": {}}
    for i, (group, traits) in enumerate(groups.items()):
        yield group, len(range(i, design.samples, len(groups))), {"group": group, **traits}
    yield "blank", design.blanks, {"type": "blank"}
    if design.experiment != "dilution":
        yield "qc", design.qcs, {"type": "qc"}
    for dilution in DILUTIONS if design.experiment == "dilution" else ():
        yield f"qc_d{dilution:02}", max(design.qcs, 1), {"type": "qc", "dilution": float(dilution)}


def _biological_amounts(sample: Sample, compounds: Sequence[Compound], design: Design) -> FloatArray:
    effect = np.array([compound.fold_change for compound in compounds]) ** (0.5 if sample.group == "treated" else -0.5)
    source = "culture" if design.experiment == "credential" else sample.name  # the mixes are of the same two extracts
    return effect * design.random(f"biology {source}").lognormal(0, BIOLOGICAL_SPREAD, len(compounds))


def _inject(sample: Sample, biological: FloatArray, compounds: Sequence[Compound], design: Design) -> Injection:
    rng, column, n = design.random(f"injection {sample.name}"), design.column, len(compounds)
    height, rt, fwhm = np.array([(c.height, c.rt, c.fwhm) for c in compounds]).T
    foreign = np.array([compound.kind == "contaminant" for compound in compounds])
    amount = np.where(foreign, rng.lognormal(0, CONTAMINANT_SPREAD, n), biological / (sample.dilution or 1))
    if design.experiment == "dilution":
        amount /= 1 + height * amount / SATURATION
    amount *= rng.lognormal(0, TECHNICAL_SPREAD, n)
    drift = column.drift * (rng.normal() + wander(rt / DRIFT_SECONDS, 0, rng)) / np.sqrt(2)
    broadening = rng.lognormal(0, column.fwhm_jitter, n)
    apex = rt + drift + rng.normal(0, column.compound_drift, n)
    return Injection(sample, height * amount / broadening, apex, fwhm * broadening)
