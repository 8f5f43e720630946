"""The shapes of the API's requests and answers. Within a version, fields are only ever added."""

from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from mzcensus.catalog.query import PPM, RT_TOLERANCE, Order, Polarity

T = TypeVar("T")
MOST_ROWS, MOST_EXPORTED = 1_000, 100_000
Text = str | None
Number = float | None


class Paging(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a misspelt condition must not pass for a search without it

    offset: int = Field(0, ge=0, le=10**12, description="Items to pass over.")
    limit: int = Field(100, ge=0, le=MOST_ROWS, description=f"Items on the page, up to {MOST_ROWS:,}.")
    token: Text = Field(None, description="On a shared server, if it is not in the header.")


class Search(Paging):
    q: Text = Field(None, max_length=300, description="An m/z, a range, a formula, an InChIKey or part of a name.")
    mz: Number = Field(None, description="The ion's m/z.")
    mass: Number = Field(None, description="The neutral mass of its analyte.")
    ppm: float = Field(PPM, description="Tolerance of mz and mass.")
    mz_min: Number = Field(None, description="The lowest m/z.")
    mz_max: Number = Field(None, description="The highest m/z.")
    rt: Number = Field(None, description="Retention time in seconds.")
    rt_tolerance: float = Field(RT_TOLERANCE, description="Its tolerance in seconds.")
    name: Text = Field(None, max_length=300, description="Part of the name, in either case. Nothing is a wildcard.")
    formula: Text = Field(None, description="The analyte's formula, with its elements in any order.")
    inchikey: Text = Field(None, max_length=27, description="An InChIKey, or its start.")
    polarity: Polarity | None = Field(None, description="Only ions of this polarity.")
    kept: bool = Field(False, description="Only features that pass every test.")
    main: bool = Field(False, description="Only main ions: a row per analyte.")
    credentialed: bool = Field(False, description="Only features with a carbon count from a 13C partner.")
    data_set: list[str] = Field([], description="Only the data set of this id. May be repeated.")
    order: Order = Field("area", description="Areas fall, and the others rise. The error is that from mz or mass.")


class Export(Search):
    limit: int = Field(MOST_EXPORTED, ge=0, le=MOST_EXPORTED, description=f"Rows, up to {MOST_EXPORTED:,}.")


class Page(BaseModel, Generic[T]):
    total: int = Field(description="Items on all the pages.")
    offset: int
    limit: int
    next: Text = Field(description="The address of the next page.")
    items: list[T]
    warnings: list[str] = Field([], description="What had to be left out.")


class DataSet(BaseModel):
    id: str = Field(description="It stays the same while the path does.")
    name: str
    kind: Literal["result", "catalog"] = Field(description="A result folder, or a data set in a catalogue.")
    path: str = Field(description="Of the folder or the catalogue.")
    description: str = ""
    processed: str = Field("", description="When the run began.")
    polarities: str = ""
    samples: int | None = None
    features: int | None = Field(None, description="Null for a folder of other tables, such as that of identify.")
    analytes: int | None = None
    kept: int | None = Field(None, description="Analytes that pass every test.")
    credentialed: int | None = None
    spectra: int | None = Field(None, description="Features with an MS2 spectrum.")
    problem: str = Field("", description="Why it cannot be opened.")


class File(BaseModel):
    name: str
    bytes: int
    url: str


class Details(DataSet):
    method: dict[str, str] = Field(description="What the depositor said of the column, gradient and instrument.")
    processing: str = Field(description="The methods paragraph.")
    warnings: list[str] = Field(description="Those of a result's run. A catalogue has them in run.json.")
    branches: dict[str, str] = Field(description="The ids of its workflow's other branches, by their names.")
    files: list[File]


class Feature(BaseModel):
    data_set: str = Field(description="Its id.")
    data_set_name: str
    feature_id: str
    mz: float
    rt: float = Field(description="Seconds.")
    ppm: Number = Field(description="From the mass that was sought.")
    polarity: Text
    analyte_id: Text
    role: Text = Field(description="main, isotope, adduct, fragment or multimer.")
    ion: Text
    status: Text = Field(description="kept, or the first test failed.")
    neutral_mass: Number
    area: Number = Field(description="The mean, without blanks.")
    carbons: int | None
    credential_q: Number
    name: Text = Field(description="The analyte's best identity. At level 4 or 5 it only has the right mass.")
    formula: Text
    inchikey: Text
    smiles: Text
    level: int | None


class Found(Page[Feature]):
    understood: dict[str, Any] = Field(description="The conditions, with q as it was read; a formula's formula_mass.")


class Measured(BaseModel):
    columns: dict[str, Any] = Field(description="Its row of features.csv, without the areas.")
    areas: dict[str, Number] = Field(description="By sample.")
    ions: list[str] = Field(description="The ids of its analyte's features.")


class Trace(BaseModel):
    sample: str
    rt: list[float] = Field(description="Corrected seconds.")
    intensity: list[Number] = Field(description="Null where the sample has no scans.")
    start: Number = Field(description="The bounds within which it was integrated.")
    end: Number


class Spectrum(BaseModel):
    columns: dict[str, Any] = Field(description="Its row of spectra.csv.")
    mz: list[float]
    intensity: list[float]
