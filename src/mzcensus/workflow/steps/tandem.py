"""The steps that give the features their fragment spectra."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np

from mzcensus.model.alignment import Alignment
from mzcensus.model.analytes import Analytes
from mzcensus.model.run import Run
from mzcensus.model.scans import Estimates, Scans
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Isolations, MsnScans, Precursors, Spectra
from mzcensus.tandem.isolate import Located
from mzcensus.tandem.isolate import isolate as isolate_scans
from mzcensus.tandem.scans import msn_scans, with_true_levels
from mzcensus.tandem.spectrum import Cleaning
from mzcensus.tandem.study import study_spectra
from mzcensus.workflow.step import Context, NoParams, param, step
from mzcensus.workflow.steps.files import ScansParams


@step("Sorting scans")
def msn(_: NoParams, run: Run, scans: ScansParams, context: Context) -> MsnScans:
    """Tidy the scans of MS level 2 and deeper."""
    if untimed := int(((run.level > 1) & ~np.isfinite(run.rt)).sum()):
        context.warnings.append(f"{untimed:,} of its fragment scans have no scan time and are left out.")
    run = with_true_levels(run)
    found, surveyed = msn_scans(run, polarity=scans.sign), run.polarity[run.level == 1]
    if not surveyed.any():
        found.polarity[:] = scans.sign
    elif astray := int((~np.isin(found.polarity, surveyed)).sum()):
        context.warnings.append(
            f"{astray:,} of its fragment scans have no MS1 scans of their polarity and are left out."
        )
    return replace(found, rt=found.rt * scans.time_factor)


@dataclass(frozen=True)
class IsolateParams:
    width: float | None = param(
        None, "Width in m/z of the isolation windows that a file does not state.", gt=0, le=5000
    )


@step("Linking fragment scans", sheet=())
def isolate(
    params: IsolateParams,
    msn: MsnScans,
    scans: Scans,
    estimates: Estimates,
    alignment: Alignment,
    table: FeatureTable,
    context: Context,
) -> Isolations:
    """Recognise how a sample's fragment scans were acquired, and measure each feature's share of each."""
    assert context.position is not None and table.raw
    sample, features = context.position, table.raw.features
    column = int(np.flatnonzero(table.samples == context.samples[sample].name)[0])
    start, end = (
        np.where(table.polarity == context.polarity, alignment.own_rt(sample, bounds[:, column].astype(float)), np.nan)
        for bounds in (features.sample_start, features.sample_end)
    )
    ions = Located(table.mz / alignment.mass_factor(sample, table.mz, table.rt), start, end)
    found, notes = isolate_scans(msn, msn.polarity == context.polarity, scans, estimates, ions, **asdict(params))
    context.warnings += notes
    centres = np.minimum((found.windows.low + found.windows.high) / 2, np.median(alignment.mz_knots))
    return replace(found, mass_factor=alignment.mass_factor(sample, centres, msn.rt))


@dataclass(frozen=True)
class UnmixParams:
    deconvolution: Literal["sparse", "plain", "none"] = param(
        "sparse", "How fragments are shared out; plain is the decoMS2 paper's fit."
    )
    min_presence: float = param(0.55, "Share of a precursor's strongest scans that hold a fragment.", ge=0, le=1)


@step("Cleaning fragment spectra", sheet=())
def unmix(
    params: UnmixParams,
    msn: Sequence[MsnScans],
    isolations: Sequence[Isolations],
    table: FeatureTable,
    analytes: Analytes,
    context: Context,
) -> Spectra:
    """Give each fragment to its precursor, over the scans of all the samples together."""
    columns = (np.maximum(analytes.charge, 1), analytes.analyte, analytes.isotope_of)
    ions = Precursors(table.mz, *(column.astype(np.int64) for column in columns))
    found = study_spectra(msn, isolations, ions, table.rt, Cleaning(**asdict(params)), mapper=context.spread)
    if not len(found) and (scans := sum(int((own.polarity == context.polarity).sum()) for own in msn)):
        context.warnings.append(
            f"None of the {scans:,} fragment scans gave a spectrum: they isolated no feature while it eluted, "
            "or held nothing that follows one."
        )
    return found


@step("Pooling polarities")
def spectra(_: NoParams, parts: Mapping[int, Spectra]) -> Spectra:
    """Join the fragment spectra of both polarities."""
    return Spectra.joined(list(parts.values()))
