"""The per-file methods of xcms and MassCascade. They take and give what `build_traces` and `detect_peaks` do."""

from mzcensus.classic.centwave import centwave
from mzcensus.classic.deconvolution import biemann, second_derivative
from mzcensus.classic.filters import coda_scores, durbin_watson_scores, savitzky_golay, tophat
from mzcensus.classic.linking import adaptive_traces
from mzcensus.classic.matched_filter import matched_filter
from mzcensus.classic.points import crop, denoise
from mzcensus.classic.skew_normal import skew_normal

__all__ = [
    "adaptive_traces",
    "biemann",
    "centwave",
    "coda_scores",
    "crop",
    "denoise",
    "durbin_watson_scores",
    "matched_filter",
    "savitzky_golay",
    "second_derivative",
    "skew_normal",
    "tophat",
]
