"""`python -m roadrel` is the command line."""

from roadrel.cli import main

main()
