import numpy as np
from pyteomics import mgf

from mzcensus.formats.mgf import Entry, charge_text, write_mgf


def test_pyteomics_reads_it_back_whatever_the_ids_hold(tmp_path):
    peaks = np.array([58.99541, 76.0215]), np.array([1234.5, 7e-3])
    ids = ["007", "M122=T35 é 100%", "a\nEND IONS"]
    fields = [
        {"FEATURE_ID": id, "PEPMASS": "122.027", "CHARGE": charge_text(2, -1), "FLAGS": "", "X": None} for id in ids
    ]
    write_mgf(tmp_path / "a.mgf", [Entry(own, *peaks) for own in fields])
    with mgf.MGF(str(tmp_path / "a.mgf"), encoding="utf-8") as reader:
        read = list(reader)
    assert [own["params"]["feature_id"] for own in read] == ["007", "M122=T35 é 100%", "a END IONS"]
    assert read[0]["params"] == {"feature_id": "007", "pepmass": (122.027, None), "charge": [-2]}
    assert list(read[2]["m/z array"]) == list(peaks[0]) and list(read[2]["intensity array"]) == list(peaks[1])


def test_an_unknown_polarity_gives_no_charge():
    assert [charge_text(1, sign) for sign in (1, -1, 0)] == ["1+", "1-", None]
