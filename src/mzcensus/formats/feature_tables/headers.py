"""What the headers of feature tables mean. Lists are keys as `header_key` makes them, the preferred one first."""

import re
from collections.abc import Iterable, Sequence

from mzcensus.formats.raw.discover import EXTENSIONS
from mzcensus.formats.rows import header_key


def _keys(*texts: str) -> list[str]:
    return " ".join(texts).split()


MZ = _keys(
    "mzmed rowmz averagemz medmz mz mzmedian medianmz mzmean meanmz avgmz mzda mzth moverz masstocharge",
    "masstochargeratio masscharge observedmz measuredmz mzmeas featuremz precursormz pepmass",
)
_TIMES = _keys(
    "rtmed rowretentiontime averagert medrt rt rtime retentiontime rettime rtmedian medianrt rtmean meanrt avgrt",
    "featurert rtapex apexrt retention time tr",
)
_UNITS = {"": None} | {
    start + word: unit
    for unit, words in {"seconds": "s sec secs second seconds", "minutes": "min mins minute minutes"}.items()
    for word in words.split()
    for start in ("", "in")
}
TIME = {time + suffix: unit for time in _TIMES for suffix, unit in _UNITS.items()}  # and the unit that it states
IDS = _keys("featureid rowid alignmentid idnumber featureidx groupid id peakid featureno featurenumber")
ROW_NAMES = _keys("rownames rowname x unnamed0 variablemetadata datamatrix")
NAMES = _keys("name featurename feature compound bucketlabel")  # ids only if they are distinct
POLARITY = _keys("polarity ionmode ionizationmode ionisationmode ionpolarity esimode mode esi")
# Not the adducts of library matches, which may be of the other polarity.
ADDUCTS = _keys(
    "adducttype adductionname adductname adduct adducts bestion ionidentitiesionidentities ion iontype isotopes"
)
LONE_QUANTITY = _keys("area peakarea into intensity abundance height peakheight maxo int i")  # of a single sample
SAMPLE_OF_ROW = _keys("sample samplename sampleid file filename")

DESCRIPTORS = frozenset(
    [*MZ, *TIME, *IDS, *ROW_NAMES, *NAMES, *POLARITY, *ADDUCTS, *LONE_QUANTITY, *SAMPLE_OF_ROW]
) | frozenset(
    _keys(
        # in general
        "index idx no number row mass neutralmass exactmass monoisotopicmass mw molecularweight calcmw charge z ccs",
        "mobility ionmobility drifttime formula molecularformula smiles inchi inchikey cas kegg hmdb pubchem chebi",
        "metabolite compoundname annotation annotations identification identity description comment comments note",
        "notes class subclass superclass pathway ontology level msilevel msms ms2 sn snr ppm fwhm width peakwidth ri",
        "cluster group flag isotope cc score quality n count pvalue qvalue fdr fc logfc log2fc foldchange vip",
        # mzcensus
        "analyteid role status carbons rtstart rtend warpconsistency",
        # xcms, CAMERA, XCMS Online and Workflow4Metabolomics
        "mzmin mzmax rtmax npeaks peakidx mslevel featuregroup fold log2fold tstat anova metlin updown maxint",
        "peakgroup pcgroup usernotes intb intf maxf namecustom eicno",
        # mzmine's ion identities, which scripts add to other tables too
        "correlationgroupid annotationnetworknumber automs2verify identifiedbyn partners neutralmmass",
        # asari
        "rtimeleftbase rtimerightbase parentmasstrackid cselectivity goodnessfitting detectioncounts apex leftbase",
        "rightbase",
        # El-MAVEN
        "label metagroupid goodpeakcount maxquality isotopelabel compoundid category database expectedrtdiff ppmdiff",
        "parent ms2eventcount fragnumionsmatched fragmentfractionmatched ticmatched dotproduct weigteddotproduct",
        "hypergeomscore spearmanrankcorrelation mzfragmenterror ms2purity",
        # MS-DIAL
        "metabolitename postcurationresult fill msmsassigned msmsincluded referencert referencemz annotationtagvs10",
        "rtmatched mzmatched msmsmatched manuallymodified manuallymodifiedforquantification link totalscore",
        "manuallymodifiedforannotation isotopetrackingparentid isotopetrackingweightnumber rtsimilarity mzsimilarity",
        "simpledotproduct weighteddotproduct reversedotproduct matchedpeakscount matchedpeakspercentage snaverage",
        "fragmentpresence spectrumreferencefilename ms1isotopicspectrum msmsspectrum averagedrifttime averageccs",
        "averagemobility referenceccs ccsmatched ccssimilarity",
    )
)
KNOWN = DESCRIPTORS - {"x", "i", "z", "n"}  # for finding the header row

