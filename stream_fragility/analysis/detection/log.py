"""Every event that has been detected in a case."""

import threading
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping

from ..._util.cancelling import CancelCheck, never
from ...config import Config
from ...pipeline.frame import Frame
from ...wire.messages import Detection
from .blocks import Block, BlockCutter
from .detector import KINDS, NOBODY, BlockEvents, Detector

BEHIND_SECONDS = 30.0


class DetectionLog:
    """Queues a case's frames, and detects on them when someone asks. Any thread may ask.

    It knows nothing of the marks, so no edit of them can change an event.
    """

    def __init__(self, config: Config, kinds: Collection[str]) -> None:
        self.kinds = kinds
        self.ends: Mapping[str, tuple[str, str]] = {}
        """Under a bipolar reference, the input's two contacts of each pair."""
        self.blocks: list[BlockEvents] = []
        """Only ever added to."""
        self._by_epoch: dict[int, BlockEvents] = {}
        self._cutter, self._detector = BlockCutter(config), Detector(config, kinds)
        self._waiting: deque[Frame] = deque()
        self._most_waiting = BEHIND_SECONDS / config.window.step
        self._lock = threading.Lock()

    @property
    def behind(self) -> bool:
        """Whether whoever makes frames faster than real time should wait."""
        return len(self._waiting) > self._most_waiting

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

    def of_epoch(self, last: Frame) -> BlockEvents | None:
        """Those of the epoch that ends with this frame. None for the newest, which still wait."""
        return self._by_epoch.get(last.number)

    def described(self, blocks: Iterable[BlockEvents]) -> Iterator[Detection]:
        """Each event as users see it."""
        for block in blocks:
            names = block.channels
            for event in block.events:
                channel, partner = names[event["channel"]], None
                if event["partner"] != NOBODY:
                    partner = names[event["partner"]]
                channel, partner = self.ends.get(channel, (channel, partner))
                yield Detection(
                    onset=round(float(event["onset"]), 4),
                    duration=round(float(event["duration"]), 4),
                    channel=channel,
                    kind=KINDS[event["kind"]],
                    partner=partner,
                    on_spike=bool(event["on_spike"]),
                    strength=round(float(event["strength"]), 2),
                    counted_for=None
                    if event["counted_for"] == NOBODY
                    else names[event["counted_for"]],
                    settling=bool(event["settling"]),
                )

    def _detect(self, blocks: Iterable[Block]) -> None:
        found = [each for block in blocks for each in self._detector.add(block)]
        found += [] if self._cutter.within_signal else self._detector.finish()
        self._by_epoch |= {each.epoch: each for each in found if each.epoch is not None}
        self.blocks += found
