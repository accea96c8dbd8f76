"""The connection to a marker stream. It is watched, since silence is what such a stream sends."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from socket import gethostname
from time import monotonic
from typing import Any, NamedTuple

from stream_fragility.config import LslSettings
from stream_fragility.config.catalogue import parse_codes
from stream_fragility.edits.decoding import MarkerDecoder

from .discovery import OPEN_SECONDS, Search, carries_signal, chosen_by, montage_of

WATCH_SECONDS = 1.5  # between two looks for a stream that is connected
MISSES = 2  # looks in a row that it must fail to answer, since one may be lost on the way
PULL_SAMPLES = 1024


class Receiver:
    """One inlet. Opening it may take a second; nothing after that blocks."""

    def __init__(self, lsl: Any, info: Any, settings: LslSettings) -> None:
        self._lsl, self.uid = lsl, info.uid()
        self._inlet = lsl.StreamInlet(info, recover=False, as_numpy=True)
        channels = montage_of(self._inlet.info(OPEN_SECONDS)).channels
        codes, regular = parse_codes(settings.marker_codes), info.nominal_srate() > 0
        self._decoder = MarkerDecoder(channels, info.type(), regular, codes, carries_signal(info))
        self.has_markers = bool(self._decoder.columns)
        if self.has_markers:
            self._inlet.open_stream(OPEN_SECONDS)
        self.correction: float | None = None
        """From the sender's clock to this machine's. It takes liblsl a moment to measure."""
        self.lost, self.on_this_host = False, info.hostname() == gethostname()

    def pull(self) -> Iterator["Received"]:
        with suppress(self._lsl.util.TimeoutError, self._lsl.util.LostError):
            self.correction = self._inlet.time_correction(0.0)
        try:
            while len((pulled := self._inlet.pull_chunk(0.0, PULL_SAMPLES))[1]):
                for row, text in self._decoder.texts(pulled[0]):
                    yield Received(self, float(pulled[1][row]), text)
        except self._lsl.util.LostError:
            self.lost = True


class Received(NamedTuple):
    """One marker, with its stamp on its sender's clock."""

    receiver: Receiver
    stamp: float
    text: str


class MarkerStream:
    """Keeps a receiver on the chosen stream, whoever sends it and however often it goes."""

    def __init__(self, lsl: Any, settings: LslSettings) -> None:
        self._lsl, self._settings = lsl, settings
        self._receivers: list[Receiver] = []  # the last is current
        self._opened: deque[Receiver] = deque()
        self._opening = threading.Thread()
        self._search: Search | None = None
        self._search_due, self._misses, self._matches = 0.0, 0, 0
        self._seen: deque[tuple[str, float, str]] = deque(maxlen=256)
        self._ever = False

    @property
    def connected(self) -> bool:
        return bool(self._receivers) and self._misses < MISSES

    @property
    def lost(self) -> bool:
        return self._ever and not self.connected

    @property
    def trouble(self) -> str:
        """For the status; empty while all is well."""
        name = self._settings.markers
        if self.connected:
            return ""
        if self._matches > 1:
            return f"{self._matches} marker streams named {name}"
        return f"marker stream {name} lost" if self._ever else f"no marker streams named {name}"

    def pull(self) -> Iterator[Received]:
        """The markers that have come. Never blocks."""
        self._watch()
        while self._opened:
            # After a cut cable, the old connection may yet bring what was sent meanwhile.
            new = self._opened.popleft()
            self._receivers = [*(old for old in self._receivers[-1:] if old.uid == new.uid), new]
            self._misses, self._ever = 0, True
        for receiver in self._receivers:
            for marker in receiver.pull():
                if (identity := (receiver.uid, marker.stamp, marker.text)) not in self._seen:
                    self._seen.append(identity)
                    yield marker
        if self._receivers and self._receivers[-1].lost:
            self._misses, self._search_due = MISSES, 0.0
        self._receivers = [each for each in self._receivers if not each.lost]

    def adopt(self, found: list[Any], wait: bool = False) -> None:
        """Take the result of a look for streams. With `wait`, be connected on return if we can."""
        matches = chosen_by(self._settings.markers, found)
        matches = [info for info in matches if not carries_signal(info)] or matches
        self._matches = len(matches)
        if self.connected and self._receivers[-1].uid in (info.uid() for info in matches):
            self._misses = 0
            return
        self._misses += 1
        if len(matches) == 1 and not self._opening.is_alive() and not self._opened:
            self._opening = threading.Thread(target=self._open, args=matches, name="markers")
            self._opening.start()
        if wait and self._opening.is_alive():
            self._opening.join()

    def _open(self, info: Any) -> None:
        with suppress(self._lsl.util.TimeoutError, self._lsl.util.LostError):
            if (receiver := Receiver(self._lsl, info, self._settings)).has_markers:
                self._opened.append(receiver)

    def _watch(self) -> None:
        if self._search is None and monotonic() >= self._search_due:
            self._search = Search(self._lsl)
        if self._search and self._search.found is not None:
            self.adopt(self._search.found)
            self._search = None
            self._search_due = monotonic() + WATCH_SECONDS * (not self._misses)