# Words that make a column a statistic or a property. They could be in a sample's name, so the user is told.
_DESCRIBING = frozenset(
    _keys(
        "mean average avg median med sum total min max minimum maximum sd std stdev stddev sem cv rsd var variance",
        "ratio fold fc log2fc logfc pvalue pval padj qvalue qval value fdr anova ttest vip score similarity error",
        "delta diff ppm mda mz rt mass width fwhm snr count counts number num missing percent pct frequency rate rank",
        "charge ccs index correlation corr quality asymmetry tailing sharpness noise shape detected detections",
    )
)
_ALSO_NAMES = {"sd", "cv", "fc", "std", "med", "max", "min", "ppm", "mda", "rt", "sem", "var", "total", "fold", "ratio"}

_RAW = "|".join(map(re.escape, sorted(EXTENSIONS, key=len, reverse=True)))
_FILE = re.compile(rf"(?:.*[\\/])?(.+?)(?:{_RAW})(?:\.gz)?(?: .*)?", re.IGNORECASE | re.DOTALL)
QUANTITIES = {
    quantity: re.compile(
        rf"datafile[:.](.+)[:.]{quantity}|(?:peak[ ._]?)?{quantity}(?:_|: ?|[ .])(.+)"
        rf"|(.+?)[ ._:]+[(\[]?(?:(?:peak|feature)[ ._]?)?{quantity}[)\]]?",
        re.IGNORECASE | re.DOTALL,
    )
    for quantity in ("area", "height", "intensity", "abundance")
}


def keys_of(header: Sequence[str]) -> list[str]:
    """The key of each header, except that a bare "rtmin" is the start of a range where there is an "rtmax"."""
    keys = [header_key(text) for text in header]
    return ["rtstart" if key == "rtmin" and "rtmax" in keys else key for key in keys]


def columns_of(keys: Sequence[str], wanted: Iterable[str]) -> list[int]:
    """The columns that have one of the wanted keys, the preferred one first."""
    first = {key: column for column, key in reversed(list(enumerate(keys)))}
    return [first[key] for key in wanted if key in first]


def describes(header: str) -> bool:
    """Whether a header that is in no list reads like "QC RSD (%)" or "mean1", and not like "SD_3" or "std_10ppm"."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).casefold())
    found = _DESCRIBING.intersection(words) - {"std", "med", "mda"}.difference(words[-1:])  # std_mix, MDA-MB
    numbered = re.search(r"\d", re.sub(r"(?i)log(2|10)|ms[12]", "", header))
    return bool(found - _ALSO_NAMES if numbered else found) or header_key(header) in ("p", "q")


def marked_name(header: str, quantity: str) -> str | None:
    """The rest of a header that says it holds the quantity, such as "area_QC" or "QC.mzML Peak area"."""
    found = QUANTITIES[quantity].fullmatch(header)
    return next(filter(None, found.groups())) if found else None


def names_a_file(header: str) -> bool:
    return bool(_FILE.fullmatch(header))


def without_extension(name: str) -> str:
    """A raw file's name loses its folders, its extension and any words after that. Other text stays as it is."""
    found = _FILE.fullmatch(name)
    return (found[1] if found else name).strip()
