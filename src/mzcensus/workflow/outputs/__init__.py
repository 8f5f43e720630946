"""What each stage adds to the result folder, which importing this package declares."""

from importlib import import_module

# A later stage may replace the columns of an earlier one.
_STAGES = "features analytes evidence tandem molecules library identify catalog statistics report classic"
for _stage in _STAGES.split():
    import_module(f"{__name__}.{_stage}")
