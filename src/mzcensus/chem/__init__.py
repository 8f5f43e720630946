"""Masses, formulae and isotopes."""
