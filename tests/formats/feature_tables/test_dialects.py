"""Every table here holds the same two features in the same two samples."""

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import Hints, read_exports, table_samples

MSDIAL = """\
,,,,,Class,Blank,KO,NA,NA
,,,,,File type,Sample,Sample,NA,NA
,,,,,Injection order,2,1,NA,NA
,,,,,Batch ID,1,1,Average,Stdev
Alignment ID,Average Rt(min),Average Mz,Adduct type,New score,MS/MS spectrum,a,b,KO,KO
0,2,100.5,[M-H]-,1,50:1 60:2,1000,2000,2000,0
1,2.5,200.25,[M+FA-H]-,2,null,0,4000,4000,0
""".replace(",", "\t")
TABLES = {
    "own": (
        "mzcensus",
        ["001", "=x"],
        "feature_id,mz,rt,polarity,later,area_b,area_a\n001,100.5,120,negative,7,2000,1000\n"
        "'=x,200.25,150,negative,8,4000,0",
    ),
    "own names": ("mzcensus-like", ["1", "2"], "mz,rt,area_a,area_b\n100.5,120,1000,2000\n200.25,150,,4000"),
    "featureDefinitions": (
        "xcms",
        ["FT1", "FT2"],
        '"","mzmed","mzmin","mzmax","rtmed","rtmin","rtmax","npeaks","KO","WT","peakidx","ms_level","a.CDF","b.CDF"\n'
        '"FT1",100.5,100,101,120,110,130,2,2,0,"c(1, 2)",1,1000,2000\n'
        '"FT2",200.25,200,201,150,140,160,1,1,0,3,1,NA,4000',
    ),
    "peakTable by write.table": (
        "xcms",
        ["7", "9"],
        "mz\tmzmin\tmzmax\trt\trtmin\trtmax\tnpeaks\ta\ta\tb\n7\t100.5\t100\t101\t120\t110\t130\t2\t2\t1000\t2000\n"
        "9\t200.25\t200\t201\t150\t140\t160\t1\t1\tNA\t4000",
    ),
    "diffreport": (
        "xcms",
        ["M100T120", "M200T150"],
        ",name,fold,tstat,pvalue,mzmed,mzmin,mzmax,rtmed,rtmin,rtmax,npeaks,KO,WT,a,b\n"
        "1,M100T120,2,-3,0.1,100.5,100,101,120,110,130,2,1,1,1000,2000\n"
        "2,M200T150,Inf,3,0.2,200.25,200,201,150,140,160,1,0,1,0,4000",
    ),
    "CAMERA": (
        "xcms",
        ["1", "2"],
        "mz,mzmin,mzmax,rt,rtmin,rtmax,npeaks,raw,a,b,isotopes,adduct,pcgroup\n"
        "100.5,100,101,120,110,130,2,2,1000,2000,[1][M]-,[M-H]- 101.507,1\n200.25,200,201,150,140,160,1,1,0,4000,,,2",
    ),
    "XCMS Online": (
        "XCMS Online",
        ["1", "2"],
        "featureidx,name,fold,log2fold,tstat,pvalue,qvalue,updown,mzmed,mzmin,mzmax,rtmed,rtmin,rtmax,npeaks,"
        "KO,WT,maxint,mean1,sd1,dataset2_mean,a,b,isotopes,adducts,peakgroup,usernotes\n"
        "1,M100T2,2,1,3,.1,.2,UP,100.5,100,101,2,1.9,2.1,2,1,1,90,1000,0,2000,1000,2000,,,1,\n"
        "2,M200T2,2,1,3,.1,.2,UP,200.25,200,201,2.5,2.4,2.6,1,0,1,90,0,0,4000,0,4000,,,2,",
    ),
    "mzmine 2": (
        "mzmine",
        ["5", "6"],
        "row ID,row m/z,row retention time,row number of detected peaks,a.mzXML Peak height,a.mzXML Peak area,"
        "b.mzXML Peak RT,b.mzXML filtered Peak area,\n5,100.5,2,2,9,1000,2,2000,\n6,200.25,2.5,1,0,0,2.5,4000,",
    ),
    "mzmine modular": (
        "mzmine",
        ["5", "6"],
        "id,area,rt,mz_range:min,mz,datafile:a.d:area,datafile:a.d:height,datafile:b.mzML:rt,datafile:b.mzML:area\n"
        "5,2E3,2,100,100.5,1E3,9,2,2E3\n6,4E3,2.5,200,200.25,,,2.5,4E3",
    ),
    "MS-DIAL": ("MS-DIAL", ["0", "1"], MSDIAL),
    "MS-DIAL without its block": ("MS-DIAL", ["0", "1"], MSDIAL.split("\n", 4)[4].replace("New score", "Total score")),
    "asari": (
        "asari",
        ["F0", "F2"],
        "id_number\tmz\trtime\trtime_left_base\tpeak_area\tcSelectivity\tsnr\tdetection_counts\ta\tb\n"
        "F0\t100.5\t120\t110\t3000\t1\t50\t2\t1000\t2000\nF2\t200.25\t150\t140\t4000\t1\t50\t1\t0\t4000",
    ),
    "El-MAVEN": (
        "El-MAVEN",
        ["1", "2"],
        "label,metaGroupId,groupId,goodPeakCount,medMz,medRt,maxQuality,adductName,compound,ppmDiff,parent,a,b\n"
        ",,,,,,,,,,,KO,WT\ng,0,1,2,100.5,2,0.8,,x,0,100.5,1000,2000\n,0,2,1,200.25,2.5,0.8,,x,0,200.25,0,4000",
    ),
    "generic": (
        "generic",
        ["1", "2"],
        "Name,m/z,RT [min],Formula,Area: a.raw (F1),Area: b.raw (F2)\n"
        "x,100.5,2,C2,1000,2000\nx,200.25,2.5,C3,n.d.,4000",
    ),
}


