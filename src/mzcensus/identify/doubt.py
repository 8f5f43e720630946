"""Which spectra may be partly another compound's. The library search and the ranking both go by this."""

from mzcensus.model.library import SpectrumSet

MIN_PURITY = 0.5


def doubt_about(flags: str, purity: float) -> str:
    """The reason for doubt, or nothing."""
    flagged = [flag for flag in ("unresolved", "noisy") if flag in flags]
    return flagged[0] if flagged else "impure" if purity < MIN_PURITY else ""


def doubts(spectra: SpectrumSet) -> list[str]:
    return list(map(doubt_about, spectra.each_text("flags"), spectra.purity.tolist()))
