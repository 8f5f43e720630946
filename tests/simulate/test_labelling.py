import pandas as pd
import pytest

from mzcensus import MzcensusError
from mzcensus.simulate.design import Design
from mzcensus.simulate.study import simulate_study


def truth(**options):
    return pd.DataFrame(simulate_study(Design(compounds=130, samples=3, minutes=2, **options)).truth())


def test_the_mixes_hold_a_partner_in_their_ratios():
    ions = truth(experiment="credential").query("compound == 'glutamate' and ion == '[M+H]+'").set_index("isotope")
    assert (ions.loc["13C5", "mz"], ions.loc["", "atoms"]) == (pytest.approx(153.0772, abs=1e-4), 5)
    ratios = ions.filter(like="area_").loc[""] / ions.filter(like="area_").loc["13C5"]
    assert ratios["area_mix_1to1_1"] / ratios["area_mix_1to2_1"] == pytest.approx(2, rel=1e-3)
    assert ratios["area_unlabelled_1"] > 1e6


def test_a_tracer_moves_the_mean_mass_as_its_enrichment_says():
    ions = truth(experiment="tracing", label="15N").query("ion == '[M+H]+' and enrichment_control_1 > 0")
    ions = ions[ions["compound"] == ions.loc[ions["height"].idxmax(), "compound"]]
    ions = ions[ions["isotope"].str.fullmatch(r"(15N\d*)?")]
    labels = (ions["mz"] - ions["mz"].min()) / 0.997035
    share = (labels * ions["area_control_1"]).sum() / ions["area_control_1"].sum() / ions["atoms"].iloc[0]
    assert share == pytest.approx(ions["enrichment_control_1"].iloc[0], abs=0.005)


def test_dilution_lowers_the_metabolites_alone():
    ions = truth(experiment="dilution")
    fall = (ions["area_qc_d01_1"] / ions["area_qc_d10_1"]).groupby(ions["kind"]).median()
    assert fall[["metabolite", "contaminant"]].tolist() == pytest.approx([10, 1], rel=0.2)


def test_a_label_needs_a_tracing_experiment():
    with pytest.raises(MzcensusError, match="--experiment tracing"):
        Design(label="15N")
