"""Gaps found from timestamps, without false alarms on bursty or drifting senders.

A sample's offset is its stamp less its count over the nominal rate. Bursts and hiccups raise
the offset and let it fall back, and drift moves it slowly. Only lost samples raise it for good.
"""

from collections import deque

import numpy as np

from .arrays import Floats

BLOCK_SECONDS = 0.1
MEMORY_BLOCKS = 20
CONFIRM_SECONDS = 0.25
DRIFT, DRIFT_SECONDS = 0.01, 20.0
EARLY_TOLERANCE = 0.1  # until a second of stamps has shown how much this sender jitters


class GapFinder:
    """Finds the lost samples of one stream from its timestamps, as they arrive."""

    def __init__(self, sfreq: float, tolerance: float) -> None:
        self._sfreq, self._tolerance = sfreq, tolerance
        self._block = max(1, round(BLOCK_SECONDS * sfreq))
        self._confirm = max(4, round(CONFIRM_SECONDS * sfreq))
        self._count = self._cleared = 0
        self._origin, self._warned = 0.0, False
        self._held: Floats = np.empty(0)
        self._ranges: deque[list[float]] = deque(maxlen=MEMORY_BLOCKS)  # lowest and highest offset

    def push(self, stamps: Floats, last: bool = False) -> list[tuple[int, float]]:
        """Stretches that can be released: how many samples, and the gap after them (0 if none).

        Samples after a jump are held back until it is clear whether the jump lasts, unless
        these are the `last` stamps.
        """
        offsets = stamps - (self._count + np.arange(len(stamps))) / self._sfreq
        self._count += len(stamps)
        held = np.concatenate([self._held, offsets])
        stretches, clear = [], 0
        while len(held):
            limit = self._limit(held[0])
            block = held[: self._block - self._cleared % self._block]
            good = int(np.argmax(block > limit)) if block.max() > limit else len(block)
            if good:
                self._remember(held[:good])
            else:
                good, settled = self._excursion(held, limit, last)
                if settled is not None:
                    if gap := self._gap(settled, self._count - len(held)):
                        stretches.append((clear, gap))
                        clear = 0
                    self._shift(settled - self._floor())
                elif not good:
                    break
            held, clear = held[good:], clear + good
        self._held = held
        return [*stretches, (clear, 0.0)]

    def take_drift(self) -> str:
        """A warning, given once, if the stamps show another rate than the nominal one."""
        seconds = self._cleared / self._sfreq
        if self._warned or seconds < DRIFT_SECONDS:
            return ""
        drift = (self._ranges[-1][0] - self._origin) / seconds
        if not DRIFT < abs(drift) < 0.5:  # any further, and the stamps are no clock at all
            return ""
        self._warned = True
        return (
            f"The timestamps show {self._sfreq / (1 + drift):.4g} Hz, where the stream declares "
            f"{self._sfreq:g} Hz. If they are right, the mains notch is off its mark, and hum "
            "may sway the figures. Check the amplifier's sampling rate."
        )

    def _limit(self, first: float) -> float:
        early = len(self._ranges) < MEMORY_BLOCKS / 2
        highest = max((high for _, high in self._ranges), default=first)
        return highest + max(self._tolerance, EARLY_TOLERANCE * early)

    def _remember(self, offsets: Floats) -> None:
        if self._cleared == 0:
            self._origin = float(offsets.min())
        if self._cleared % self._block == 0:
            self._ranges.append([np.inf, -np.inf])
        low, high = self._ranges[-1]
        self._ranges[-1] = [min(low, float(offsets.min())), max(high, float(offsets.max()))]
        self._cleared += len(offsets)

    def _excursion(self, held: Floats, limit: float, last: bool) -> tuple[int, float | None]:
        """How many samples until the offset is back; or else 0, and where it settled if it has."""
        half = self._confirm // 2
        for end in range(self._confirm, len(held) + self._confirm + half, half):
            part = held[:end]
            if part.min() <= limit:
                return int(np.argmax(part <= limit)), None
            if end > len(held):
                break
            caught_up = part[:-half].min() - part[-half:].min()
            if caught_up < half / self._sfreq / 4:
                return 0, float(part.min())
        return 0, float(held.min()) if last else None

    def _floor(self) -> float:
        return min(low for low, _ in list(self._ranges)[-3:])

    def _shift(self, by: float) -> None:
        """Follow a lasting jump, keeping what is known of the sender's jitter."""
        self._origin += by
        for extremes in self._ranges:
            extremes[:] = extremes[0] + by, extremes[1] + by

    def _gap(self, settled: float, sample: int) -> float:
        before = self._floor()
        # Some senders stamp their first samples near zero, before their clock is set.
        unset_clock = abs(before + sample / self._sfreq) < 2 and settled - before > 60
        return 0.0 if unset_clock else settled - before
