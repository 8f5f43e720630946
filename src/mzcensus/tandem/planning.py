"""Planning the next injections from a feature table, as a plain function of pandas tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import IntArray
from mzcensus.tandem.crowding import Elution, chimeric_shares
from mzcensus.tandem.schedule import SHIFTED_SCANS, assign_injections, choose_windows

WIDTHS = (0.7, 1.0, 2.0, 4.0, 9.0, 25.0, 50.0)  # that are always compared
MAX_WIDTH = 100.0
NARROWEST = 0.4


class InjectionPlan(NamedTuple):
    """The tables that `mzcensus plan` writes."""

    crowding: pd.DataFrame  # a row per polarity and window width
    windows: pd.DataFrame  # a row per scan of the inclusion lists, by `injection`


def plan_injections(
    features: pd.DataFrame,
    *,
    width: float = 1.0,
    scans_per_cycle: int = 12,
    energy: float = 20.0,
    rt_margin: float = 5.0,
    peak_width: float | None = None,
) -> InjectionPlan:
    """Say how many features a window of `width` m/z would leave chimeric, and schedule the kept analytes' main ions.

    `features` is like `Result.features`; only `mz` and `rt` must be there. An injection takes at most
    `scans_per_cycle` fragment scans at any moment, and follows a peak for `rt_margin` seconds beyond its bounds.
    `peak_width`, in seconds at half height, is for a table without `rt_start` and `rt_end`.
    """
    _check("the window width", width, NARROWEST, MAX_WIDTH)
    _check("the scans per cycle", scans_per_cycle, SHIFTED_SCANS, 10_000)
    _check("the collision energy", energy, 1, 1000)
    _check("the time margin", rt_margin, 0, 3600)
    table = _completed(features, peak_width)
    crowding, lists, injections = [], [], 0
    for polarity, own in reversed(list(table.groupby("polarity"))):
        elution = _elution(own)
        crowding += [
            {"polarity": polarity, "width": wide, "features": int((~elution.isotope).sum())}
            | chimeric_shares(elution, wide)
            for wide in sorted({*WIDTHS, width})
        ]
        targets = np.flatnonzero(own["role"].isin(["main", ""]) & (own["status"] == "kept"))
        lists.append(_windows(own, elution, targets, width, scans_per_cycle, energy, rt_margin))
        lists[-1]["injection"] += injections
        injections = lists[-1]["injection"].to_numpy().max(initial=injections)
    windows = pd.concat(lists).sort_values(["injection", "rt_start", "precursor_mz"], kind="stable", ignore_index=True)
    return InjectionPlan(pd.DataFrame(crowding), windows)


def _check(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise MzcensusError(f"{name} cannot be {value}. Give a number from {low:g} to {high:,g}.")


def _completed(features: pd.DataFrame, peak_width: float | None) -> pd.DataFrame:
    """The table with every column that the planning reads."""
    if not {"mz", "rt"} <= set(features.columns) or features.empty:
        raise MzcensusError("there is nothing to plan: the feature table needs the columns mz and rt, and a row.")
    table = features.reset_index(drop=True)
    if peak_width is not None:
        _check("the peak width", peak_width, 0.01, 1000)
        table = table.assign(rt_start=table["rt"] - peak_width, rt_end=table["rt"] + peak_width)
    if not {"rt_start", "rt_end"} <= set(table.columns):
        raise MzcensusError(
            "the feature table has no peak bounds, as it was not made from raw files. "
            "Give the usual width at half height in seconds, with --peak-width (peak_width in Python)."
        )
    numbers = table[["mz", "rt", "rt_start", "rt_end"]].apply(pd.to_numeric, errors="coerce").astype(float)
    if len(bad := np.flatnonzero(~np.isfinite(numbers).all(axis=1))):
        raise MzcensusError(f"feature {bad[0] + 1} of the table lacks a number for its m/z or times. Mend or drop it.")
    ids, areas = table.get("feature_id", table.index.to_series()).astype(str), table.filter(regex="^area_")
    height = table["height"] if "height" in table else areas.max(axis=1) / (numbers["rt_end"] - numbers["rt_start"])
    texts = table.reindex(columns=["polarity", "role", "ion", "status", "analyte_id"]).astype(object).fillna("")
    return pd.concat([numbers, texts.astype(str)], axis=1).assign(
        feature_id=ids,
        analyte_id=texts["analyte_id"].astype(str).where(texts["analyte_id"] != "", ids),
        status=texts["status"].where(texts["status"] != "", "kept"),
        height=height.where((height > 0) & (height < np.inf), 1.0),
    )


def _elution(table: pd.DataFrame) -> Elution:
    numbers = (table[name].to_numpy(float, copy=True) for name in ("mz", "rt", "rt_start", "rt_end", "height"))
    mz, rt, start, end, height = numbers
    analyte, isotope = pd.factorize(table["analyte_id"])[0], (table["role"] == "isotope").to_numpy()
    return Elution(mz, rt, start, end, height, analyte, isotope)


def _windows(
    table: pd.DataFrame, elution: Elution, targets: IntArray, width: float, capacity: int, energy: float, margin: float
) -> pd.DataFrame:
    aims = choose_windows(elution, targets, width)
    start, end = np.maximum(elution.start[targets] - margin, 0), elution.end[targets] + margin
    scans = np.where(aims.shift > 0, SHIFTED_SCANS, 1)
    row = np.arange(len(targets)).repeat(scans)
    turn = np.arange(len(row)) - np.searchsorted(row, row)
    chosen = table.iloc[targets[row]]
    return pd.DataFrame(
        {
            "injection": assign_injections(start, end, scans, capacity)[row] + 1,
            "mz": elution.mz[targets[row]] + aims.shift[row] * np.where(turn < 2, -1, 1),
            "width": width,
            "energy": np.where(turn % 2, 0.0, energy),
            "polarity": chosen["polarity"].to_numpy(),
            "rt_start": start[row],
            "rt_end": end[row],
            "start_minutes": start[row] / 60,
            "end_minutes": end[row] / 60,
            **{name: chosen[name].to_numpy() for name in ("feature_id", "analyte_id", "ion")},
            "precursor_mz": elution.mz[targets[row]],
            "purity": aims.purity[row],
            "window": np.where(aims.shift > 0, "shifted", "centred")[row],
            "flags": np.where(aims.inseparable, "inseparable", "")[row],
        }
    )
