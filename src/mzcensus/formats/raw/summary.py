"""What a raw file holds, in a few numbers that are fit for JSON."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzcensus.formats.raw.read import format_name, read_as

if TYPE_CHECKING:
    from mzcensus.model.arrays import FloatArray


def summarize(path: str | Path) -> dict[str, Any]:
    """Counts, sums and ranges of a file as stored. Times are in seconds, and what the file lacks is None."""
    import numpy as np

    from mzcensus.model.run import POLARITY_NAMES

    run = read_as(Path(path), exact=True)
    ms1 = run.level == 1
    ms1_points = np.repeat(ms1, np.diff(run.offsets))
    times = run.rt[ms1 & np.isfinite(run.rt)]
    modes = {"centroid": run.centroided, "profile": run.profile, "undeclared": ~(run.centroided | run.profile)}
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(run.intensity.sum(where=ms1_points & np.isfinite(run.intensity)))
    return {
        "file": str(path),
        "format": format_name(Path(path)),
        "ms1_spectra": int(ms1.sum()),
        "msn_spectra": int((~ms1).sum()),
        "ms1_total_intensity": total if np.isfinite(total) else None,
        "ms1_first_rt": float(times[0]) if len(times) else None,
        "ms1_last_rt": float(times[-1]) if len(times) else None,
        "ms_levels": sorted(set(run.level.tolist())),
        "polarities": [name for polarity, name in POLARITY_NAMES.items() if (run.polarity == polarity).any()],
        "modes": [name for name, spectra in modes.items() if spectra.any()],
        "points": len(run.mz),
        "mz_range": _range(run.mz[np.isfinite(run.mz) & (run.mz > 0)]),
    }


def _range(values: "FloatArray") -> list[float] | None:
    return [float(values.min()), float(values.max())] if len(values) else None
