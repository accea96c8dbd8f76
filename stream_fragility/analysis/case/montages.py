"""What the montages of a case say of its contacts at each placement."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ...contacts.roster import merged
from ...edits.spans import Spans
from ...events import Channel


class Contacts(NamedTuple):
    """All contacts, with the clinical marks and positions that they have at one placement."""

    all: tuple[Channel, ...] = ()
    described: frozenset[Channel] = frozenset()
    """Those that have any. A result can depend on them, and not on the mere list."""
    grids: tuple[str, ...] = ()
    """The shapes of their arrays, as in the setting `display.grids`."""

    @property
    def key(self) -> Hashable:
        return self.described, self.grids


class Montages:
    """Keeps each montage's contacts, so that a placement gets its own however late it is marked."""

    def __init__(self) -> None:
        self.times: list[float] = []
        """When each began."""
        self._contacts: list[tuple[Channel, ...]] = []
        self._merged: dict[tuple[int, ...], Contacts] = {}

    def add(self, time: float, contacts: Sequence[Channel]) -> None:
        self.times.append(time)
        self._contacts.append(tuple(contacts))
        self._merged = {}

    def everywhere(self) -> list[Channel]:
        """All contacts, each with the first position that any montage gave it."""
        return self._together(range(len(self.times))) if self.times else []

    def at(self, placement: str, spans: Spans) -> Contacts:
        """A placement in which no montage began has what the last montage's placement has."""
        if not self.times:
            return Contacts()
        began_in = [spans.at(time).placement for time in self.times]
        placement = placement if placement in began_in else began_in[-1]
        there = tuple(k for k, name in enumerate(began_in) if name == placement)
        if there not in self._merged:
            own = self._together(there)
            described = frozenset(c for c in own if c != Channel(c.name, c.kind))
            self._merged[there] = Contacts(tuple(own), described)
        return self._merged[there]

    def _together(self, montages: Sequence[int]) -> list[Channel]:
        own = [Channel(each.name, each.kind) for each in self._contacts[-1]]
        for seen in dict.fromkeys(self._contacts[k] for k in montages):
            own[: len(seen)] = [merged(a, b, a.name) for a, b in zip(own, seen, strict=False)]
        return own
