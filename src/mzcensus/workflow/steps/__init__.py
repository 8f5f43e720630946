"""The built-in steps, which importing this package declares.

Every run imports them, so a step imports a slow library, or a stage that needs one, only when it runs.
"""

from mzcensus.workflow.steps import (  # noqa: F401
    analytes,
    catalog,
    classic_cleaning,
    classic_consensus,
    classic_ions,
    classic_peaks,
    consensus,
    evidence,
    files,
    identify,
    library,
    molecules,
    report,
    statistics,
    tandem,
    targets,
)
