"""One connection to one sender, from its first sample until it is lost."""

from collections.abc import Iterator
from contextlib import suppress
from time import monotonic
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Floats, Samples
from stream_fragility._util.timestamps import GapFinder
from stream_fragility.config.limits import check_limits
from stream_fragility.events import Chunk, Event, Gap, Notice

from .discovery import montage_of
from .markers import MarkerInlet

OPEN_SECONDS = 0.5
PULL_SECONDS = 0.05
BUFFER_VALUES = 2**26  # bounds liblsl's queue, in values; it holds at least 5 s and at most 360


class Connection:
    """Reads one sender's samples, with the gaps and markers between them.

    It raises pylsl's `LostError` and `TimeoutError`. Recovery is ours, as liblsl's would accept a
    new montage unnoticed and hide a dead sender.
    """

    def __init__(self, lsl: Any, info: Any, tolerance: float) -> None:
        check_limits(info.channel_count(), info.nominal_srate())
        self._lsl, self._sfreq, self.uid = lsl, info.nominal_srate(), info.uid()
        seconds = int(np.clip(BUFFER_VALUES / (self._sfreq * info.channel_count()), 5, 360))
        self._inlet = lsl.StreamInlet(info, seconds, recover=False, as_numpy=True)
        self.montage = montage_of(self._inlet.info(OPEN_SECONDS))
        self._inlet.open_stream(OPEN_SECONDS)
        self._size = max(64, min(round(self._sfreq / 4), 2**20 // info.channel_count()))
        self._finder = GapFinder(self._sfreq, tolerance)
        self._held: list[tuple[Samples, Floats]] = []
        self._correction = 0.0
        self._foreign: float | None = None
        self.heard = monotonic()
        """When samples last came."""
        self.newest: float | None = None
        """The newest sample's stamp, on this machine's LSL clock."""

    @property
    def lag(self) -> float | None:
        """The newest sample's age. With stamps from some other clock, only its growth counts."""
        if self.newest is None:
            return None
        age = float(self._lsl.local_clock() - self.newest)
        if self._foreign is None or abs(age - self._foreign) > 3600 or age < self._foreign != 0:
            self._foreign = age if abs(age) > 30 else 0.0
        return max(0.0, age - self._foreign)

    def pull(self, markers: MarkerInlet | None) -> Iterator[Event]:
        """Whatever has arrived, after a short wait for the first sample."""
        parts = [self._inlet.pull_chunk(PULL_SECONDS, self._size, min_samples=1)]
        # All of a backlog is taken at once, so that the service can see how far behind it is.
        with suppress(self._lsl.util.LostError):  # the next pull raises it again
            while (
                len(parts[-1][1]) >= self._size
                and len(parts) * self._size * self._inlet.channel_count < BUFFER_VALUES
            ):
                parts.append(self._inlet.pull_chunk(0.0, self._size))
            with suppress(self._lsl.util.TimeoutError):
                self._correction = self._inlet.time_correction(0.0)
        if markers:
            markers.poll()
        if parts := [part for part in parts if len(part[1])]:
            self.heard = monotonic()
            self._held += parts
            stamps = np.concatenate([stamps for _, stamps in parts])
            self.newest = float(stamps[-1]) + self._correction
            yield from self._release(stamps, markers)

    def flush(self) -> Iterator[Event]:
        """The samples still held back after a jump in their stamps."""
        if self._held:
            self.heard = monotonic()
            yield from self._release(np.empty(0), None, last=True)

    def _release(
        self, new: Floats, markers: MarkerInlet | None, last: bool = False
    ) -> Iterator[Event]:
        data, stamps = (np.concatenate(column) for column in zip(*self._held, strict=True))
        for count, gap in self._finder.push(new, last):
            yield from self._marked(data[:count], stamps[:count] + self._correction, markers)
            data, stamps = data[count:], stamps[count:]
            if gap:
                yield Gap(gap, "samples are missing, by the timestamps")
        self._held = [(data, stamps)] if len(stamps) else []
        if drift := self._finder.take_drift():
            yield Notice(drift)

    def _marked(
        self, data: Samples, stamps: Floats, markers: MarkerInlet | None
    ) -> Iterator[Event]:
        """The samples, with each marker before the first one that is not older than it."""
        while len(data):
            count = len(data)
            if markers:
                yield from markers.reach(float(stamps[0]), 1 / self._sfreq)
                if (due := markers.next_stamp()) is not None and stamps.max() >= due - 1e-4:
                    count = max(1, int(np.argmax(stamps >= due - 1e-4)))
                markers.passed(float(stamps[count - 1]) + 1 / self._sfreq)
            yield Chunk(data[:count], self.heard, float(stamps[count - 1]))
            data, stamps = data[count:], stamps[count:]