@pytest.mark.parametrize(("dialect", "ids", "text"), TABLES.values(), ids=TABLES)
def test_each_dialect_gives_the_same_table(read, dialect, ids, text):
    export = read(text, polarity="negative")
    table = export.table
    assert (export.how["dialect"], table.ids.tolist(), export.warnings) == (dialect, ids, [])
    assert (table.mz.tolist(), table.rt.tolist(), table.polarity.tolist()) == ([100.5, 200.25], [120, 150], [-1, -1])
    assert (table.samples.tolist(), table.area.tolist()) == (["a", "b"], [[1000, 2000], [0, 4000]])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("MS-DIAL", [("blank", None, 2), ("sample", "KO", 1)]),
        ("El-MAVEN", [("sample", "KO", None), ("sample", "WT", None)]),
    ],
)
def test_stated_classes_stand_in_for_a_sheet(read, name, expected):
    samples, _ = table_samples([read(TABLES[name][2], polarity="negative")], [{"a": "a", "b": "b"}], None)
    assert [(sample.type, sample.group, sample.order) for sample in samples.rows] == expected


def test_definitions_and_values_are_joined_by_id(write):
    places = write('"","mzmed","rtmed","npeaks","KO"\n"FT1",100.5,120,2,2\n"FT2",200.25,150,1,1', "def.csv")
    values = write('"","a.mzML","b.mzML"\n"FT2",NA,4000\n"FT1",1000,2000', "values.csv")
    hints = dict.fromkeys((values, places), Hints(polarity="positive"))
    assert read_exports(hints)[0].table.area.tolist() == [[1000, 2000], [0, 4000]]
    values.write_text(",a,b\nFT2,0,4000\nFT3,1000,2000")
    with pytest.raises(MzcensusError, match="exactly its ids"):
        read_exports(hints)
    with pytest.raises(MzcensusError, match="give both files"):
        read_exports({places: hints[places]})


@pytest.mark.parametrize(
    ("name", "polarity", "dialect", "shape", "first"),
    [
        ("tables/exports/asari_preferred_Feature_table.tsv", "positive", "asari", (1118, 4), ("F0", 244.95, 262212964)),
        ("tables/exports/msdial5_height.txt", None, "MS-DIAL", (31, 6), ("0", 44.28, 2559)),
        ("tables/exports/msdial_old_height.txt.gz", None, "MS-DIAL", (5823, 6), ("0", 847.8, 299)),
        ("tables/exports/mzmine4_modular_export.csv", "positive", "mzmine", (61, 1), ("1", 364.806, 1262)),
        ("tables/exports/mzmine_fbmn_quant.csv.gz", "positive", "mzmine", (3726, 13), ("834", 63.0993, 0)),
        ("tables/khipu/yeast_neg.tsv", "negative", "asari", (6286, 3), ("F2", 145.3, 262761)),
        ("tables/pave-yeast/Peaklist-yeast-neg.csv.gz", "negative", "El-MAVEN", (19987, 3), ("1", 824.3262, 6.06e8)),
        ("studies/qc-dda/mzmine_features.csv", "positive", "mzmine", (120, 2), ("1", 243.054, 27740)),
        ("studies/sacurine/xcms_features.csv", "negative", "mzcensus-like", (900, 36), ("1", 380.11, 0)),
    ],
)
def test_real_exports(data, name, polarity, dialect, shape, first):
    export = read_exports({data / name: Hints(polarity=polarity)})[0]
    table = export.table
    assert (export.how["dialect"], table.area.shape, export.warnings) == (dialect, shape, [])
    assert (table.ids[0], table.rt[0], table.area[0, 0]) == pytest.approx(first)
