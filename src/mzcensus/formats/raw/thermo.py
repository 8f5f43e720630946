"""Read Thermo .raw files through opentfraw, which needs no vendor library. Experimental.

Where the instrument stored its own centroids beside a profile, the centroids are taken.
"""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.formats.raw.collect import Collector, Precursor
from mzcensus.formats.raw.faults import RawFault
from mzcensus.formats.raw.values import polarity_named
from mzcensus.formats.raw.vendors import how_to_convert
from mzcensus.model.run import Run

TARGET = re.compile(r" (\d+\.\d+)@")


def read(path: Path, intensity_type: type) -> Run:
    """Every mass spectrum of a Thermo file."""
    out, place = Collector(path, intensity_type), ""
    try:
        import opentfraw

        raw = opentfraw.RawFile(str(path))
        for number in range(raw.first_scan, raw.first_scan + raw.num_scans):
            place = f"scan {number}"
            _add_scan(out, raw, number)
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # a Rust panic
            raise
        cause = f"the experimental Thermo reader failed, so the file is damaged or of a kind it does not know ({error})"
        raise RawFault(cause, how_to_convert(path)).at(place) from error
    return out.finish()


def _add_scan(out: Collector, raw: Any, number: int) -> None:
    scan = raw.scan(number)
    if scan["ms_level"] < 1:
        return
    mz, intensity = scan["mz"], scan["intensity"]
    profile = not len(mz) and scan["scan_mode"] == "profile"
    if profile:
        mz, intensity = raw.profile(number)
    if np.isnan(mz).any():
        raise RawFault("unknown mass calibration")
    out.mz.add(mz.tobytes(), mz.dtype)
    out.intensity.add(intensity.tobytes(), intensity.dtype)
    level, polarity = scan["ms_level"], polarity_named(scan["polarity"] or "")
    precursor = _precursor(scan) if level > 1 else None
    out.close_spectrum(b"%d" % number, 60 * scan["retention_time"], level, polarity, profile, precursor)


def _precursor(scan: dict[str, Any]) -> Precursor:
    mz = scan["precursor_mz"] or math.nan
    targets = TARGET.findall(scan["filter_string"] or "")  # the library's target can be the monoisotopic m/z instead
    centre = float(targets[-1]) if targets else scan["isolation_target_mz"] or mz
    half_width = (scan["isolation_width"] or math.nan) / 2
    energy = math.nan if scan["collision_energy"] is None else scan["collision_energy"]
    parent = b"%d" % (scan["master_scan_number"] or -1)
    return Precursor(mz, scan["charge"] or 0, centre - half_width, centre + half_width, energy, parent)
