"""Catalogues of annotated reference data sets, after creDBle (Mahieu 2017, 6.2.7)."""
