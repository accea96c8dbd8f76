"""The values of a job that are typed alike on the command line and in Python."""

import math
from collections.abc import Iterable

from .._util.text import parse_clock
from ..edits.log import Edit
from ..edits.typed import cause_named, parse_time
from ..errors import InputError
from ..events import Accept


def time_of(flag: str, text: str) -> float:
    if math.isnan(seconds := parse_clock(text)):
        raise InputError(f"{flag} cannot be {text}: it takes seconds, or m:ss.")
    return seconds


def acceptances(texts: Iterable[str]) -> tuple[Edit, ...]:
    """Without a time, each is made at the start, and so holds for every stage."""
    edits = []
    for text in texts:
        causes, at, when = text.partition("@")
        try:
            time = parse_time(when) if at else 0.0
            edits += [Edit(time, Accept(cause_named(each), time)) for each in causes.split(",")]
        except InputError as error:
            raise InputError(f"--accept {text}: {error}") from None
    return tuple(edits)


def checked_duration(seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise InputError(f"--duration cannot be {seconds:g}: it takes seconds above 0.")
    return seconds
