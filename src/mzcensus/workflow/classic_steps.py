"""The presets that run the methods of xcms and MassCascade, or extract targets. Importing this declares their steps."""

from typing import Any

from mzcensus.workflow import (  # noqa: F401
    classic_cleaning_steps,
    classic_ion_steps,
    classic_peak_steps,
    classic_study_steps,
    classic_target_steps,
)

_SCANS = ("read", "centroid", "scans", "estimate")
_TABLE = ("filled", "study_background", "table")
_RAW_READERS = ("fill_gaps", "isolate", "chromatograms")  # they need the points that denoising takes away


def presets(later: list[str]) -> dict[str, dict[str, Any]]:
    """`later` are the default preset's steps after "table"."""

    def explained_by(*steps: str) -> list[str]:
        return [own for name in later for own in (steps if name == "relations" else (name,))]

    xcms = (*_SCANS, "traces", "background", "centwave", "obiwarp", "density", "fill_peaks", *_TABLE)
    cleaning = ("denoise", "adaptive_traces", "background", "tophat", "durbin_watson", "savitzky_golay")
    masscascade = [*_SCANS, *cleaning, "biemann", "obiwarp", "density", "fill_gaps", *_TABLE]
    masscascade += explained_by("cosine_spectra", "annotate")
    targeted = (*_SCANS, "traces", "peaks", "align", "extract_targets", "measure_targets", "target_features", "table")
    return {
        "xcms": {"steps": [*xcms, *later]},
        "masscascade": {
            "steps": masscascade,
            **{name: {"inputs": {"scans": "scans"}} for name in _RAW_READERS if name in masscascade},
        },
        "targeted": {"steps": ["targets", *targeted, *explained_by("target_analytes")]},
    }
