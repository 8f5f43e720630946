"""The steps that turn the feature table into analytes."""

from dataclasses import asdict, dataclass
from pathlib import Path

from mzcensus.analytes.explain import MAX_Q, explain
from mzcensus.analytes.precision import FEW_PAIRS
from mzcensus.analytes.rules import Rule
from mzcensus.formats.rule_table import read_rules
from mzcensus.model.analytes import Analytes, Explanation
from mzcensus.model.run import UNKNOWN
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, NoParams, param, step


@dataclass(frozen=True)
class RelationParams:
    mz_ppm: float | None = param(None, "Mass tolerance between related ions, in ppm.", gt=0, le=5000)
    mz_abs: float | None = param(None, "The same in m/z; the larger of the two counts.", gt=0, le=0.5)
    rt_tolerance: float | None = param(None, "Seconds that the ions of one compound may lie apart.", ge=0.01, le=600)
    max_q: float = param(MAX_Q, "The highest q-value of a relation that is used.", gt=0, le=1)
    rules: Path | None = param(None, "A table of further adducts and losses.")
    learn_rules: bool = param(True, "Turn frequent mass differences into rules.")
    join_unrelated: bool = param(True, "Join ions that elute and vary alike but have no known mass relation.")

    def __post_init__(self) -> None:
        self.read_rules()  # a faulty table should stop the run before the long work

    def read_rules(self) -> list[Rule]:
        return read_rules(self.rules) if self.rules else []


@step("Relating ions", sheet=())
def relations(params: RelationParams, table: FeatureTable, context: Context) -> Explanation:
    """Find and score the relations between ions, and choose one explanation for each ion."""
    options = asdict(params)
    options["rules"] = params.read_rules()
    found = explain(table, **options)
    if unknown := int((table.polarity == UNKNOWN).sum()):
        context.warnings.append(
            f"The polarity of {unknown:,} features is unknown, so they get no neutral mass, and their multimers and "
            "charge states are not sought. Give it with --polarity."
        )
    precision, given = found.precision, params.rt_tolerance and (params.mz_ppm or params.mz_abs)
    if len(table) and precision.pairs < FEW_PAIRS and not given:
        context.warnings.append(
            f"Too few 13C or adduct pairs ({precision.pairs}) show how closely related ions agree, so they were sought "
            f"within {precision.mz_ppm:.3g} ppm or {precision.mz_abs:.2g} m/z and {precision.rt_tolerance:.3g} s. "
            "To change that, set relations.mz_ppm and relations.rt_tolerance."
        )
    return found


@step("Listing analytes")
def analytes(_: NoParams, explanation: Explanation) -> Analytes:
    """Hand the analytes on. Later steps merge them and set their status, and leave the relations as they are."""
    return explanation.analytes
