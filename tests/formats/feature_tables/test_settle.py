import pytest

from mzcensus.errors import MzcensusError


@pytest.mark.parametrize(
    ("header", "time", "flag", "seconds"),
    [
        ("mz,RT (s)", 2, None, 2),
        ("mz,rt_min", 2, "minutes", 120),
        ("mz,rt", 2, "minutes", 120),
        ("mzmed,rtmed", 2, "minutes", 120),
        ("row m/z,row retention time", 900, "seconds", 900),
        ("mzmed,rt (minutes)", 100, None, 6000),
    ],
)
def test_time_units(read, header, time, flag, seconds):
    assert read(f"{header},a\n100.5,{time},7", time_unit=flag, polarity="positive").table.rt == [seconds]


@pytest.mark.parametrize("text", ["mz,rt,a\n100.5,900,7", "mzmed,rtmed,a\n100.5,12,7", "medMz,medRt,a\n100.5,900,7"])
def test_one_error_asks_for_both_flags(read, text):
    with pytest.raises(MzcensusError, match=r"Add --time-unit seconds.*\n.*Add --polarity positive"):
        read(text)


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        ("feature_id,mz,rt,polarity,area_a\n1,100.5,9,positive,7", {"time_unit": "minutes"}),
        ("mz,rt (min),polarity,a\n100.5,9,positive,7", {"time_unit": "seconds"}),
        ("mz,rt (min),polarity,a\n100.5,9,positive,7", {"polarity": "negative"}),
        ("mz,rt (min),adduct,a\n100.5,9,[M+2H]2+,7", {"polarity": "negative"}),
    ],
)
def test_a_flag_may_not_contradict_the_file(read, text, hints):
    with pytest.raises(MzcensusError, match="contradicts"):
        read(text, **hints)


@pytest.mark.parametrize(
    ("header", "cells", "flag", "signs"),
    [
        ("polarity", ("+", "-"), None, [1, -1]),
        ("Ion mode", ("ESI(-)", "POS"), None, [-1, 1]),
        ("polarity", ("positive", ""), "negative", [1, -1]),
        ("best ion", ("", "[M+Cl]-"), None, [-1, -1]),
        ("adduct", ("[M-H2O+H]+", "[2M-H]-"), None, [1, -1]),
    ],
)
def test_polarities(read, header, cells, flag, signs):
    text = f"mz,rt (s),{header},a\n100.5,9,{cells[0]},7\n200.5,9,{cells[1]},8"
    assert read(text, polarity=flag).table.polarity.tolist() == signs


def test_a_file_name_is_no_evidence_but_raises_a_doubt(read):
    with pytest.raises(MzcensusError, match="--polarity"):
        read("mz,rt (s),a\n100.5,9,7", "neg.csv")
    assert "name says otherwise" in read("mz,rt (s),a\n100.5,9,7", "neg.csv", polarity="positive").warnings[0]
