"""Queries from spectra. What a record says about its compound is never read."""

from dataclasses import replace

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.identify.decompose import SYMBOLS
from mzcensus.identify.doubt import doubts
from mzcensus.identify.ions import Ions, adduct_of, usual_ion
from mzcensus.identify.isotopes import in_step, is_carbon
from mzcensus.identify.settings import OTHER_IONS
from mzcensus.model.identities import Queries
from mzcensus.model.library import Spectrum, SpectrumSet

SAME_ION = 0.02  # in m/z


def with_polarity(spectra: SpectrumSet, polarity: str | None, warnings: list[str]) -> SpectrumSet:
    """For those that do not give theirs."""
    if polarity not in (None, "positive", "negative"):
        raise MzcensusError(f'the polarity is {polarity!r}. Write "positive" or "negative".')
    sign = {None: 0, "positive": 1, "negative": -1}[polarity]
    if (opposite := spectra.polarity * sign < 0).any():
        warnings.append(
            f'{opposite.sum():,} spectra, such as "{spectra.labels()[opposite][0]}", say that they are not {polarity}, '
            f"and are read as they say. If an MGF file's CHARGE is wrong, make IONMODE={polarity} its first line."
        )
    return replace(spectra, polarity=np.where(spectra.polarity == 0, sign, spectra.polarity))


def spectrum_queries(spectra: SpectrumSet, warnings: list[str]) -> Queries:
    rows, labels = list(spectra), spectra.labels()
    stated = [(given := adduct_of(own.adduct)) is not None and given.charge * own.polarity >= 0 for own in rows]
    ions = [
        _ion(own) if known else usual_ion(own.polarity, own.charge) for own, known in zip(rows, stated, strict=True)
    ]
    ion, assumed, nothing = np.array(ions, str), ~np.array(stated, bool), np.full(len(rows), np.nan)
    if (unknown := assumed & (spectra.polarity == 0)).any():
        warnings.append(
            f'{unknown.sum():,} spectra, such as "{labels[unknown][0]}", do not give their polarity and are read as '
            "positive. If they are negative, add --polarity negative."
        )
    if (odd := assumed & (spectra.texts("adduct") != "")).any():
        first = int(odd.argmax())
        warnings.append(
            f'{odd.sum():,} spectra name an ion that has no formula, such as "{rows[first].adduct[:40]}" in '
            f'"{labels[first]}", which is read as {ion[first]}.'
        )
    charge = Ions.of(ion).charge
    survey = np.array([_survey(*own) for own in zip(rows, ions, charge.tolist(), strict=True)]).reshape(-1, 4)
    return Queries(
        label=labels,
        analyte=np.full(len(rows), -1),
        mz=spectra.precursor_mz,
        rt=spectra.rt,
        polarity=np.sign(charge),
        ion=ion,
        assumed=assumed,
        envelope_ion=ion,
        isotopes=survey[:, :2],
        isotope_error=np.zeros((len(rows), 2)),
        isotope_floor=survey[:, 2],
        carbons=nothing,
        presence=nothing,
        relatives=survey[:, 3].astype(np.int64),
        needs=np.zeros((len(rows), len(SYMBOLS)), np.int16),
        spectrum=np.arange(len(rows)),
        doubt=np.array(doubts(spectra), str),
        offsets=spectra.offsets,
        peak_mz=spectra.mz,
        peak_intensity=spectra.intensity,
    )


def _ion(spectrum: Spectrum) -> str:
    """In electrospray [M]+ is a permanent cation, which is sought as the [M+H]+ of one hydrogen less."""
    return {"[M]+": usual_ion(1), "[M]2+": usual_ion(1, 2), "[M]-": usual_ion(-1)}.get(spectrum.adduct, spectrum.adduct)


def _survey(spectrum: Spectrum, ion: str, charge: int) -> tuple[float, float, float, int]:
    """From the MS1 peaks: the two isotope ratios, the lowest ratio in sight, and the number of other adducts."""
    mz, near = spectrum.ms1_mz, abs(spectrum.ms1_mz - spectrum.precursor_mz) < SAME_ION
    if not near.any():
        return np.nan, np.nan, np.nan, 0
    head = (spectrum.ms1_intensity * near).argmax()
    gain, ratio = (mz - mz[head]) * abs(charge), spectrum.ms1_intensity / spectrum.ms1_intensity[head]
    others = np.array([own for own in OTHER_IONS.split() if own != ion and (own[-1] == "+") == (charge > 0)])
    expected = Ions.of(others).mz(Ions.of(np.array([ion])).neutral(mz[head]))
    relatives = int((abs(mz - expected[:, None]) < SAME_ION / 2).any(axis=1).sum())
    if not is_carbon(gain, SAME_ION / 2).any():
        return np.nan, np.nan, np.nan, relatives
    return ratio[in_step(gain, 0, 0.005)].sum(), ratio[in_step(gain, 1, 0.005)].sum(), ratio.min(), relatives
