"""The steps that test which signals are real. Each runs if the sample sheet has its design."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from mzcensus.analytes.precision import mass_tolerance
from mzcensus.evidence import design
from mzcensus.evidence.blanks import MIN_RATIO, blank_ratios
from mzcensus.evidence.carry import carry_credentials
from mzcensus.evidence.census import take_census
from mzcensus.evidence.contaminants import LEAST_PPM, contaminant_notes
from mzcensus.evidence.credential import credential_features, with_isotopologues
from mzcensus.evidence.dilution import MAX_R, MIN_FALL, MIN_LEVELS, dilution_trends
from mzcensus.evidence.interference import find_interference
from mzcensus.evidence.pairing import Limits
from mzcensus.evidence.replicates import MAX_CV, MAX_MISSING, repeatability
from mzcensus.evidence.tracing import MAX_Q, MIN_ENRICHMENT, trace_labels
from mzcensus.formats.credentials import read_credentials
from mzcensus.model.analytes import Analytes, Explanation
from mzcensus.model.evidence import Census, Evidence, Noise
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, NoParams, param, step

TITLE = "Weighing the evidence"


@dataclass(frozen=True)
class ContaminantParams:
    ppm: float | None = param(None, "Mass tolerance; auto is that between related ions, and at least 5.", gt=0, le=50)


@step(TITLE)
def contaminants(params: ContaminantParams, table: FeatureTable, explanation: Explanation) -> Evidence:
    """Note the ions that have the mass of a known contaminant. A note fails nothing."""
    estimated = np.maximum(mass_tolerance(explanation.precision, table.mz), 1e-6 * LEAST_PPM * table.mz)
    notes = contaminant_notes(table.mz, table.polarity, 1e-6 * params.ppm * table.mz if params.ppm else estimated)
    return Evidence(notes[explanation.analytes.isotope_of])


@dataclass(frozen=True)
class BlankParams:
    min_ratio: float = param(MIN_RATIO, "Mean area of the strongest group over that of the blanks.", ge=0)


@step(TITLE)
def blank(params: BlankParams, table: FeatureTable, evidence: Evidence, context: Context) -> Evidence:
    """Fail the features that the blanks hold as well."""
    if len(blanks := design.columns_where(context.samples, lambda own: own.type == "blank")):
        with _warning_of_design(context):
            found = blank_ratios(table.area, blanks, design.sample_sets(context.samples), params.min_ratio)
            return replace(evidence, blank=found)
    return evidence


@dataclass(frozen=True)
class DilutionParams:
    max_r: float = param(MAX_R, "Correlation of log area with log dilution that a feature must be below.", ge=-1, le=0)
    max_p: float | None = param(None, "A one-sided p-value to use in its place; auto uses the correlation.", gt=0, le=1)
    min_levels: int = param(MIN_LEVELS, "Consecutive levels at which the feature must be seen.", ge=3)
    min_fall: float = param(MIN_FALL, "Factor by which the area must fall over those levels.", ge=1)


@step(TITLE)
def dilution(params: DilutionParams, table: FeatureTable, evidence: Evidence, context: Context) -> Evidence:
    """Fail the features that do not fall along a dilution series."""
    if series := design.dilution_series(context.samples, params.min_levels):
        real = design.columns_where(context.samples, lambda own: own.type != "blank")
        factor, others = design.numbers_of(context.samples, "dilution"), np.setdiff1d(real, np.concatenate(series))
        with _warning_of_design(context):
            return replace(evidence, dilution=dilution_trends(table.area, factor, series, others, **asdict(params)))
    return evidence


@dataclass(frozen=True)
class CredentialParams:
    mix_tolerance: float = param(
        Limits.mix_tolerance, "Factor that a pair's ratio may lie from its mix's.", gt=1, le=50
    )
    ratio_tolerance: float = param(Limits.ratio_tolerance, "The same for the ratio of ratios between mixes.", gt=1)
    max_mass_per_carbon: float = param(Limits.max_mass_per_carbon, "Daltons of an ion per carbon.", gt=12, le=1000)
    max_q: float = param(Limits.max_q, "The highest q-value of a pair that is accepted.", gt=0, le=1)
    reference: Path | None = param(None, "The credentials.csv of another run, for a study with no mixes.")

    def __post_init__(self) -> None:
        if self.reference and self.reference.is_file():  # a fault should show before the long work
            read_credentials(self.reference)


@step(TITLE)
def credential(
    params: CredentialParams, table: FeatureTable, explanation: Explanation, evidence: Evidence, context: Context
) -> Evidence:
    """Fail the features that have no U-13C partner in the mixes, and count the carbons of those that have."""
    ratio, precision = design.numbers_of(context.samples, "mix_ratio"), explanation.precision
    with _warning_of_design(context):
        if np.isfinite(ratio).any():
            limits = Limits(params.mix_tolerance, params.ratio_tolerance, params.max_mass_per_carbon, params.max_q)
            controls = design.unlabelled_columns(context.samples)
            found, notes = credential_features(table, ratio, controls, precision, limits)
            context.warnings += notes + ["credential.reference is not used: the study has mixes."] * bool(
                params.reference
            )
        elif params.reference:
            found = carry_credentials(table, read_credentials(params.reference), precision)
        else:
            return evidence
        return replace(evidence, credentials=with_isotopologues(found, explanation.analytes.isotope_of))
    return evidence


@dataclass(frozen=True)
class QualityParams:
    min_snr: float = param(3.0, "Signal-to-noise ratio of a feature's best peak, in raw files.", ge=0)
    max_cv: float = param(MAX_CV, "CV in replicates that a feature must not clearly exceed.", gt=0)
    max_missing: float = param(MAX_MISSING, "Share of the replicates that may lack a feature.", ge=0, le=1)
    replicates: str = param("", "A column of the sample sheet whose equal values mark injections of one sample.")
    interference: bool = param(True, "Take the peaks of electronic interference for noise, in raw files.")


@step(TITLE)
def quality(
    params: QualityParams, table: FeatureTable, explanation: Explanation, evidence: Evidence, context: Context
) -> Evidence:
    """Fail the features that are lost in noise, or that QCs and other replicates do not repeat."""
    samples, raw = context.samples, table.raw
    if raw:
        noisy = raw.features.snr < params.min_snr
        if params.interference:
            noisy |= find_interference(table, raw.features.quality, explanation.analytes.analyte, explanation.precision)
        evidence = replace(evidence, noise=Noise(noisy))
    sets = design.replicate_sets(samples, params.replicates)
    if sets or params.replicates or any(own.type == "qc" and not own.dilution for own in samples):
        with _warning_of_design(context):
            filled = raw.features.filled if raw else None
            found = repeatability(
                table.area, samples, sets, filled=filled, max_cv=params.max_cv, max_missing=params.max_missing
            )
            return replace(evidence, repeatability=found)
    return evidence


@dataclass(frozen=True)
class TracingParams:
    max_q: float = param(MAX_Q, "The highest q-value of a group of isotopologues.", gt=0, le=1)
    min_enrichment: float = param(MIN_ENRICHMENT, "Share of a compound's molecules that must be labelled.", ge=0, le=1)


@step(TITLE)
def tracing(
    params: TracingParams, table: FeatureTable, explanation: Explanation, evidence: Evidence, context: Context
) -> Evidence:
    """Find the compounds that took up a tracer, and how much of it. This fails nothing."""
    fed, unlabelled = design.labelled_groups(context.samples), design.unlabelled_columns(context.samples)
    if not fed:
        return evidence
    with _warning_of_design(context):
        found, notes = trace_labels(table, fed, unlabelled, explanation.precision, **asdict(params))
        context.warnings += notes
        return replace(evidence, labelling=found)
    return evidence


@step(TITLE)
def census(_: NoParams, table: FeatureTable, analytes: Analytes, evidence: Evidence) -> Census:
    """Put labelled ions into their compounds' analytes, and give each feature and analyte its status."""
    return take_census(table, analytes, evidence)


@step(TITLE)
def verdicts(_: NoParams, census: Census) -> Analytes:
    """Hand the analytes on, as the census left them."""
    return census.analytes


@contextmanager
def _warning_of_design(context: Context) -> Iterator[None]:
    try:
        yield
    except design.DesignError as error:
        context.warnings.append(str(error))
