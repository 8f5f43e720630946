import numpy as np
import pandas as pd
import pytest

from mzcensus import MzcensusError
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.study import simulate_study
from mzcensus.simulate.tandem_design import Tandem


def design(**ms2):
    return Design(compounds=30, samples=1, qcs=0, blanks=0, minutes=1, ms2=Tandem(**ms2))


def simulated(**ms2):
    study = simulate_study(design(**ms2))
    return study, study.run(study.injections[0])


def test_fragments_are_lighter_than_their_ion_and_share_its_current_at_any_energy():
    study = simulate_study(design(scheme="dia", energies=(10, 40)))
    soft, hard = (study.products[energy] for energy in (10, 40))
    assert np.add.reduceat(soft.share, soft.offsets[:-1]) == pytest.approx(
        np.add.reduceat(hard.share, hard.offsets[:-1])
    )
    assert np.maximum.reduceat(hard.mz, hard.offsets[:-1]) == pytest.approx(study.ions.mz)
    assert (hard.share[hard.offsets[1:] - 1] <= soft.share[soft.offsets[1:] - 1]).all()


def test_dia_windows_cover_the_range():
    _, run = simulated(scheme="dia")
    low, high = run.isolation_low[1:21], run.isolation_high[1:21]
    assert low[0] == 60 and high[-1] >= 1000 and (low[1:] < high[:-1]).all() and run.level[21] == 1


def test_dda_picks_ions_of_the_scan_before_and_msn_the_base_peak():
    _, run = simulated(scheme="msn")
    assert set(run.level) == {1, 2, 3}
    for scan in np.flatnonzero(run.level > 1):
        parent = run.parent[scan]
        assert run.precursor_mz[scan] in run.mz[run.offsets[parent] : run.offsets[parent + 1]]


def test_shifted_windows_come_in_pairs_at_two_energies_and_pairs_coelute():
    study, run = simulated(scheme="decoms2", coeluting=0.4)
    first = np.flatnonzero(run.level == 2)[:4]
    assert list(run.collision_energy[first]) == [20, 0, 20, 0]
    assert np.diff(run.precursor_mz[first]) == pytest.approx([0, 7, 0], abs=0.011)
    times = pd.Series(study.injections[0].rt[:30])
    assert times.duplicated(keep=False).sum() == 12


def test_the_true_fragments_are_written_and_replaced(tmp_path):
    write_study(tmp_path, design(scheme="all-ion"))
    assert set(pd.read_csv(tmp_path / "truth_fragments.csv")["energy"]) == {20}
    write_study(tmp_path, Design(compounds=5, samples=1, minutes=1))
    assert not (tmp_path / "truth_fragments.csv").exists()


def test_an_unknown_scheme():
    with pytest.raises(MzcensusError, match="Choose one of: dda"):
        Tandem(scheme="swath")
