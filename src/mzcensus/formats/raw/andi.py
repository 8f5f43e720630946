"""Read ANDI-MS (ASTM E2077) from classic netCDF or netCDF-4. The format holds one series of MS1 scans."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.formats.raw.faults import RawFault, not_andi
from mzcensus.formats.raw.netcdf_classic import Header
from mzcensus.formats.raw.source import content_of
from mzcensus.formats.raw.values import SECONDS_IN, polarity_named
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of
from mzcensus.model.run import Run

NAMES = ("mass_values", "intensity_values", "scan_acquisition_time", "scan_index", "point_count")
NOT_RECORDED = -9999

Attributes = Mapping[str, Any]
Variables = dict[str, tuple[np.ndarray, Attributes]]


def read(path: Path, intensity_type: type) -> Run:
    """Every scan of a classic netCDF file."""
    content = content_of(path)
    header = Header(io.BytesIO(content[: 1 << 22]).read)
    header.require_size(len(content))
    variables: Variables = {}
    for name, variable in header.variables.items():
        if name in NAMES and len(variable.shape) == 1 and variable.code != "c":
            start = variable.start if variable.shape[0] else 0
            values: np.ndarray = np.ndarray(variable.shape, ">" + variable.code, content, start, (variable.stride,))
            variables[name] = values, variable.attributes
    return run_from(variables, header.attributes, intensity_type)


def run_from(variables: Variables, attributes: Attributes, intensity_type: type) -> Run:
    """The run that the variables and global attributes of a netCDF file describe."""
    if not {"mass_values", "intensity_values"} <= variables.keys():
        raise not_andi()
    mz, intensity = (
        _scaled(*variables["mass_values"], np.float64),
        _scaled(*variables["intensity_values"], intensity_type),
    )
    if len(mz) != len(intensity):
        raise RawFault(f"it has {len(mz):,} m/z values but {len(intensity):,} intensities")
    starts, counts = _scans(variables, len(mz))
    offsets = offsets_of(counts)
    if offsets[-1] != len(mz):
        points = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)
        mz, intensity = mz[points], intensity[points]
    kind, scans = _text(attributes, "experiment_type"), len(counts)
    return Run(
        offsets=offsets,
        mz=mz,
        intensity=intensity,
        rt=_times(variables, scans),
        level=np.ones(scans, np.int8),
        polarity=np.full(scans, polarity_named(_text(attributes, "test_ionization_polarity")), np.int8),
        profile=np.full(scans, "continuum" in kind),
        centroided=np.full(scans, "centroid" in kind),
        precursor_mz=np.full(scans, np.nan),
        precursor_charge=np.zeros(scans, np.int16),
        isolation_low=np.full(scans, np.nan),
        isolation_high=np.full(scans, np.nan),
        collision_energy=np.full(scans, np.nan),
        parent=np.full(scans, -1, np.int32),
    )


def _text(attributes: Attributes, name: str) -> str:
    value = attributes.get(name, "")
    return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("\0 ").lower()


def _factor(attributes: Attributes, name: str, default: float) -> float:
    try:
        value = float(np.ravel(attributes.get(name, default))[0])
    except (ValueError, IndexError):
        raise RawFault(f"the attribute {name} is not a number") from None
    return default if value in (0, NOT_RECORDED) else value


def _scaled(stored: np.ndarray, attributes: Attributes, dtype: type) -> FloatArray:
    scale, offset = _factor(attributes, "scale_factor", 1.0), _factor(attributes, "add_offset", 0.0)
    if (scale, offset) == (1.0, 0.0):
        return stored.astype(dtype)
    return (stored.astype(np.float64) * scale + offset).astype(dtype, copy=False)


def _times(variables: Variables, scans: int) -> FloatArray:
    if "scan_acquisition_time" not in variables:
        return np.full(scans, np.nan)
    stored, attributes = variables["scan_acquisition_time"]
    if len(stored) != scans:
        raise RawFault(f"it has {scans:,} scans but {len(stored):,} scan times")
    times = _scaled(stored, attributes, np.float64) * SECONDS_IN.get(_text(attributes, "units").removesuffix("s"), 1.0)
    return np.where((stored == NOT_RECORDED) | ~np.isfinite(times), np.nan, times)


def _scans(variables: Variables, points: int) -> tuple[IntArray, IntArray]:
    """Each scan's first point and number of points. Tools that cut a file often leave `point_count` as it was."""
    starts, counts = (variables[name][0].astype(np.int64) if name in variables else None for name in NAMES[3:])
    if counts is not None and ((counts >= 0) & (counts <= points)).all() and counts.sum() == points:
        return offsets_of(counts)[:-1], counts
    if starts is not None and ((starts >= 0) & (starts <= points)).all():
        room = np.diff(starts, append=points)
        if (room >= 0).all():
            stated = counts is not None and len(counts) == len(starts) and (counts >= 0).all()
            return starts, np.minimum(room, counts) if stated and counts is not None else room
    raise RawFault(f"neither scan_index nor point_count fits its {points:,} points")
