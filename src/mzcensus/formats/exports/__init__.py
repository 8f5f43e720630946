"""A result folder in the formats that other programs read. `api` has the entry point, and each format a module."""
