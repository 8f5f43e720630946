"""Studies with a known truth: a design gives compounds, compounds give ions, and ions give each injection's spectra."""
