from pathlib import Path

import pandas as pd
import pytest

from mzcensus.formats.sample_sheet import read_samples
from tests.formats.exports import builders

MAF, ASSAY = "m_study_LC-MS_{}_metabolite_profiling_v2_maf.tsv", "a_study_LC-MS_{}_metabolite_profiling.txt"


def read(path):
    return pd.read_csv(path, sep="\t", keep_default_na=False)


def test_the_files_refer_to_each_other(exported):
    out, _ = exported("isatab")
    rows = [line.split("\t") for line in (out / "i_Investigation.txt").read_text(encoding="utf-8").splitlines()]
    investigation = {row[0]: row[1:] for row in rows}
    study = read(out / investigation["Study File Name"][0])
    assert [f"Factor Value[{name}]" for name in investigation["Study Factor Name"]] == list(study.filter(like="Factor"))
    assert len(investigation["Study Assay File Name"]) == 2
    declared = ";".join(investigation["Study Protocol Parameters Name"]).split(";")
    for assay in (read(out / name) for name in investigation["Study Assay File Name"]):
        maf = read(out / assay["Metabolite Assignment File"][0])
        assert study["Sample Name"].tolist() == assay["Sample Name"].tolist() == list(maf.columns[21:])
        assert {name[16:-1] for name in assay.filter(like="Parameter Value")} <= set(declared)
        assert set(assay.filter(like="Protocol REF").iloc[0]) <= set(investigation["Study Protocol Name"])


def test_only_what_the_run_knows_is_filled_in(exported):
    out, _ = exported("isatab")
    study, assay = read(out / "s_study.txt").iloc[0], read(out / ASSAY.format("negative")).iloc[0]
    assert (study["Characteristics[Organism]"], study["Characteristics[Organism part]"]) == ("Mus musculus", "")
    assert (assay["Parameter Value[Scan polarity]"], assay["Parameter Value[Instrument]"]) == ("negative", "")
    assert (assay["Derived Spectral Data File"], study["Sample Name"]) == ("FILES/s0.mzML.gz", "'=1+1")


def test_assignments(exported):
    out, _ = exported("isatab")
    positive, negative = (read(out / MAF.format(own)) for own in ("positive", "negative"))
    assert positive["metabolite_identification"].tolist() == [
        '\'=HYPERLINK("x") <\u03b2>& acid|ester',
        "leucine|isoleucine",
    ]
    assert positive.iloc[:, 21:].to_numpy() == pytest.approx(builders.areas("glu", "f8"))
    columns = ["metabolite_identification", "smiles", "reliability", "charge", "retention_time"]
    assert negative[columns].iloc[1].tolist() == ["glucose (mass match)", "", "Schymanski level 5", -1, 0.5]


def test_the_columns_are_those_of_a_metabolights_study(exported, data):
    out, published = (
        exported("isatab", samples={"batch": [None] * 6, "order": [None] * 6})[0],
        data / "tables/isa-tab/MTBLS1755",
    )
    for ours, theirs, width in ((ASSAY, "a_*LC-MS_neg*", None), (MAF, "m_*LC-MS_neg*", 21)):
        assert list(read(out / ours.format("negative")))[:width] == list(read(next(published.glob(theirs))))[:width]


def test_the_export_serves_as_a_sample_sheet(exported):
    paths = [f"/data/day{row % 2}/raw/s{row // 2}.mzML" for row in range(6)]
    design = {"dilution": [None, 8.0] * 3, "mix_ratio": [0.5, None] * 3, "label": ["13C", None] * 3}
    out, _ = exported("isatab", samples={"path": paths, **design})
    samples, warnings = read_samples(out, [Path(own.replace("/data", "moved")) for own in paths])
    rows = sorted(samples.rows, key=lambda own: own.order)
    assert ([own.type for own in rows], [own.group for own in rows]) == (builders.TYPES, builders.GROUPS)
    assert {key: [getattr(own, key) for own in rows] for key in design} == design
    assert (rows[1].batch, rows[1].factors, warnings) == ("01", {"Organism": "Mus musculus", "Age (y)/dose": "21"}, [])
