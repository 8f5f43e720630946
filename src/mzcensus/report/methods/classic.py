"""The sentences of the steps that follow xcms and MassCascade. Their parameters keep the workflow's names."""

from mzcensus.report.methods.words import Sentence, in_brackets

PHRASES = {
    "crop": "The data were cropped",
    "subtract_blanks": "The blanks' signal was taken off the samples' raw points",
    "denoise": "Points whose mass did not recur in adjacent scans were removed, as in MassCascade [@masscascade]",
    "adaptive_traces": "Mass traces were built around their running mean m/z, as in MassCascade [@masscascade]",
    "tophat": "Their baselines were subtracted with a top-hat filter",
    "coda": "Noisy traces were removed by the component detection algorithm, CODA",
    "durbin_watson": "Noisy traces were removed by the Durbin-Watson statistic",
    "savitzky_golay": "The traces were smoothed with a Savitzky-Golay filter",
    "exclude_masses": "Traces of listed masses were removed",
    "centwave": "Peaks were detected with a reimplementation of centWave [@centwave]",
    "matched_filter": "Peaks were detected with a reimplementation of the matched filter of xcms [@xcms]",
    "second_derivative": "Peaks were found from the traces' second derivative, as in MassCascade [@masscascade]",
    "biemann": "Peaks were found by the modified Biemann method of MassCascade [@masscascade]",
    "skew_normal": "Peaks were found by fitting skew-normal curves over an iterated baseline",
    "obiwarp": "Retention times were aligned with a reimplementation of OBI-Warp [@obiwarp]",
    "peak_groups": "Retention times were aligned on well-behaved groups of peaks, as in xcms [@xcms]",
    "no_alignment": "Retention times were not aligned",
    "density": "Peaks were grouped across the injections by their density in time, as in xcms [@xcms]",
    "fill_peaks": "Missing peaks were filled by integrating the raw data, as in xcms [@xcms]",
    "fill_gaps": "Missing peaks were filled from the raw intensities, as in MassCascade [@masscascade]",
    "cosine_spectra": "Features with similar traces were gathered into compound spectra [@masscascade]",
    "biemann_spectra": "Features with the same apex were gathered into compound spectra [@masscascade]",
    "annotate": "Isotopologues, adducts and losses were labelled within each compound spectrum",
    "extract_targets": "The ions of the listed compounds were extracted, and one peak of each was integrated",
}


def _sentence(phrase: str) -> Sentence:
    return lambda _, params: f"{phrase}{in_brackets(params)}."


SENTENCES = {step: _sentence(phrase) for step, phrase in PHRASES.items()}
