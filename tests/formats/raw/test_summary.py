import csv

import numpy as np
import pytest

from mzcensus.formats.raw import summarize
from tests.formats.raw.builders import MZ, array, mzml, precursor, spectrum


def test_agrees_with_other_readers(data):
    with (data / "raw-formats/expected.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        summary = summarize(data / "raw-formats" / row["file"])
        for name in ("ms1_spectra", "msn_spectra", "ms1_total_intensity"):
            assert summary[name] == pytest.approx(float(row[name]), abs=0.5), (row["file"], name)
        if row["ms1_last_rt"]:
            assert summary["ms1_last_rt"] == pytest.approx(float(row["ms1_last_rt"]), abs=0.005), row["file"]


def test_real_detector_scans_and_missing_times(data):
    assert summarize(data / "raw-formats/AgilentMassHunterTest.mzXML")["ms1_spectra"] == 212
    assert summarize(data / "raw-formats/BrukerBafTest.mzML")["ms1_last_rt"] is None


def test_the_total_is_of_finite_ms1_values_in_full_precision(write):
    arrays = array(1000514, MZ) + array(1000515, [2**40 + 1, 1, 1, 1, np.nan])
    summary = summarize(write(mzml(spectrum(0, arrays=arrays), spectrum(1, precursors=precursor(200)))))
    assert (summary["ms1_total_intensity"], summary["ms1_last_rt"]) == (2**40 + 4, 30)
    assert (summary["ms_levels"], summary["polarities"], summary["mz_range"]) == ([1, 2], ["positive"], [100.25, 999])
