import pytest

from mzcensus import match_contaminants


@pytest.mark.parametrize(
    ("mz", "polarity", "note"),
    [  # the positive masses are those printed in the MassCascade thesis
        (305.15708, 1, "PEG n=6 [M+Na]+"),
        (445.12003, 1, "cyclosiloxane n=6 [M+H]+"),
        (429.08873, 1, "cyclosiloxane n=6 [M+H-CH4]+"),
        (413.26623, 1, "dioctyl phthalate [M+Na]+"),
        (361.23493, 1, "Triton X-100 n=3 [M+Na]+"),
        (375.25058, 1, "nonoxynol n=3 [M+Na]+"),
        (112.9856, -1, "trifluoroacetic acid [M-H]-"),
        (265.1479, -1, "dodecyl sulfate [M-H]-"),
        (265.1479, 1, ""),
        (305.1600, 1, ""),
    ],
)
def test_known_ions(mz, polarity, note):
    assert match_contaminants([mz], polarity) == [note]
