"""Clean spectra as the columns of spectra.csv and fragments.csv, and as one pandas table."""

from typing import TYPE_CHECKING

import numpy as np

from mzcensus.model.arrays import owners
from mzcensus.model.tandem import Spectra

if TYPE_CHECKING:
    import pandas as pd


def spectrum_table(spectra: Spectra, ids: np.ndarray) -> dict[str, np.ndarray]:
    """`ids` are those of the features. Spectra are numbered from 1."""
    return {
        "spectrum": np.arange(1, len(spectra) + 1),
        "feature_id": ids[spectra.feature],
        "main": spectra.main.astype(np.int8),
        "level": spectra.level,
        "parent_spectrum": np.where(spectra.parent >= 0, spectra.parent + 1, np.nan),
        **{
            name: getattr(spectra, name)
            for name in ("precursor_mz", "charge", "energy", "method", "purity", "flags", "scans", "samples")
        },
    }


def fragment_table(spectra: Spectra) -> dict[str, np.ndarray]:
    return {"spectrum": owners(spectra.offsets) + 1, "mz": spectra.mz, "intensity": spectra.intensity}


def with_peaks(spectra: "pd.DataFrame", fragments: "pd.DataFrame") -> "pd.DataFrame":
    """The spectra with their fragments as arrays, in the columns `mz` and `intensity`."""
    import pandas as pd

    fragments = fragments.sort_values("spectrum", kind="stable")
    first, stop = (fragments["spectrum"].searchsorted(spectra["spectrum"], side) for side in ("left", "right"))
    peaks = {
        name: pd.Series([column[a:b] for a, b in zip(first, stop, strict=True)], spectra.index, object)
        for name in ("mz", "intensity")
        for column in [fragments[name].to_numpy(float)]
    }
    tidy = spectra.astype({"main": bool, "parent_spectrum": "Int64"})
    return tidy.assign(flags=spectra["flags"].astype(object).where(spectra["flags"].notna(), "").astype(str), **peaks)
