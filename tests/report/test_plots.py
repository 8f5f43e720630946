import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from mzcensus import MzcensusError, plots
from tests.builders import rows_at
from tests.report.studies import FRAGMENTS, GLUTAMATE, HOSTILE_GROUP, table_study

OF_AN_ANALYTE = ("abundance", "chromatograms", "ms1", "ms2")


@pytest.fixture
def glutamate(result):
    return rows_at(result.features, GLUTAMATE).iloc[0]


@pytest.mark.parametrize("name", plots.__all__)
def test_every_figure_draws(result, glutamate, name):
    figure = getattr(plots, name)(result, *[glutamate["analyte_id"]] * (name in OF_AN_ANALYTE))
    assert isinstance(figure, Figure) and figure.axes[0].has_data()
    figure.savefig(io.BytesIO(), format="svg")


def test_the_figures_show_the_tables_numbers(result, glutamate):
    ax = plots.abundance(result.path, glutamate["feature_id"]).axes[0]
    drawn = np.sort(np.concatenate([line.get_ydata() for line in ax.lines]))
    assert drawn == pytest.approx(np.sort(glutamate.filter(like="area_").to_numpy(float)))
    assert [own.get_text() for own in ax.get_xticklabels()] == [HOSTILE_GROUP, "plain", "QC", "blank"]

    ax = plots.chromatograms(result, glutamate["analyte_id"]).axes[0]
    assert max(line.get_ydata().max() for line in ax.lines) == pytest.approx(3.3e6, rel=0.06)
    assert [line.get_linestyle() for line in ax.lines].count("--") == 1  # the blank

    measured, library = (np.array(own.get_segments())[:, 1] for own in plots.ms2(result, "A1").axes[0].collections)
    expected = np.array(list(FRAGMENTS.items())) * [1, 100]
    assert measured == pytest.approx(expected, rel=0.01) and library == pytest.approx(expected * [1, -1])

    higher = plots.volcano(result).axes[0].collections
    assert sorted(abs(x) for own in higher[1:] for x, _ in own.get_offsets())[-1] == pytest.approx(1.6, abs=0.1)


def test_it_draws_into_given_axes_and_shows_in_a_notebook(result):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plots.drift(result, corrected=True, ax=right) is figure and right.has_data() and not left.has_data()
    assert plots.funnel(result)._repr_png_().startswith(b"\x89PNG")


def test_names_are_not_read_as_mathematics(tmp_path):
    result = table_study(tmp_path, "id,mz,rt,$\\x$,_b\nf,148.0604,100,5000,6000\n")
    assert plots.abundance(result, "f")._repr_png_()


def test_what_a_result_lacks_is_named(result, tmp_path):
    with pytest.raises(MzcensusError, match='no analyte or feature "A999"'):
        plots.ms1(result, "A999")
    with pytest.raises(MzcensusError, match=r'no polarity "negative"\. Choose from: positive'):
        plots.total_ion(result, polarity="negative")
    with pytest.raises(MzcensusError, match="has no MS2 spectrum"):
        plots.ms2(result, "A2")
    imported = table_study(tmp_path, "id,mz,rt,s1\nf,148.0604,100,5000\n")
    with pytest.raises(MzcensusError, match="holds no chromatograms"):
        plots.chromatograms(imported, "f")
    with pytest.raises(MzcensusError, match="That needs groups"):
        plots.volcano(imported)
