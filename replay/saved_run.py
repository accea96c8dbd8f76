"""The folder of a live run as an input: the same events again, as far as they were written."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from time import time
from typing import Any

import msgspec

from stream_fragility._util.text import read_text
from stream_fragility.errors import InputError
from stream_fragility.events import Action, Artefact, Event, Gap, Montage, Notice
from stream_fragility.source import About
from stream_fragility.storage.folder import FORMAT, LOG

from .formats.binary import interleaved
from .recording import Recording

_REPLAYED = {"montage", "gap", "artefact", "notice", "mark", "exclude", "include", "note", "weigh"}
_ANALYSIS = ("signal", "window", "model", "quality", "channels", "effects", "biomarkers", "display")


class _Line(msgspec.Struct):
    """The fields that every line of the log has, and the length of a skip."""

    event: str
    file: str | None
    sample: int
    samples: int = 0


class SavedRun:
    """A source that gives a recorded run's signal and events again, in their order."""

    def __init__(self, folder: Path) -> None:
        self._lines: list[tuple[_Line, Event | None]] = []
        self._recordings: dict[str | None, Recording] = {}
        self._written = 0.0
        start = self._read(folder / LOG)
        if not any(recording.samples for recording in self._recordings.values()):
            raise InputError(f"{folder} holds no signal: its run ended before the first sample.")
        self.spec = str(start.get("input", ""))
        """What the run was asked to open."""
        self.settings: dict[str, Any] = start["settings"]
        implied = {name: self.settings[name] for name in _ANALYSIS if name in self.settings}
        implied["channels.electrodes"] = ""  # the table's marks are in the recorded montage
        gaps = sum(event.seconds for _, event in self._lines if isinstance(event, Gap))
        self.about = About(
            "saved run",
            duration=gaps + sum(recording.seconds for recording in self._recordings.values()),
            settings=implied,
        )

    def idle_seconds(self) -> float:
        """How long ago the last sample was written."""
        return max(0.0, time() - self._written)

    def __iter__(self) -> Iterator[Event]:
        file, position = None, 0
        for line, event in self._lines:
            if recording := self._recordings.get(file):
                until = (
                    min(line.sample, recording.samples) if line.file == file else recording.samples
                )
                yield from recording.chunks(position, until)
                position = max(position, until)
                if line.event == "skip":
                    until = min(position + line.samples, recording.samples)
                    yield from (replace(c, skipped=True) for c in recording.chunks(position, until))
                    position = until
            if isinstance(event, Montage):
                file, position = line.file, 0
            if event:
                yield event
        if recording := self._recordings.get(file):
            yield from recording.chunks(position, recording.samples)

    def _read(self, log: Path) -> dict[str, Any]:
        """Returns the first line, which has the settings."""
        start: dict[str, Any] | None = None
        torn = None
        for number, text in enumerate(lines := read_text(log).split("\n"), 1):
            if not text.strip() and not (torn and number == len(lines)):
                continue
            try:
                fields = msgspec.json.decode(text)
            except msgspec.DecodeError:
                fields = None
            # A crash may tear the last line of a run. Then the file ends, or a new start follows.
            if torn and not (isinstance(fields, dict) and fields.get("event") == "start"):
                raise InputError(
                    f"{log}, line {torn}, is not valid JSON. Repair or delete that line."
                )
            torn = number if fields is None else None
            try:
                if fields is not None:
                    start = start or _checked_start(log, fields)
                    self._add(log, msgspec.convert(fields, _Line), fields)
            except msgspec.ValidationError as error:
                raise InputError(f"{log}, line {number}: {error}.") from None
        return start or _checked_start(log, None)

    def _add(self, log: Path, line: _Line, fields: dict[str, Any]) -> None:
        event: Event | None = None
        if line.event in _REPLAYED:
            event = msgspec.convert(fields, Montage | Gap | Artefact | Notice | Action)
        if isinstance(event, Montage):
            data = (log.parent / Path(line.file or "raw").name).with_suffix(".eeg")
            if not data.exists():
                raise InputError(f"{log} needs {data.name} beside it, and that file is missing.")
            samples, read, _ = interleaved(data, "<f4", len(event.channels))
            self._recordings[line.file] = Recording(event, samples, read, data)
            self._written = data.stat().st_mtime
        self._lines.append((line, event))


def _checked_start(log: Path, fields: Any) -> dict[str, Any]:
    if (
        not isinstance(fields, dict)
        or fields.get("event") != "start"
        or not isinstance(fields.get("settings"), dict)
    ):
        raise InputError(f"{log} does not begin with the start of a run.")
    if fields.get("format") != FORMAT:
        raise InputError(
            f"{log} has format {fields.get('format')!r}, and this version reads {FORMAT}. "
            "Upgrade stream-fragility."
        )
    return fields
