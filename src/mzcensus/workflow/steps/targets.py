"""The steps of targeted extraction."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from mzcensus.errors import MzcensusError
from mzcensus.model.alignment import Alignment
from mzcensus.model.analytes import Explanation
from mzcensus.model.classic import TargetPeaks, Targets, TargetSignals
from mzcensus.model.features import Features
from mzcensus.model.run import UNKNOWN
from mzcensus.model.scans import Scans
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, NoParams, param, step


@dataclass(frozen=True, eq=False, repr=False)
class TargetsParams:
    file: Path = param(None, "The compounds: formulae, structures, masses or m/z values, with their retention times.")
    ions: str = param("[M+H]+ [M-H]-", "The ions to seek for a compound whose row names none.")
    rt_unit: Literal["seconds", "minutes"] | None = param(None, "Of the retention times that do not state theirs.")

    def __post_init__(self) -> None:
        if self.file:  # a faulty list should stop the run before the long work
            self.read()

    def read(self) -> tuple[Targets, list[str]]:
        from mzcensus.formats.target_list import read_targets

        return read_targets(self.file, ions=self.ions, rt_unit=self.rt_unit)


@step("Reading targets", sheet=())
def targets(params: TargetsParams, context: Context) -> Targets:
    """Read the list of compounds to extract, and work out the m/z of their ions."""
    found, warnings = params.read()
    context.warnings += warnings
    return found


@dataclass(frozen=True, eq=False, repr=False)
class ExtractTargetsParams:
    ppm: float | None = param(None, "Mass tolerance in ppm; auto is the estimated one, and at least 10.", gt=0, le=5000)
    rt_window: float | None = param(
        None, "Seconds that a peak may lie from its listed time; auto is 15, or three peak widths.", gt=0, le=100_000
    )


@step("Extracting targets", sheet=())
def extract_targets(
    params: ExtractTargetsParams, scans: Scans, alignment: Alignment, targets: Targets, context: Context
) -> TargetSignals:
    """Extract a sample's chromatogram for every target."""
    from mzcensus.classic.target_signals import extract_targets as extract

    assert context.position is not None and context.polarity is not None
    if context.polarity == UNKNOWN and (targets.polarity != UNKNOWN).any():
        raise MzcensusError(
            "it does not state its polarity, so the ions of the targets are unknown. "
            "Add --polarity positive or --polarity negative."
        )
    return extract(scans, context.position, context.polarity, alignment, targets, **asdict(params))


@dataclass(frozen=True, eq=False, repr=False)
class MeasureTargetsParams:
    choose: Literal["likeliest", "nearest", "highest"] = param(
        "likeliest", "Which of several peaks in a window is the target; likeliest weighs height against distance."
    )
    min_snr: float = param(5.0, "Signal-to-noise ratio of the peak in the samples' average chromatogram.", ge=0)


@step("Integrating targets")
def measure_targets(
    params: MeasureTargetsParams, signals: Sequence[TargetSignals], alignment: Alignment, targets: Targets
) -> TargetPeaks:
    """Settle one peak for each target from all the samples together, and integrate it in every sample."""
    from mzcensus.classic.targets import measure_targets as measure

    return measure(signals, alignment, targets, **asdict(params))


@step("Integrating targets")
def target_features(_: NoParams, found: TargetPeaks) -> Features:
    """Hand the targets' peaks on as features. It takes the place of warpgroup."""
    return found.features


@step("Relating ions")
def target_analytes(
    _: NoParams, table: FeatureTable, targets: Targets, found: Mapping[int, TargetPeaks]
) -> Explanation:
    """Make an analyte of each listed compound, from the ions found for it. It takes the place of relations."""
    from mzcensus.classic.target_analytes import target_analytes as explain

    return explain(table, targets, found)
