"""An LSL stream as a source: waited for, watched for stalls, and found again when it is lost."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from time import sleep
from typing import Any

from stream_fragility.config import Config
from stream_fragility.errors import InputError
from stream_fragility.events import Chunk, Event, Gap, Link, LinkState, Montage, Notice
from stream_fragility.source import About

from .connection import Connection
from .discovery import Search, carries_signal, chosen_by, likely_brain
from .library import WIDEN, library
from .markers import MarkerInlet

SEARCHES_WITHOUT_NAME = 3


class LslSource:
    """An LSL stream as a source: the one of this name, or that fits a choice like `type=EEG`.

    With neither, it is the only one that carries signal.
    """

    def __init__(self, name: str, config: Config) -> None:
        self.about = About("LSL stream", live=True)
        self._name, self._settings = name, config.lsl
        self._lsl = library(config.lsl)
        self._markers = MarkerInlet(self._lsl, config.lsl) if config.lsl.markers else None
        self._montage: Montage | None = None
        self._first: Any = None  # the stream that the case began with
        self._other_types: set[str] = set()  # of those that stood beside it under its name
        # A lost sender's last stamp, and when that came.
        self._last: tuple[float | None, float] | None = None

    def __iter__(self) -> Iterator[Event]:
        while True:
            connection = yield from self._connect()
            with suppress(self._lsl.util.LostError):
                yield from self._follow(connection)
            if connection.newest is not None:
                self._last = (connection.newest, connection.heard)
            yield from connection.flush()

    def _connect(self) -> Generator[Event, None, Connection]:
        state: LinkState = "lost" if self._montage else "waiting"
        detail, searches = f"looking for {self._name or 'a stream'}", 0
        while True:
            search = Search(self._lsl)
            while search.found is None:
                yield from self._idle(state, detail)
                sleep(0.05)
            searches += 1
            if self._markers:
                self._markers.stream.adopt(search.found, wait=True)
            try:
                if info := self._choose(search.found, searches):
                    connection = Connection(self._lsl, info, self._settings.gap_tolerance)
                    self._name, self._first = self._name or info.name(), self._first or info
                    namesakes = (each for each in search.found if each.name() == info.name())
                    self._other_types |= {each.type() for each in namesakes} - {info.type()}
                    return connection
                if self._name and not self._montage:
                    others = ", ".join(
                        sorted({i.name() for i in search.found if carries_signal(i)})
                    )
                    hint = f"Found: {others}." if others else WIDEN
                    detail = f"no LSL stream named {self._name} yet. {hint}"
            except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
                detail = f"{self._name or 'the stream'} does not answer"
            except InputError as error:
                if self._montage is None:
                    raise
                detail = str(error)  # a case is under way, so wait for it to be put right

    def _candidates(self, found: list[Any]) -> list[Any]:
        """Once a case has begun, none of an amplifier's other streams can take its place."""
        chosen = chosen_by(self._name, found) if self._name else found
        signal = [info for info in chosen if carries_signal(info)]
        if self._first is None:
            return [info for info in signal if likely_brain(info)] or signal
        return [
            info
            for info in signal
            if info.name() == self._first.name()
            and info.type() not in self._other_types
            and likely_brain(info) >= likely_brain(self._first)
        ]

    def _choose(self, found: list[Any], searches: int) -> Any:
        candidates = self._candidates(found)
        if not candidates and not self._name and searches >= SEARCHES_WITHOUT_NAME:
            raise InputError(
                f"No LSL stream found. Start the sender, or wait for it with --stream NAME. {WIDEN}"
            )
        if not candidates and self._name and not self._first and chosen_by(self._name, found):
            raise InputError(
                f"The LSL stream {self._name} carries no regularly sampled signal. "
                "See `stream-fragility streams`."
            )
        names = sorted({info.name() for info in candidates})
        if len(names) > 1:
            raise InputError(
                f"Several LSL streams carry signal: {', '.join(names)}. Choose one with --stream."
            )
        if len(candidates) > 1:
            described = "; ".join(
                f"type={info.type()},source_id={info.source_id()},host={info.hostname()}"
                for info in candidates
            )
            raise InputError(
                f"{len(candidates)} LSL streams are named {names[0]} ({described}). Stop all but "
                f"one, or add what tells them apart, as in --stream {names[0]},type=TYPE."
            )
        return candidates[0] if candidates else None

    def _follow(self, connection: Connection) -> Iterator[Event]:
        """Until the sender is lost, or is silent and has been replaced."""
        search, vanished, announced = None, False, False
        early: list[Event] = []
        while True:
            for event in connection.pull(self._markers):
                if announced:
                    yield event
                elif isinstance(event, Chunk):
                    # A marker counts back from the next sample, so it follows the gap.
                    yield from (*self._announce(connection, event), *early, event)
                    announced = True
                else:
                    early.append(event)
            if not connection.stalled:
                search, vanished = None, False
                trouble = self._markers.stream.trouble if self._markers else ""
                detail = trouble and f"{trouble}, so mark the phases by hand"
                yield (
                    Link("live", detail, connection.lag, connection.chunk_seconds)
                    if announced
                    else Link("waiting", "connected")
                )
                continue
            yield from self._idle("stalled", f"{self._name} is sending no samples")
            search = search or Search(self._lsl)
            if search.found is not None:
                uids = {info.uid() for info in self._candidates(search.found)}
                # After a pulled cable, a new connection is quicker than TCP's own retries.
                if uids - {connection.uid} or (uids and vanished):
                    return
                search, vanished = None, not uids

    def _announce(self, connection: Connection, first: Chunk) -> Iterator[Event]:
        montage = connection.montage
        if self._last:
            stamp, heard = self._last
            by_clock = max(0.0, connection.heard - heard - len(first.data) / montage.sfreq)
            by_stamps = (first.stamp or 0) - (stamp or 0) - len(first.data) / montage.sfreq
            yield Gap(
                by_stamps if 0 <= by_stamps < by_clock + 1 else by_clock, "the sender was lost"
            )
        if montage != self._montage:
            if self._montage:
                yield Notice(
                    f"The sender came back changed: {len(montage.channels)} channels at "
                    f"{montage.sfreq:g} Hz, after {len(self._montage.channels)} at "
                    f"{self._montage.sfreq:g} Hz. Contacts are matched by name. Check that the "
                    "amplifier's settings are as they were."
                )
                if montage.channels[0].name == "ch1" and len(montage.channels) != len(
                    self._montage.channels
                ):
                    yield Notice(
                        "The stream has no labels and its channel count changed, so equal "
                        "numbers need not be the same contacts. Check the amplifier's channel list "
                        "before you rely on the figures.",
                        caution="names_uncertain",
                    )
            yield montage
        self._montage = montage

    def _idle(self, state: LinkState, detail: str) -> Iterator[Event]:
        if self._markers and self._montage:
            self._markers.poll()
            yield from self._markers.while_stalled()
            if self._markers.stream.lost:
                detail += f"; {self._markers.stream.trouble}"
        yield Link(state, detail)
