"""The structural rules of the mzTab-M 2.0 specification, as assertions. This is not the standard's own validator."""

import re

METADATA = (
    "mzTab-version mzTab-ID title description sample_processing instrument software publication contact uri "
    "external_study_uri quantification_method sample ms_run assay study_variable custom cv database "
    "derivatization_agent small_molecule small_molecule_feature small_molecule id_confidence_measure"
)
MANDATORY = {
    "ms_run": ("-location", "-scan_polarity[1]"),
    "assay": ("", "-ms_run_ref"),
    "study_variable": ("", "-assay_refs", "-description"),
    "cv": ("-label", "-full_name", "-version", "-uri"),
    "database": ("", "-prefix", "-version", "-uri"),
    "software": ("",),
    "id_confidence_measure": ("",),
}
COLUMNS = {  # ! may not be null, # is a number
    "SML": "!#SML_ID SMF_ID_REFS database_identifier chemical_formula smiles inchi chemical_name uri "
    "theoretical_neutral_mass adduct_ions reliability best_id_confidence_measure #best_id_confidence_value",
    "SMF": "!#SMF_ID SME_ID_REFS #SME_ID_REF_ambiguity_code adduct_ion isotopomer !#exp_mass_to_charge !#charge "
    "#retention_time_in_seconds #retention_time_in_seconds_start #retention_time_in_seconds_end",
    "SME": "!#SME_ID !evidence_input_id database_identifier chemical_formula smiles inchi chemical_name uri "
    "derivatized_form adduct_ion !#exp_mass_to_charge !#charge !#theoretical_mass_to_charge !spectra_ref "
    "!identification_method !ms_level #id_confidence_measure[1] !#rank",
}
HEADERS = {"SMH": "SML", "SFH": "SMF", "SEH": "SME"}
PARAM = r'\[[^],]*,[^],]*, ?("[^"]*"|[^]",]+), ?("[^"]*"|[^]",]*)\]'
ADDUCT = r"\[\d*M([+-]\w+)*\]\d*[+-]"


def check(text):
    """The metadata and each table's rows."""
    lines = [line.split("\t") for line in text.split("\n") if line and not line.startswith("COM\t")]
    assert re.fullmatch("(MTD)+SMH(SML)+(SFH(SMF)+(SEH(SME)+)?)?", "".join(line[0] for line in lines))
    assert all(cell.strip() for line in lines for cell in line)
    pairs = [line[1:] for line in lines if line[0] == "MTD"]
    metadata = dict(pairs)
    assert len(metadata) == len(pairs)
    counts = _check_metadata(metadata)
    tables = {prefix: [] for prefix in COLUMNS}
    for prefix, header in ((HEADERS[line[0]], line[1:]) for line in lines if line[0] in HEADERS):
        tables[prefix] = [dict(zip(header, line[1:], strict=True)) for line in lines if line[0] == prefix]
        _check_table(prefix, header, tables[prefix], counts)
    _check_references(metadata, tables, counts)
    return metadata, tables


def _check_metadata(metadata):
    assert metadata["mzTab-version"] == "2.0.0-M"
    assert {"mzTab-ID", "quantification_method", "small_molecule-quantification_unit"} <= metadata.keys()
    place, order = 0, METADATA.split()
    for key, value in metadata.items():
        kind = key if key.startswith("mzTab") else re.split(r"[-\[]", key)[0]
        assert kind in order[place:], key
        place = order.index(kind, place)
        if re.search(r"(_unit|_method|format|_function|(polarity|custom|software|database|measure)\[\d+\])$", key):
            assert re.fullmatch(PARAM, value), value
        if key.endswith(("-location", "-uri")):
            assert re.fullmatch(r"[\w%/:.~-]+", value, re.ASCII), value
        if key.endswith(("_ref", "_refs")):
            assert all(own in metadata or f"{own}-location" in metadata for own in value.split("|"))
    counts = {}
    for kind, parts in MANDATORY.items():
        counts[kind] = len({key.partition("]")[0] for key in metadata if key.startswith(f"{kind}[")})
        assert all(f"{kind}[{n}]{part}" in metadata for n in range(1, max(counts[kind], 1) + 1) for part in parts)
    return counts


def _check_table(prefix, header, rows, counts):
    kinds = {"SML": ("assay", "study_variable", "variation_study_variable"), "SMF": ("assay",), "SME": ()}[prefix]
    columns = COLUMNS[prefix].split()
    columns += [f"#abundance_{own}[{n + 1}]" for own in kinds for n in range(counts[own.removeprefix("variation_")])]
    assert header[: len(columns)] == [own.lstrip("!#") for own in columns]
    assert all(re.fullmatch(r"opt_global_[A-Za-z0-9_:\[\]-]+", own) for own in header[len(columns) :])
    assert len(set(header)) == len(header)
    assert len({row[header[0]] for row in rows}) == len(rows)
    for row in rows:
        for column, cell in zip(columns, row.values(), strict=False):
            assert "!" not in column or cell != "null", column
            assert "#" not in column or re.fullmatch(r"null|NaN|-?\d+(\.\d+)?", cell), cell
            assert "charge" not in column or "mass" in column or int(cell) > 0
            assert "adduct" not in column or all(re.fullmatch(f"null|{ADDUCT}", own) for own in cell.split("|"))
            if column.endswith(("isotopomer", "_measure", "_method", "ms_level")):
                assert re.fullmatch(f"null|{PARAM}", cell), cell


def _check_references(metadata, tables, counts):
    ids = {prefix: {row[f"{prefix}_ID"] for row in rows} or {"null"} for prefix, rows in tables.items()}
    prefixes = {value for key, value in metadata.items() if key.endswith("-prefix")}
    assert not tables["SMF"] or "small_molecule_feature-quantification_unit" in metadata
    for row in tables["SML"]:
        assert set(row["SMF_ID_REFS"].split("|")) <= ids["SMF"]
        assert len({row[column].count("|") for column in COLUMNS["SML"].split()[2:9]}) == 1
        assert all(own.partition(":")[0] in {*prefixes, "null"} for own in row["database_identifier"].split("|"))
    for row in tables["SMF"]:
        assert set(row["SME_ID_REFS"].split("|")) <= {*ids["SME"], "null"}
        assert ("|" in row["SME_ID_REFS"]) == (row["SME_ID_REF_ambiguity_code"] != "null")
    for row in tables["SME"]:
        assert row["database_identifier"].partition(":")[0] in prefixes
        assert int(re.fullmatch(r"ms_run\[(\d+)\](:index=\d+)?", row["spectra_ref"])[1]) <= counts["ms_run"]
