"""The whole stage as a plain function of spectra and a list of precursors."""

from collections.abc import Sequence
from typing import Any, get_args
from warnings import warn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.run import SIGNS, UNKNOWN, Run
from mzcensus.model.scans import Estimates
from mzcensus.model.tandem import Isolations, MsnScans, Precursors
from mzcensus.peaks.centroid import centroid
from mzcensus.peaks.clean import split_polarities
from mzcensus.peaks.estimate import FALLBACK_PPM, estimate
from mzcensus.tandem.isolate import Located, isolate
from mzcensus.tandem.scans import msn_scans, with_true_levels
from mzcensus.tandem.spectrum import Cleaning, Deconvolution
from mzcensus.tandem.study import study_spectra
from mzcensus.tandem.tables import fragment_table, spectrum_table, with_peaks
from mzcensus.tandem.windows import SET_WIDTH

WIDTHS_IN_BOUNDS = 3.0  # widths at half height between a peak's bounds


def clean_spectra(
    runs: Run | Sequence[Run],
    mz: ArrayLike,
    rt_start: ArrayLike,
    rt_end: ArrayLike,
    *,
    analyte: ArrayLike | None = None,
    isotope_of: ArrayLike | None = None,
    charge: ArrayLike = 1,
    polarity: str | None = None,
    width: float | None = None,
    deconvolution: Deconvolution = "sparse",
    min_presence: float = 0.55,
) -> pd.DataFrame:
    """The fragment spectra of the precursors at `mz`, as `Result.spectra` has them. `feature_id` is a position in `mz`.

    List every ion that may have been isolated, not only those of interest. Each elutes from `rt_start` to `rt_end`, in
    seconds, in all the `runs`. Ions with the same `analyte` label are known to rise and fall together, and
    `isotope_of` gives for each the position of its lightest isotope. `polarity` chooses among the scans of a run that
    has both. `width` is for scans that state no isolation window. A run needs no MS1 scans.

    `deconvolution` is "sparse", "plain" for the fit of the decoMS2 paper, or "none". A fragment must be in
    `min_presence` of the precursor's strongest scans.
    """
    runs = [runs] if isinstance(runs, Run) else list(runs)
    _check_options(runs, polarity, width, deconvolution, min_presence)
    masses = _column("mz", mz, np.size(mz), float)
    place = Located(
        masses, *(_column(*own, len(masses), float) for own in (("rt_start", rt_start), ("rt_end", rt_end)))
    )
    if not ((masses > 0) & (masses < np.inf) & (place.start <= place.end)).all():
        raise MzcensusError("Every precursor needs an mz above 0, and an rt_start that is not after its rt_end.")
    ions = _precursors(masses, analyte, isotope_of, charge)
    scans, isolations = zip(*(_isolated(run, place, polarity, width) for run in runs), strict=True)
    found = study_spectra(scans, isolations, ions, place.start, Cleaning(deconvolution, min_presence))
    return with_peaks(pd.DataFrame(spectrum_table(found, np.arange(len(ions)))), pd.DataFrame(fragment_table(found)))


def _check_options(
    runs: Sequence[Any], polarity: str | None, width: float | None, deconvolution: str, min_presence: float
) -> None:
    if not runs or not all(isinstance(run, Run) for run in runs):
        raise MzcensusError("runs must be what mzcensus.read_run gives, or a list of such.")
    if polarity not in (None, *SIGNS):
        raise MzcensusError(f'polarity is {polarity!r}. Write "positive" or "negative", or leave it out.')
    if width is not None and not 0 < width < np.inf:
        raise MzcensusError(f"width is {width}. Give a number above 0, or leave it out.")
    if deconvolution not in get_args(Deconvolution):
        raise MzcensusError(f"deconvolution is {deconvolution!r}. Choose from: {', '.join(get_args(Deconvolution))}.")
    if not 0 <= min_presence <= 1:
        raise MzcensusError(f"min_presence is {min_presence}. Give a number from 0 to 1.")


def _column(name: str, values: ArrayLike, size: int, kind: Any) -> Any:
    try:
        return np.broadcast_to(np.asarray(values, kind), size).copy()
    except (TypeError, ValueError) as error:
        raise MzcensusError(f"{name} needs one value, or one for each of the {size} precursors ({error}).") from error


def _precursors(
    mz: FloatArray, analyte: ArrayLike | None, isotope_of: ArrayLike | None, charge: ArrayLike
) -> Precursors:
    rows = np.arange(len(mz))
    head: IntArray = rows if isotope_of is None else _column("isotope_of", isotope_of, len(mz), np.int64)
    if ((head < 0) | (head >= len(mz))).any() or (head[head] != head).any():
        raise MzcensusError("isotope_of must give the position of a lightest isotope, which gives its own.")
    labels = rows if analyte is None else np.unique(_column("analyte", analyte, len(mz), str), return_inverse=True)[1]
    return Precursors(mz, np.maximum(np.abs(_column("charge", charge, len(mz), np.int64)), 1), labels[head], head)


def _isolated(run: Run, place: Located, polarity: str | None, width: float | None) -> tuple[MsnScans, Isolations]:
    run = with_true_levels(centroid(run))
    stated = set(run.polarity[run.level > 1].tolist()) - {UNKNOWN}
    if polarity is None and len(stated) > 1:
        raise MzcensusError('The run has fragment scans of both polarities. Add polarity="positive" or "negative".')
    sign = SIGNS[polarity] if polarity else next(iter(stated), UNKNOWN)
    msn, surveys = msn_scans(run, polarity=sign), split_polarities(run, polarity=sign)
    if sign == UNKNOWN and len(surveys) == 1:
        sign = next(iter(surveys))
    if survey := surveys.get(sign):
        estimates = estimate(survey)
    else:
        lengths = np.minimum(place.end - place.start, np.ptp(msn.rt) if len(msn) else 1)
        estimates = Estimates(FALLBACK_PPM, 0.0, 1.0, float(np.median([*lengths, 1])) / WIDTHS_IN_BOUNDS, 1.0)
    found, notes = isolate(msn, msn.polarity == sign, survey or None, estimates, place, width=width)
    for note in notes:
        warn(note.replace(SET_WIDTH, "give a width"), stacklevel=4)
    return msn, found
