"""Every event that has been detected in a case."""

import threading
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Mask
from ..._util.cancelling import CancelCheck, never
from ..._util.signal_clock import SLACK
from ...config import Config
from ...events import Judge
from ...pipeline.frame import Frame
from ...wire.detections import EVENT, EventTable, Searched, Waveform
from .blocks import Block, BlockCutter
from .detector import BlockEvents, Detector

BEHIND_SECONDS = 30.0


class Done(NamedTuple):
    """What is kept of a block, once its events are in the table."""

    watched: dict[str, Mask]
    until: float


class DetectionLog:
    """Queues a case's frames, and detects on them when someone asks. Any thread may ask.

    It knows nothing of the marks, so no edit of them can change an event.
    """

    def __init__(self, config: Config, kinds: Collection[str]) -> None:
        self.kinds = kinds
        self.ends: Mapping[str, tuple[str, str]] = {}
        """Under a bipolar reference, the input's two contacts of each pair."""
        self.judgements: tuple[Judge, ...] = ()
        """What a person has said of the events, in order."""
        self.blocks: list[Done] = []
        """Only ever added to."""
        self.waveforms: list[Waveform] = []
        self.found = EventTable(np.zeros(0, EVENT), (), (), {})
        """The events so far, as the detectors gave them."""
        self._room = self.found.events  # its events are the start of this array
        self._judged: tuple[EventTable, tuple[Judge, ...], EventTable] | None = None
        self._by_epoch: dict[int, Done] = {}
        self._cutter, self._detector = BlockCutter(config), Detector(config, kinds)
        self._waiting: deque[Frame] = deque()
        self._most_waiting = BEHIND_SECONDS / config.window.step
        self._lock = threading.Lock()

    @property
    def behind(self) -> bool:
        """Whether whoever makes frames faster than real time should wait."""
        return len(self._waiting) > self._most_waiting

    @property
    def judged(self) -> EventTable:
        """The events so far, with the `judgements`."""
        known, found, judgements = self._judged, self.found, self.judgements
        if known is None or known[0] is not found or known[1] != judgements:
            known = self._judged = found, judgements, found.judged(judgements)
        return known[2]

    def add(self, frames: Iterable[Frame]) -> None:
        self._waiting.extend(frames if self.kinds else ())

    def catch_up(self, cancelled: CancelCheck = never) -> bool:
        """Detect on the frames that have been added so far. Returns whether there was the time."""
        with self._lock:
            for _ in range(len(self._waiting)):
                if cancelled():
                    return False
                self._detect(self._cutter.add(self._waiting.popleft()))
        return True

    def finish(self, cancelled: CancelCheck = never) -> bool:
        """As `catch_up`, and up to the very last sample."""
        if done := self.catch_up(cancelled):
            with self._lock:
                self._detect(self._cutter.finish())
        return done

    def of_epoch(self, last: Frame) -> Done | None:
        """The block whose epoch ends with this frame. None for the newest, which still wait."""
        return self._by_epoch.get(last.number)

    def _detect(self, blocks: Iterable[Block]) -> None:
        found = [each for block in blocks for each in self._detector.add(block)]
        found += [] if self._cutter.within_signal else self._detector.finish()
        for block in found:
            self._extend(block)  # first, since other threads look there for a block's events
            self.waveforms += block.waveforms
            self.blocks.append(done := Done(block.watched, block.until))
            if block.epoch is not None:
                self._by_epoch[block.epoch] = done

    def _extend(self, block: BlockEvents) -> None:
        """A table that another thread holds stays as it is."""
        count = len(self.found.events)
        total = count + len(block.events)
        if total > len(self._room):
            self._room = np.concatenate([self.found.events, np.zeros(total, EVENT)])
        self._room[count:total] = block.events
        searched = list(self.found.searched)
        for each in block.searched:
            _join(searched, each)
        self.found = EventTable(self._room[:total], searched, block.channels, self.ends)


def _join(searched: list[Searched], new: Searched) -> None:
    """Add a stretch, as part of the last one of its kind if it only carries that on."""
    for k in reversed(range(len(searched))):
        if (last := searched[k]).kind == new.kind:
            if new.start < last.stop + SLACK and np.array_equal(last.contacts, new.contacts):
                searched[k] = last._replace(stop=new.stop)
                return
            break
    searched.append(new)
