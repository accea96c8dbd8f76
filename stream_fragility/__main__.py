"""`python -m stream_fragility` is the same as `stream-fragility`."""

from .cli import main

main()
