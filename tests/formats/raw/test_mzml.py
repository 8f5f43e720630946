import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import collect
from tests.formats.raw.builders import INTENSITY, MZ, TYPES, array, cv, dda_mzml, mzml, numpress, precursor, spectrum

NAN = np.nan
NUMPRESS = {"linear": (1002312, 1002746), "pic": (1002313, 1002747), "slof": (1002314, 1002748)}


def with_intensities(**options):
    return mzml(spectrum(0), spectrum(1, arrays=array(1000514, MZ) + array(1000515, INTENSITY, **options)))


def cite(group):
    return f'<referenceableParamGroupRef ref="{group}"/>'


def test_every_column(read):
    run = read(dda_mzml())
    assert (run.mz.dtype, run.intensity.dtype) == (np.float64, np.float32)
    assert_array_equal(run.offsets, np.arange(7) * 5)
    assert_array_equal(run.mz, np.concatenate([MZ + i for i in range(6)]))
    assert_array_equal(run.intensity, np.tile(INTENSITY, 6))
    assert_array_equal(run.rt, [30, 90, 150, 210, 270, 330])
    assert_array_equal(run.level, [1, 2] * 3)
    assert_array_equal(run.parent, [-1, 0, -1, 2, -1, 4])
    assert_array_equal(run.precursor_mz, [NAN, 201, NAN, 203, NAN, 205])
    assert_array_equal(run.isolation_low, run.precursor_mz - 1.25)
    assert_array_equal(run.isolation_high, run.precursor_mz + 1.75)
    assert_array_equal(run.precursor_charge, [0, 2] * 3)
    assert_array_equal(run.collision_energy, [NAN, 35] * 3)
    assert (run.polarity == 1).all() and run.centroided.all() and not run.profile.any()


@pytest.mark.parametrize("dtype", TYPES)
def test_number_types_without_compression(read, dtype):
    text = with_intensities(terms=cv(TYPES[dtype]) + cv(1000576), data=INTENSITY.astype(dtype).tobytes())
    assert_array_equal(read(text).intensity, np.tile(INTENSITY, 2))


@pytest.mark.parametrize("method", NUMPRESS)
@pytest.mark.parametrize("form", ["plain", "one term", "zlib first", "zlib last"])
def test_numpress_forms(read, method, form):
    alone, combined = map(cv, NUMPRESS[method])
    terms = {"plain": alone, "one term": combined, "zlib first": cv(1000574) + alone, "zlib last": alone + cv(1000574)}
    data = numpress(INTENSITY, method)
    text = with_intensities(terms=cv(1000521) + terms[form], data=data if form == "plain" else zlib.compress(data))
    assert_allclose(read(text).intensity[5:], INTENSITY, rtol=2e-4 if method == "slof" else 0)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [
        ('unitAccession="UO:0000028"', 0.003),
        ('unitAccession="UO:0000010"', 3),
        ('unitAccession="MS:1000038"', 180),
        ('unitName="Minutes"', 180),
        ('unitName="ms"', 0.003),
        ("", 3),
    ],
)
def test_time_units(read, unit, seconds):
    assert read(mzml(spectrum(0, scan=cv(1000016, 3, more=" " + unit)))).rt[0] == pytest.approx(seconds)


def test_groups_are_expanded_everywhere(read):
    groups = {
        "ms2": cv(1000511, 2) + cv(1000129) + cv(1000128),
        "time": cv(1000016, 2, more=' unitName="minute"'),
        "ion": cv(1000744, 123.5),
        "energy": cv(1000045, 40),
        "floats": cv(1000521) + cv(1000574),
    }
    ion = f"<precursor><selectedIon>{cite('ion')}</selectedIon><activation>{cite('energy')}</activation></precursor>"
    arrays = array(1000514, MZ, "<f4", cite("floats")) + array(1000515, INTENSITY, "<f4", cite("floats"))
    spectra = [spectrum(i, terms=cite("ms2"), scan=cite("time"), precursors=ion, arrays=arrays) for i in range(2)]
    run = read(mzml(*spectra, groups=groups))
    assert (run.level[1], run.polarity[1], run.profile[1], run.rt[1]) == (2, -1, True, 120)
    assert (run.precursor_mz[1], run.collision_energy[1]) == (123.5, 40)
    assert_array_equal(run.mz[5:], MZ)


