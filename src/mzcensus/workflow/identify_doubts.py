"""What a run's spectra.mgf says about how clean each spectrum is. The spectrum reader keeps no such fields."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mzcensus.formats.spectra.dialects import tokens
from mzcensus.formats.spectra.sources import sources
from mzcensus.identify.queries import doubt_about


def read_doubts(paths: Iterable[Path]) -> dict[str, str]:
    """By feature id or else title, for the spectra whose FLAGS or PURITY raise one."""
    doubts, fields = {}, dict[str, str]()
    for _, _, chunks in (source for path in paths for source in sources(path)):
        for _, line, _ in tokens(chunks):
            key, _, value = line.partition("=")
            fields[key.strip().upper()] = value.strip()
            if line.upper() == "END IONS":
                purity = 1.0
                with suppress(ValueError):
                    purity = float(fields.get("PURITY", ""))
                if doubt := doubt_about(fields.get("FLAGS", ""), purity):
                    doubts[fields.get("FEATURE_ID") or fields.get("TITLE", "")] = doubt
                fields = {}
    return doubts
