"""One connection to one sender, from its first sample until it is lost."""

from collections.abc import Iterator
from contextlib import suppress
from time import monotonic
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Floats, Samples
from stream_fragility._util.timestamps import GapFinder
from stream_fragility.config.limits import check_limits
from stream_fragility.events import CHUNK_LATENESS, Chunk, Event, Gap, Notice

from .arrivals import LEAP, LONGEST_CHUNK, Arrivals
from .discovery import OPEN_SECONDS, montage_of
from .markers import MarkerInlet

PULL_SECONDS = 0.05
STALL_SECONDS = 0.75
BUFFER_VALUES = 2**26  # bounds liblsl's queue, in values; it holds at least 5 s and at most 360
LEAPT = (
    "The sender's timestamps leapt, although its samples went on arriving in time, so no signal "
    "was taken for lost. Check the sender's clock, and the times of any markers with `marks`."
)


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
        self._finder, self._arrivals = GapFinder(self._sfreq, tolerance), Arrivals()
        self._held: list[tuple[Samples, Floats]] = []
        self._released = 0  # samples
        self._correction: float | None = None  # it takes liblsl most of a second to measure
        self.heard = monotonic()
        """When samples last came."""
        self.newest: float | None = None
        """The newest sample's stamp, on this machine's LSL clock."""

    @property
    def chunk_seconds(self) -> float:
        return self._arrivals.chunk_seconds

    @property
    def stalled(self) -> bool:
        chunk = self.chunk_seconds if self._released else LONGEST_CHUNK
        return monotonic() - self.heard > max(STALL_SECONDS, chunk + CHUNK_LATENESS)

    @property
    def lag(self) -> float | None:
        """The newest sample's age. With stamps from some other clock, only its growth counts."""
        return None if self.newest is None else max(0.0, self._lsl.local_clock() - self.newest)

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
        arrived = self._lsl.local_clock()
        if markers:
            markers.poll()
        if parts := [part for part in parts if len(part[1])]:
            self.heard = monotonic()
            self._held += parts
            stamps = np.concatenate([stamps for _, stamps in parts])
            self._arrivals.add(arrived, len(stamps) / self._sfreq)
            yield from self._release(stamps, markers)
            self.heard = monotonic()  # the time that the analysis took is not the sender's silence

    def flush(self) -> Iterator[Event]:
        """The samples still held back after a jump in their stamps."""
        if self._held:
            self.heard = monotonic()
            yield from self._release(np.empty(0), None, last=True)

    def _release(
        self, new: Floats, markers: MarkerInlet | None, last: bool = False
    ) -> Iterator[Event]:
        data, stamps = (np.concatenate(column) for column in zip(*self._held, strict=True))
        for count, claimed in self._finder.push(new, last):
            if count:
                yield from self._marked(data[:count], self._on_our_clock(stamps[:count]), markers)
            data, stamps = data[count:], stamps[count:]
            if lost := claimed and self._arrivals.lost(claimed):
                yield Gap(lost, "samples are missing, by the timestamps")
            if claimed - lost > LEAP:
                yield Notice(LEAPT)
        self._held = [(data, stamps)] if len(stamps) else []
        if drift := self._finder.take_drift():
            yield Notice(drift)

    def _on_our_clock(self, stamps: Floats) -> Floats:
        """The stamps of the next samples, mended if their arrival shows them to be wrong."""
        self._released += len(stamps)
        place, stamps = self._released / self._sfreq, stamps + (self._correction or 0.0)
        self._arrivals.passed(place)
        self._arrivals.check_stamp(float(stamps[-1]), place, self._correction is not None)
        stamps = stamps - self._arrivals.skew
        self.newest = float(stamps[-1])
        # Samples from before a leap backward were mended with the later ones' skew.
        by_count = self.newest - np.arange(len(stamps))[::-1] / self._sfreq
        return np.where(np.abs(stamps - by_count) < LEAP, stamps, by_count)

    def _marked(
        self, data: Samples, stamps: Floats, markers: MarkerInlet | None
    ) -> Iterator[Event]:
        """The samples, with each marker before the first one that is not older than it."""
        while len(data):
            count = len(data)
            if markers:
                markers.skew = self._arrivals.skew
                yield from markers.reach(float(stamps[0]), 1 / self._sfreq)
                if (due := markers.next_stamp()) is not None and stamps.max() >= due - 1e-4:
                    count = max(1, int(np.argmax(stamps >= due - 1e-4)))
                markers.passed(float(stamps[count - 1]) + 1 / self._sfreq)
            yield Chunk(data[:count], self.heard, float(stamps[count - 1]))
            data, stamps = data[count:], stamps[count:]
