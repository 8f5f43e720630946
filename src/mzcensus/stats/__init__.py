"""Statistics on any table with a row per feature and a column per sample.

The names in `__all__` are public. The modules of this package are internal.
"""
