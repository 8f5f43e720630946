"""How the tables of the statistics write their numbers, and describe an injection."""

from collections.abc import Mapping, Sequence

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.model.arrays import IntArray
from mzcensus.model.samples import Samples
from mzcensus.model.statistics import Question
from mzcensus.workflow.outputs.features import polarity_column

FORMS = {"mz": "%.5f", "rt": "%.2f", "order": "%.15g", "total": "%.6g", "log2_fold_change": "%.5g"}


def formatted(columns: Mapping[str, np.ndarray]) -> dict[str, Column]:
    return {name: _column(name, own) for name, own in columns.items()}


def stacked(parts: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([own[name] for own in parts]) for name in parts[0]}


def rounded(value: float) -> float | None:
    """For run.json, which has no NaN."""
    return float(f"{round(float(value), 9):.4g}") + 0.0 if np.isfinite(value) else None


def described(samples: Samples, question: Question, columns: IntArray) -> dict[str, np.ndarray]:
    """The group is the injection's level of the tested factor, if that has levels."""
    rows, factor = [samples.rows[i] for i in columns], question.factor
    group = [own.group or "" for own in rows]
    if factor and len(factor.levels):
        group = ["" if np.isnan(own) else factor.levels[int(own)] for own in factor.value[columns]]
    texts = {"sample": [own.name for own in rows], "type": [own.type for own in rows], "group": group}
    texts["batch"] = [own.batch or "" for own in rows]
    return {name: np.array(own, str) for name, own in texts.items()} | {"order": question.order[columns]}


def _column(name: str, values: np.ndarray) -> Column:
    if name == "polarity":
        return polarity_column(values)
    if values.dtype.kind != "f":
        return Column(values.astype(np.uint8) if values.dtype == bool else values)
    exact = name.split("_")[0] in ("p", "q")  # elsewhere what is all but 0 is rounding, which varies between machines
    return Column(values if exact else np.where(np.abs(values) < 1e-11, 0.0, values), FORMS.get(name, "%.4g"))
