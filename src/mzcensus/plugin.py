"""What another package needs to declare steps. These names, and the fields of these classes, are public."""

from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import NoParams, param, step

__all__ = ["Estimates", "FeatureTable", "NoParams", "Peaks", "Scans", "Traces", "param", "step"]
