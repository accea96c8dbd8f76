"""An LSL marker stream, which may come and go without disturbing the signal."""

from collections import deque
from contextlib import suppress
from time import monotonic
from typing import Any

from stream_fragility.events import Event, Mark, Note, phase_named

from .discovery import Search

PATIENCE = 2.0
"""Seconds that a marker waits for the sample with its timestamp."""


class MarkerInlet:
    """Turns a stream's markers into events, and holds each until the signal reaches its time."""

    def __init__(self, lsl: Any, name: str) -> None:
        self._lsl, self._name = lsl, name
        self._inlet: Any = None
        self._search: Search | None = None
        self._correction = 0.0
        self._waiting: deque[tuple[float, float, Event]] = deque()  # stamp, arrival and event
        self.trouble = ""

    def poll(self) -> None:
        """Never blocks."""
        if self._inlet is None:
            self._connect()
            return
        with suppress(self._lsl.util.TimeoutError, self._lsl.util.LostError):
            self._correction = self._inlet.time_correction(0.0)
        try:
            while (pulled := self._inlet.pull_sample(0.0))[0] is not None:
                value = pulled[0][0]
                text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
                phase = phase_named(text)
                event = Mark(phase) if phase else Note(f"marker: {text[:200]}")
                self._waiting.append((pulled[1] + self._correction, monotonic(), event))
        except self._lsl.util.LostError:
            self._inlet, self.trouble = None, f"marker stream {self._name} lost"

    def next_stamp(self) -> float | None:
        """When the next marker belongs; minus infinity once it has waited long enough."""
        if not self._waiting:
            return None
        stamp, arrived, _ = self._waiting[0]
        return stamp if monotonic() - arrived < PATIENCE else float("-inf")

    def pop(self) -> Event:
        return self._waiting.popleft()[2]

    def _connect(self) -> None:
        self._search = self._search or Search(self._lsl)
        if self._search.found is None:
            return
        found = [info for info in self._search.found if info.name() == self._name]
        self._search = None
        self.adopt(found)

    def adopt(self, found: list[Any]) -> None:
        if self._inlet is not None:
            return
        if len(found) != 1:
            self.trouble = f"{len(found) or 'no'} marker streams named {self._name}"
            return
        self._inlet, self.trouble = (
            self._lsl.StreamInlet(found[0], recover=False, as_numpy=True),
            "",
        )
        self.poll()  # the first pull opens the stream
