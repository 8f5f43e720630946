"""Steps, presets, the runner and its cache."""
