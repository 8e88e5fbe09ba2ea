"""`python -m harness` is `tem`."""

from harness.cli import main

main()
