"""`python -m mzcensus`."""

from mzcensus.cli import main

main()
