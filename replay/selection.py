"""`--start`, `--stop` and `--mark`, checked against the length of a recording."""

import math
from collections.abc import Sequence
from pathlib import Path

from stream_fragility.edits.record import MarkRecord
from stream_fragility.edits.typed import parse_mark
from stream_fragility.errors import InputError
from stream_fragility.source import Selection


def check_span(selection: Selection, seconds: float, path: Path | None) -> float:
    """Refuse a selection that holds none of so many seconds. Returns where it ends."""
    stop = math.inf if selection.stop is None else selection.stop
    if not 0 <= selection.start < stop:
        raise InputError("--start must be 0 or more, and --stop must be later than --start.")
    if selection.start >= seconds:
        raise InputError(
            f"{path} has no signal from --start {selection.start:g} on: it lasts {seconds:g} s."
        )
    return min(seconds, stop)


def read_marks(texts: Sequence[str], end: float) -> list[MarkRecord]:
    """The marks as typed, for a selection that ends at this time."""
    marks = []
    for text in map(str, texts):
        try:
            marks.append(parse_mark(text))
        except InputError as error:
            raise InputError(f"--mark {text}: {error}") from None
        if marks[-1].time >= end or (marks[-1].stop or 0) > end:
            raise InputError(f"--mark {text} is past the end, at {end:g} s.")
    return marks
