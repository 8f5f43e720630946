"""What a simulated study is asked to be, and the columns and instruments that it can be run on."""

import math
import zlib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray
from mzcensus.model.run import NEGATIVE, POSITIVE
from mzcensus.simulate.tandem_design import Tandem

FLOOR = 1000.0  # the weakest centroid that the instrument reports
FAINTEST = 0.3  # of the floor: an ion that stays below this in every injection is left out
MZ_RANGE = (60.0, 1000.0)
MAX_POINTS = 50_000_000  # of background and noise in one file, which is built in memory


@dataclass(frozen=True)
class Chromatography:
    """Peak shapes and their repeatability. Times are in seconds, and a spread is the standard deviation of a log."""

    fwhm: float
    fwhm_spread: float  # between compounds
    fwhm_jitter: float  # between injections
    tailing: tuple[float, float]  # range of the exponential tail's time constant over the Gaussian's sigma
    jaggedness: float  # spread of the fluctuation that a compound's ions share
    on_baseline: float  # share of compounds whose ions are also there all through the run
    drift: float  # standard deviation of an injection's smooth retention drift
    compound_drift: float  # and of each compound's own, on top of it
    scan_interval: float


@dataclass(frozen=True)
class Instrument:
    """A mass analyser. Widths and errors are in m/z units at m/z 200, and grow as a power of m/z."""

    width: float  # of a spectral peak at half height: closer ions give one centroid
    width_power: float
    error: float  # standard deviation of a strong centroid
    floor_error: float  # the further error of one at the floor
    drift: float  # standard deviation of an injection's calibration
    tolerance: float  # within which a reported m/z counts as right
    error_power: float

    def width_at(self, mz: FloatArray) -> FloatArray:
        return self.width * (mz / 200) ** self.width_power

    def error_scale(self, mz: FloatArray) -> FloatArray:
        return (mz / 200) ** self.error_power


_PPM = 200e-6

SETTINGS = {
    "rp": Chromatography(
        fwhm=4.0,
        fwhm_spread=0.15,
        fwhm_jitter=0.03,
        tailing=(0.0, 0.8),
        jaggedness=0.02,
        on_baseline=0.0,
        drift=2.0,
        compound_drift=0.2,
        scan_interval=0.5,
    ),
    "hilic": Chromatography(
        fwhm=12.0,
        fwhm_spread=0.35,
        fwhm_jitter=0.08,
        tailing=(0.5, 2.5),
        jaggedness=0.15,
        on_baseline=0.2,
        drift=4.0,
        compound_drift=3.0,
        scan_interval=0.8,
    ),
}
INSTRUMENTS = {
    "orbitrap": Instrument(200 / 70_000, 1.5, 0.4 * _PPM, 2 * _PPM, 1 * _PPM, 10 * _PPM, 1.0),
    "tof": Instrument(200 / 25_000, 1.0, 1.5 * _PPM, 7 * _PPM, 3 * _PPM, 25 * _PPM, 1.0),
    "unit": Instrument(0.5, 0.0, 0.02, 0.08, 0.03, 0.35, 0.0),
}
EXPERIMENTS = ("plain", "dilution", "credential", "tracing")
LABELS = ("13C", "15N", "2H")
POLARITIES = {"positive": (POSITIVE,), "negative": (NEGATIVE,), "alternating": (POSITIVE, NEGATIVE)}
CHEMISTRIES = ("plain", "rich")


@dataclass(frozen=True, kw_only=True)
class Design:
    """Everything that decides a simulated study. The fields are the options of `mzcensus simulate`."""

    setting: str = "rp"
    instrument: str = "orbitrap"
    polarity: str = "positive"
    chemistry: str = "plain"
    experiment: str = "plain"
    label: str = "13C"  # of a tracing experiment
    compounds: int = 600
    samples: int = 6
    qcs: int = 2
    blanks: int = 1
    minutes: float = 10.0
    scan_interval: float | None = None  # seconds; None for what is usual in the setting
    ms2: Tandem | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        _check_choice("setting", self.setting, SETTINGS)
        _check_choice("instrument", self.instrument, INSTRUMENTS)
        _check_choice("polarity", self.polarity, POLARITIES)
        _check_choice("chemistry", self.chemistry, CHEMISTRIES)
        _check_choice("experiment", self.experiment, EXPERIMENTS)
        _check_choice("label", self.label, LABELS)
        if self.label != "13C" and self.experiment != "tracing":
            raise MzcensusError(f"the label {self.label} is for tracing. Add --experiment tracing, or leave it out.")
        _check_range("compounds", self.compounds, 1, 20_000)
        _check_range("samples", self.samples, 3 if self.labelled else 1, 10_000)
        _check_range("qcs", self.qcs, 0, 10_000)
        _check_range("blanks", self.blanks, 0, 10_000)
        _check_range("minutes", self.minutes, 1, 240)
        _check_range("the scan interval", self.interval, 0.01, 10)
        _check_range("the seed", self.seed, 0, 2**32 - 1)
        if 2 * self.clutter * self.scans > MAX_POINTS:
            raise MzcensusError(
                f"each file would have over {MAX_POINTS:,} points. "
                "Ask for fewer compounds, fewer minutes or a longer scan interval."
            )

    @property
    def labelled(self) -> bool:
        return self.experiment in ("credential", "tracing")

    @property
    def column(self) -> Chromatography:
        return SETTINGS[self.setting]

    @property
    def analyser(self) -> Instrument:
        return INSTRUMENTS[self.instrument]

    @property
    def polarities(self) -> tuple[int, ...]:
        """The polarities of one cycle of scans."""
        return POLARITIES[self.polarity]

    @property
    def seconds(self) -> float:
        return 60 * self.minutes

    @property
    def interval(self) -> float:
        return self.column.scan_interval if self.scan_interval is None else self.scan_interval

    @property
    def scans(self) -> int:
        return math.floor(self.seconds / self.interval)

    @property
    def clutter(self) -> int:
        """The number of background ions, and of noise spikes in a scan. A richer sample has more of both."""
        return max(40, self.compounds // 5)

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that changing one part of a study leaves the others as they were."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])


def _check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise MzcensusError(f'there is no {name} "{value}". Choose one of: {", ".join(choices)}.')


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise MzcensusError(f"{name} cannot be {value}. Give a number from {low:,} to {high:,}.")