def test_polarity_comes_from_the_spectrum_then_the_filter_then_the_file(read):
    spectra = [
        spectrum(0, terms=cv(1000130), scan=cv(1000512, "FTMS - c ESI")),
        spectrum(1, terms="", scan=cv(1000512, "FTMS + p ESI Full ms [50.00-100.00]")),
        spectrum(2, terms=""),
    ]
    run = read(mzml(*spectra, content=cite("mode"), groups={"mode": cv(1000129)}))
    assert (run.polarity.tolist(), run.profile.tolist()) == ([1, 1, -1], [False, True, False])
    assert read(mzml(*spectra, content=cv(1000129) + cv(1000130))).polarity[2] == 0


def test_other_detectors_are_left_out_and_not_counted_in_parent(read):
    light = spectrum(0, terms=cv(1000804), arrays=array(1000617, MZ) + array(1000515, INTENSITY))
    run = read(mzml(light, spectrum(1, terms=cv(1000511, 0)), spectrum(2), spectrum(3, precursors=precursor(200, 3))))
    assert (run.rt.tolist(), run.parent.tolist()) == ([150, 210], [-1, 0])


def test_ms3_keeps_the_last_isolation(read):
    def level(number):
        return f'<userParam name="ms level" value="{number}"/>'

    unnumbered = spectrum(0, precursors=precursor(57) + precursor(351))
    numbered = spectrum(1, precursors=precursor(351, window=level(1)) + precursor(57, window=level(2)))
    assert read(mzml(unnumbered, numbered)).precursor_mz.tolist() == [57, 57]


def test_empty_spectra_and_missing_metadata(read):
    no_bytes = array(1000514, [], data=b"") + array(1000515, [], data=b"")
    empty = [spectrum(0, mz=[], intensity=[], arrays=arrays) for arrays in (None, "", no_bytes)]
    run = read(mzml(*empty, spectrum(3, terms="", scan="")))
    assert run.offsets.tolist() == [0, 0, 0, 0, 5]
    assert np.isnan(run.rt[3]) and (run.level[3], run.polarity[3], run.profile[3], run.centroided[3]) == (1, 0, 0, 0)
    assert len(read(mzml())) == 0


def test_extra_arrays_are_not_decoded_and_order_is_free(read):
    extra = array(1000786, [], terms=cv(9999999, name="odd compression"), data=b"?", attributes=' arrayLength="1"')
    run = read(mzml(spectrum(0, arrays=extra + array(1000515, INTENSITY) + array(1000514, MZ))))
    assert_array_equal([run.mz, run.intensity], [MZ, INTENSITY])


def test_columns_grow_beyond_their_first_size(read, monkeypatch):
    monkeypatch.setattr(collect, "MAX_RESERVED", 3)
    monkeypatch.setattr(collect, "BATCH", 7)
    assert_array_equal(read(dda_mzml()).mz, np.concatenate([MZ + i for i in range(6)]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"terms": cv(1000523) + cv(1003780, name="zstd compression")}, "zstd compression.*msconvert"),
        ({"terms": cv(1000523) + cv(9999999)}, "MS:9999999"),
        ({"terms": cv(1000574)}, "32-bit or 64-bit"),
        ({"terms": cite("nothing")}, "parameter group 'nothing'"),
        ({"data": b"not zlib at all"}, "corrupt"),
        ({"data": zlib.compress(bytes(40))[:-5]}, "end early"),
        ({"data": zlib.compress(bytes(32))}, "holds 4 values, but 5"),
        ({"data": zlib.compress(bytes(10**7))}, "more values than are declared"),
        ({"data": zlib.compress(bytes(32)), "attributes": ' arrayLength="4"'}, "5 m/z values but 4 intensities"),
        ({"attributes": ' arrayLength="99999999999"'}, "limit"),
        ({"attributes": ' arrayLength="five"'}, "'five' stands where a number should"),
        ({"terms": cv(1002313), "data": b"\x11"}, "Numpress data .* corrupt"),
    ],
)
def test_faults_name_the_file_the_spectrum_and_the_cause(read, options, cause):
    with pytest.raises(MzcensusError, match=rf'sämple 1.dat, spectrum 2 \("scan=2"\): .*{cause}'):
        read(with_intensities(**options))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dda_mzml().replace("<binary>", "<binary>*"), "base64"),
        (mzml(spectrum(0, scan=cv(1000016, 3, more=' unitName="volt"'))), "unknown unit 'volt'"),
        (mzml(spectrum(0, arrays=array(1000514, MZ))), "intensity array holds 0 values"),
    ],
    ids=["base64", "unit", "missing array"],
)
def test_other_faults(read, text, cause):
    with pytest.raises(MzcensusError, match=cause):
        read(text)
