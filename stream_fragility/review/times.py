"""A time as a reviewer types it: from the start of the case, or by the clock on the wall."""

import re
from datetime import datetime, timedelta

from .._util.text import clock, printable
from ..edits.typed import parse_time
from ..errors import InputError

DAY = 86400
SLACK = 1.0  # seconds, since the page prints whole ones
_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")


def time_in_case(text: str, started: str | None, end: float) -> float:
    """Seconds from the first sample, for a case that `started` at this time of day, if known.

    Where both readings lie in the case, a time of day is one that is written as the axis does it.
    """
    elapsed, text = parse_time(text), text.strip()
    readings, began = [elapsed], datetime.fromisoformat(started) if started else None
    if began and (found := _OF_DAY.fullmatch(text)):
        hour, minute, second = (float(part or 0) for part in found.groups())
        since = 3600 * (hour - began.hour) + 60 * (minute - began.minute) + second - began.second
        readings.insert(0 if found[3] and len(found[1]) == 2 else 1, since % DAY)
    for time in readings:
        if time <= end + SLACK:
            return min(time, end)
    if began and len(readings) > 1:
        raise InputError(
            f"{text} is not in the case. It lasts {clock(end)}, from {began:%H:%M:%S} to "
            f"{began + timedelta(seconds=end):%H:%M:%S} by the time of day."
        )
    no_clock = not began and text.count(":") == 2
    hint = " This recording has no time of day, so count from its start." if no_clock else ""
    raise InputError(f"{printable(text)} is past the end of the case, at {clock(end)}.{hint}")
