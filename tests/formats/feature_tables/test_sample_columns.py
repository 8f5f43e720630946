import pytest

from mzcensus.errors import MzcensusError


def table(headers):
    return f"mz,rt (s),polarity,{headers}\n100.5,9,+" + ",7000" * len(headers.split(","))


@pytest.mark.parametrize(
    ("headers", "samples", "doubted"),
    [
        ("Charge,CCS,SD_1,std_10ppm,1/8 dil", ["1/8 dil", "SD_1", "std_10ppm"], None),
        ("a,b,QC RSD (%),meanControl,p.adj value", ["a", "b"], '"QC RSD (%)", "meanControl", "p.adj value"'),
        ("H,I,J", ["H", "I", "J"], None),
        ("Parent,Sample,MS_1,MS_2,std_mix", ["MS_1", "MS_2", "Parent", "Sample", "std_mix"], None),
        ("a_area,a_height,b_area,b_height,mean_area", ["a", "b"], '"mean_area"'),
        ("D:\\raw\\a.raw,b.mzML.gz,kmd", ["a", "b"], '"kmd"'),
        ("intensity", ["t"], None),
    ],
)
def test_descriptors_are_told_from_samples(read, headers, samples, doubted):
    export = read(table(headers))
    assert export.table.samples.tolist() == samples
    assert [f"not taken as samples: {doubted}." in text for text in export.warnings] == [True] * bool(doubted)


def test_an_unclear_choice_is_left_to_the_user(read):
    with pytest.raises(MzcensusError, match=r"import\.sample_columns"):
        read(table("baseline_area,s1,s2"))
    assert read(table("baseline_area,s1,s2"), sample_columns="S*").table.samples.tolist() == ["s1", "s2"]


def test_an_empty_sample_is_kept_with_a_warning(read):
    export = read("mzmed,rtmed,npeaks,KO,blank,s1\n100.5,90,1,1,0,7000", polarity="positive")
    assert export.table.samples.tolist() == ["blank", "s1"]
    assert export.warnings == ['t.csv: nothing was seen in the sample(s) "blank".']


def test_xcms_counts_are_found_wherever_they_stand(read):
    assert read("KO,a,mzmed,rtmed,npeaks\n2,7000,100.5,90,2", polarity="positive").table.samples.tolist() == ["a"]
