"""The log of a live run, read and checked."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from stream_fragility._util.text import read_text
from stream_fragility.edits.mark_list import CuttingCorrection
from stream_fragility.errors import InputError
from stream_fragility.events import (
    MARKER_NOTE,
    Action,
    Artefact,
    Event,
    Gap,
    Mains,
    Mark,
    Montage,
    Note,
    Notice,
)
from stream_fragility.storage.folder import LOG_FORMAT

_Logged = Montage | Gap | Artefact | Notice | Mains | Action
_EVENTS = {kind.__name__.lower() for kind in _Logged.__args__}


class _Fields(msgspec.Struct):
    """The fields that every line of the log has, and those of the lines that are no events."""

    event: str
    file: str | None
    sample: int
    samples: int = 0
    wall: float | None = None
    kind: str = ""
    time: float | None = None
    text: str = ""
    cuts: bool = True


@dataclass(frozen=True)
class LogLine:
    """One line: where in the recording it was written, and its event if it is one."""

    number: int
    kind: str
    file: str | None
    sample: int
    samples: int
    """That follow, and were skipped or not fitted."""
    event: Event | None
    wall: float | None
    alert: tuple[float, str] | None
    """The time and text of a warning that was announced."""


def read_log(log: Path) -> tuple[dict[str, Any], list[LogLine]]:
    """The first line, which has the settings, and all the lines."""
    start: dict[str, Any] | None = None
    lines, torn = [], None
    for number, text in enumerate(texts := read_text(log).split("\n"), 1):
        if not text.strip() and not (torn and number == len(texts)):
            continue
        try:
            fields = msgspec.json.decode(text)
        except (msgspec.DecodeError, RecursionError):
            fields = None
        starts = isinstance(fields, dict) and fields.get("event") == "start"
        # A crash may tear the last line of a run. Then the file ends, or a new start follows.
        if torn and not starts:
            raise InputError(f"{log}, line {torn}, is not valid JSON. Repair or delete that line.")
        torn = number if fields is None else None
        if fields is None:
            continue
        if starts or start is None:
            checked = _checked_start(log, fields)
            start = start or checked
        try:
            own = msgspec.convert(fields, _Fields)
            event = msgspec.convert(fields, _Logged) if own.event in _EVENTS else None
        except msgspec.ValidationError as error:
            raise InputError(f"{log}, line {number}: {error}.") from None
        if isinstance(event, Note) and start["format"] == 1:  # there, only its text tells
            event = replace(event, from_marker=event.text.startswith(f"{MARKER_NOTE}: "))
        if isinstance(event, Mark) and event.correct and own.cuts:
            event = CuttingCorrection(event.phase, correct=True)
        alert = (own.time or 0.0, own.text) if own.kind == "warning" else None
        place = own.file, own.sample, own.samples
        lines.append(LogLine(number, own.event, *place, event, own.wall, alert))
    return start or _checked_start(log, None), lines


def started_at(start: dict[str, Any], lines: list[LogLine]) -> datetime | None:
    """The time of day of the first sample: in the run's own zone, or in ours if it gave none."""
    wall = next((line.wall for line in lines if line.kind == "montage"), None)
    with suppress(TypeError, ValueError, OverflowError, OSError):
        zone = datetime.strptime(start["zone"], "%z").tzinfo if "zone" in start else None
        return datetime.fromtimestamp(wall, UTC).astimezone(zone) if wall else None
    return None


def _checked_start(log: Path, fields: Any) -> dict[str, Any]:
    if (
        not isinstance(fields, dict)
        or fields.get("event") != "start"
        or not isinstance(fields.get("settings"), dict)
    ):
        raise InputError(f"{log} does not begin with the start of a run.")
    if fields.get("format") not in range(1, LOG_FORMAT + 1):
        raise InputError(
            f"{log} has format {fields.get('format')!r}, and this version reads up to "
            f"{LOG_FORMAT}. Upgrade stream-fragility."
        )
    return fields
