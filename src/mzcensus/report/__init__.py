"""The report: what a result folder looks like, as one page and as matplotlib figures."""
