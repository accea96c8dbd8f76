"""What a detector gives."""

from typing import NamedTuple


class Found(NamedTuple):
    """An event on one trace of a block, from sample `start` to before `stop`."""

    trace: int
    start: int
    stop: int
    strength: float
    """Its size over the least that is detected."""
    doubt: str = ""
    """Why it may be an artefact, from `DOUBTS`. It is then listed, and not counted."""
