"""An LSL stream as a source: waited for, watched for stalls, and found again when it is lost."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from time import monotonic, sleep
from typing import Any

from stream_fragility.config import Config
from stream_fragility.errors import InputError
from stream_fragility.events import Chunk, Event, Gap, Link, LinkState, Montage, Notice
from stream_fragility.source import About

from .connection import Connection
from .discovery import Search, carries_signal
from .library import WIDEN, library
from .markers import MarkerInlet

STALL_SECONDS = 0.75
SEARCHES_WITHOUT_NAME = 3


class LslSource:
    """The LSL stream of this name as a source. With no name, the only one that carries signal."""

    def __init__(self, name: str, config: Config) -> None:
        self.about = About("LSL stream", live=True)
        self._name, self._settings = name, config.lsl
        self._lsl = library(config.lsl)
        self._markers = MarkerInlet(self._lsl, config.lsl.markers) if config.lsl.markers else None
        self._montage: Montage | None = None
        self._last: tuple[float | None, float] | None = (
            None  # a lost sender's last stamp and arrival
        )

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
                self._markers.adopt([i for i in search.found if i.name() == self._settings.markers])
            try:
                if info := self._choose(search.found, searches):
                    connection = Connection(self._lsl, info, self._settings.gap_tolerance)
                    self._name = info.name()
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

    def _choose(self, found: list[Any], searches: int) -> Any:
        if self._name:
            named = [info for info in found if info.name() == self._name]
            found = [info for info in named if carries_signal(info)]
            if named and not found:
                raise InputError(
                    f"The LSL stream {self._name} carries no regularly sampled signal. "
                    "See `stream-fragility streams`."
                )
        else:
            found = [info for info in found if carries_signal(info)]
            if not found and searches >= SEARCHES_WITHOUT_NAME:
                raise InputError(
                    "No LSL stream found. Start the sender, or wait for it with --stream NAME. "
                    f"{WIDEN}"
                )
        names = sorted({info.name() for info in found})
        if len(names) > 1:
            raise InputError(
                f"Several LSL streams carry signal: {', '.join(names)}. Choose one with --stream."
            )
        if len(found) > 1:
            hosts = ", ".join(info.hostname() for info in found)
            raise InputError(
                f"{len(found)} LSL streams are named {names[0]} (on {hosts}). "
                "Stop or rename all but one."
            )
        return found[0] if found else None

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
            if monotonic() - connection.heard < STALL_SECONDS:
                search, vanished = None, False
                trouble = self._markers.trouble if self._markers else ""
                yield (
                    Link("live", trouble, connection.lag)
                    if announced
                    else Link("waiting", "connected")
                )
                continue
            yield from self._idle("stalled", f"{self._name} is sending no samples")
            search = search or Search(self._lsl)
            if search.found is not None:
                uids = {info.uid() for info in search.found if info.name() == self._name}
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
                    f"{self._montage.sfreq:g} Hz. Contacts are matched by name."
                )
                if montage.channels[0].name == "ch1" and len(montage.channels) != len(
                    self._montage.channels
                ):
                    yield Notice(
                        "The stream has no labels and its channel count changed, so equal "
                        "numbers need not be the same contacts.",
                        caution="names_uncertain",
                    )
            yield montage
        self._montage = montage

    def _idle(self, state: LinkState, detail: str) -> Iterator[Event]:
        if self._markers and self._montage:
            self._markers.poll()
            yield from self._markers.while_stalled()
        yield Link(state, detail)
