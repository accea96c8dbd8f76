"""The mains frequency, found from the signal when neither the user nor the input states it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Protocol, TypeGuard, runtime_checkable

import numpy as np
from msgspec import structs

from .._util.arrays import Samples
from .._util.hum import HumFinder
from .._util.signal_clock import SignalClock
from ..config import Config
from ..contacts.kinds import not_brain
from ..edits.inserting import advance
from ..events import OPENING_SECONDS, Chunk, Event, Gap, Mains, Montage, Notice, Reject, part
from .wrappers import Wrapper, unwrapped

if TYPE_CHECKING:
    from . import Source

SETTING = "signal.line_frequency"
EXCERPTS = 24
"""Seconds of a recording that are looked at."""
LISTENING_SECONDS = 10
"""Of live signal, after which the notch stays where it is."""


@runtime_checkable
class Excerpted(Protocol):
    """A source that can give seconds from all over its signal, before it is played."""

    def excerpts(self, count: int) -> Iterator[tuple[Montage, Samples]]: ...


def with_mains(source: Source, config: Config) -> Source:
    """The source, with its mains frequency among its settings or to come among its events."""
    reader, about = unwrapped(source), source.about
    if SETTING in config.stated:
        about = replace(about, mains="stated")
    elif SETTING in Config().with_implied(about.settings).stated:
        return source
    elif isinstance(reader, Excerpted):
        finder = HumFinder()
        for montage, excerpts in groupby(reader.excerpts(EXCERPTS), itemgetter(0)):
            contacts = _contacts(montage)
            for _, second in excerpts:
                finder.add(second[:, contacts], montage.sfreq)
        about = replace(about, mains="assumed")
        if hertz := finder.mains():
            about = replace(about, settings={**about.settings, SETTING: hertz}, mains="found")
    else:
        return _Listening(source, config)
    wrapped = Wrapper(source)
    wrapped.about = about
    return wrapped


def _contacts(montage: Montage) -> list[int]:
    """The columns to listen to. A montage that has no contact is refused later, with the cause."""
    return [k for k, kind in enumerate(not_brain(montage.channels)) if not kind] or [0]


class _Listening(Wrapper):
    """A source that yields `Mains` as soon as its hum is clear. No sample is held back."""

    def __init__(self, inner: Source, config: Config) -> None:
        super().__init__(inner)
        self.about = replace(inner.about, mains="assumed")
        self._assumed, window = config.signal.line_frequency, config.window
        self._first_counted = window.length + window.settling * window.step

    def __iter__(self) -> Iterator[Event]:
        events, clock, finder = iter(self.inner), SignalClock(), HumFinder()
        montage, start, too_late = None, 0.0, False
        contacts: list[int] = []
        second: list[Samples] = []
        for event in events:
            if isinstance(event, Montage):
                start, montage, contacts = (
                    start if montage else event.start,
                    event,
                    _contacts(event),
                )
            if isinstance(event, Montage | Gap):
                second = []
            heard = 0
            while montage and _is_signal(event, montage) and heard < len(event.data):
                due = max(1, round(clock.sfreq)) - sum(map(len, second))
                second.append(event.data[heard : heard + due, contacts])
                if (heard := heard + due) > len(event.data):
                    break
                finder.add(np.concatenate(second), clock.sfreq)
                second = []
                if hertz := finder.mains():
                    yield part(event, 0, heard, clock.sfreq)
                    now = clock.time + heard / clock.sfreq
                    yield from self._found(hertz, montage, start, now, too_late)
                    if heard < len(event.data):
                        yield part(event, heard, len(event.data), clock.sfreq)
                    yield from events
                    return
                if finder.seconds == LISTENING_SECONDS:
                    finder, too_late = HumFinder(), True
            yield event
            advance(clock, event)

    def _found(
        self, hertz: float, montage: Montage, start: float, now: float, too_late: bool
    ) -> Iterator[Event]:
        if hertz != self._assumed and too_late:  # by now there may be a baseline to lose
            yield Notice(
                f"The mains looks like {hertz:g} Hz, but its hum came too late to move the notch "
                f"from {self._assumed:g} Hz. Start again, or analyse the recording afterwards, "
                f"with --set {SETTING}={hertz:g}.",
                caution="wrong_mains",
            )
            return
        yield Mains(hertz)
        if hertz != self._assumed and now - start > OPENING_SECONDS:
            yield structs.replace(montage, start=0.0)
        if hertz != self._assumed and now - start >= self._first_counted:
            yield Reject(start, now)


def _is_signal(event: Event, montage: Montage) -> TypeGuard[Chunk]:
    """A chunk of another shape is passed on as it is, for the pipeline to say what is wrong."""
    if not isinstance(event, Chunk) or not isinstance(event.data, np.ndarray):
        return False
    return event.data.dtype.kind in "fiu" and event.data.shape[1:] == (len(montage.channels),)
