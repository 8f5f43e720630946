"""Small studies for the report's tests, and the parts of a page taken out again."""

import base64
import json
import re
import zlib

import numpy as np

import mzcensus
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.model.run import Run, Spectrum
from tests.builders import Ion, crowd, spectra

HOSTILE = "<img src=x onerror=alert(1)>"
HOSTILE_GROUP = "</script><b id=injected>{{ 7 * 7 }}"
HOSTILE_FILE = "=a&b'{{x}}"  # all that Windows allows in a file's name
GLUTAMATE, PLASTICISER = 148.06043, 279.15909
FRAGMENTS = {56.0495: 0.2, 84.0444: 1.0, 102.0550: 0.3, 130.0499: 0.5}


def glutamate(height):
    """Its protonated ion, with an isotopologue, a water loss and a sodium adduct."""
    shares = {GLUTAMATE: 1, GLUTAMATE + 1.003355: 0.055, GLUTAMATE - 18.010565: 0.3, GLUTAMATE + 21.981944: 0.2}
    return [Ion(mz, 100.0, height * share) for mz, share in shares.items()]


def raw_study(folder):
    """Two groups, QCs and a blank. The plasticiser is in the blank too."""
    amounts = {"a1": 1, "a2": 1.1, "a3": 0.9, HOSTILE_FILE: 3, "b2": 3.3, "b3": 2.8, "qc1": 2, "qc2": 2.05, "blank": 0}
    lines = ["file,type,group"]
    for seed, (name, amount) in enumerate(amounts.items()):
        ions = [Ion(PLASTICISER, 60.0, 2e5), *((*crowd(40), *glutamate(1e6 * amount)) if amount else ())]
        _write_with_ms2(folder / "raw" / f"{name}.mzML", ions, amount, seed)
        kind = name.rstrip("12") if name[:2] in ("qc", "bl") else "sample"
        lines.append(f"{name}.mzML,{kind},{'' if kind != 'sample' else 'plain' if amount < 2 else HOSTILE_GROUP}")
    (folder / "samples.csv").write_text("\n".join(lines))
    (folder / "library.msp").write_text(
        f"Name: {HOSTILE}\nSMILES: NC(CCC(=O)O)C(=O)O\nPrecursorMZ: {GLUTAMATE}\nPrecursor_type: [M+H]+\n"
        f"Ion_mode: P\nNum Peaks: {len(FRAGMENTS)}\n" + "".join(f"{mz} {share}\n" for mz, share in FRAGMENTS.items())
    )
    return mzcensus.run(folder / "raw", folder / "out", samples=folder / "samples.csv", library=folder / "library.msp")


def _write_with_ms2(path, ions, amount, seed):
    """Glutamate is fragmented three times around its apex."""
    mz, shares = np.array(list(FRAGMENTS)), np.array(list(FRAGMENTS.values()))
    window = {"precursor_mz": GLUTAMATE, "isolation_low": GLUTAMATE - 0.5, "isolation_high": GLUTAMATE + 0.5}
    fragments = [
        Spectrum(mz, shares * Ion(0, 100, 3e5 * amount).at(rt), rt=rt, level=2, polarity=1, profile=False, **window)
        for rt in (99.2, 100.2, 101.2)
    ]
    path.parent.mkdir(exist_ok=True)
    scans = [*spectra(ions, seed=seed), *(fragments if amount else ())]
    write_mzml(path, Run.from_spectra(sorted(scans, key=lambda scan: scan.rt)))


def table_study(folder, text, sheet=None, **options):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    if sheet:
        (folder / "samples.csv").write_text(sheet, encoding="utf-8")
        options["samples"] = folder / "samples.csv"
    return mzcensus.run(folder / "table.csv", folder / "out", time_unit="seconds", polarity="positive", **options)


def page_of(result):
    return (result.path / "report.html").read_text(encoding="utf-8")


def parts_of(page):
    found = re.findall(r'id="part-([\w-]+)">([^<]*)<', page)
    return {name: zlib.decompress(base64.b64decode(text)) for name, text in found}


def overview_of(page):
    return json.loads(parts_of(page)["study"])
