"""spectra.mgf, and spectra.csv with fragments.csv, which also hold each collision energy and the deeper levels."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.formats.mgf import Entry, charge_text, write_mgf
from mzcensus.formats.result import FRAGMENTS, MGF, SPECTRA
from mzcensus.model.analytes import Analytes
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Spectra
from mzcensus.tandem.tables import fragment_table, spectrum_table
from mzcensus.workflow.output import Outputs, output

FORMS = {
    **dict.fromkeys(("precursor_mz", "mz"), "%.5f"),
    **{"parent_spectrum": "%.0f", "energy": "%.4g", "purity": "%.3f", "intensity": "%.6g"},
}


@output
def spectrum_files(outputs: Outputs, table: FeatureTable, analytes: Analytes, spectra: Spectra) -> None:
    if not len(spectra):
        return
    for name, columns in ((SPECTRA, spectrum_table(spectra, table.ids)), (FRAGMENTS, fragment_table(spectra))):
        outputs.tables[name] = {key: Column(values, FORMS.get(key, "%s")) for key, values in columns.items()}
    outputs.writers[MGF] = lambda path: write_mgf(path, _entries(table, analytes, spectra))
    methods = dict(sorted(Counter(spectra.method[spectra.main].tolist()).items()))
    counts = {
        "features": int(spectra.main.sum()),
        "analytes": len(np.unique(analytes.analyte[spectra.feature])),
        "unresolved": sum("unresolved" in flags for flags in spectra.flags[spectra.main].tolist()),
        "deeper": int((spectra.level > 2).sum()),
    }
    outputs.info["spectra"] = counts | {"methods": methods}
    outputs.info["summary"].append(
        f"MS2 spectra ({', '.join(methods)}): {counts['features']:,} features of {counts['analytes']:,} analytes; "
        f"{counts['unresolved']:,} unresolved" + f"; {counts['deeper']:,} deeper spectra" * bool(counts["deeper"])
    )


def _entries(table: FeatureTable, analytes: Analytes, spectra: Spectra) -> Iterator[Entry]:
    for row in np.flatnonzero(spectra.main).tolist():
        feature, peaks = spectra.feature[row], slice(spectra.offsets[row], spectra.offsets[row + 1])
        polarity, energy, purity = int(table.polarity[feature]), spectra.energy[row], spectra.purity[row]
        fields = {
            "TITLE": table.ids[feature],
            "FEATURE_ID": table.ids[feature],
            "SCANS": feature + 1,
            "PEPMASS": f"{table.mz[feature]:.5f}",
            "CHARGE": charge_text(spectra.charge[row], polarity),
            "RTINSECONDS": f"{table.rt[feature]:.2f}",
            "MSLEVEL": 2,
            "IONMODE": {1: "positive", -1: "negative"}.get(polarity),
            "ANALYTE_ID": analytes.ids[analytes.analyte[feature]],
            "ION": analytes.ion[feature],
            "COLLISION_ENERGY": None if np.isnan(energy) else f"{energy:.4g}",
            "METHOD": spectra.method[row],
            "PURITY": None if np.isnan(purity) else f"{purity:.3f}",
            "FLAGS": spectra.flags[row],
        }
        yield Entry(fields, spectra.mz[peaks], spectra.intensity[peaks])
