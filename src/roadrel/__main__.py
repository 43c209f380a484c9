"""`python -m roadrel` is the command line."""

from roadrel.cli.main import main

main()
