"""A case's events as one table, with the signal that was searched for them, and their rates."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._util.arrays import Indices, Mask, Samples
from .._util.priority import let_frames_pass
from .._util.signal_clock import SLACK
from ..config.catalogue import DETECTED_BANDS
from ..edits.spans import Interval
from ..events import Judge
from .messages import Detection
from .rates import TOUCHING, Counts

KINDS = tuple(DETECTED_BANDS)
DOUBTS = {
    "": "",
    "reference": "it is much the same on all contacts, as if it came through the reference",
    "widespread": "many contacts are disturbed at once, as by movement or muscle",
    "muscle": "fast activity like that of muscle comes with it",
    "broadband": "higher frequencies rise with it, as with muscle or a sharp transient",
    "unclear": "it does not stand clear of the background, or of a spike's ringing",
}
"""Why an event is listed and not counted. events.npz holds their places, so add at the end."""
UNCLEAR = list(DOUBTS).index("unclear")
REVIEWS = ("", "accepted", "rejected", "added")
ACCEPTED, REJECTED, ADDED = 1, 2, 3
NOBODY = -1
LONGEST_SECONDS = 1.5  # no event outlasts the block that it was found in
EVENT = np.dtype(
    [
        ("onset", "f8"),
        ("duration", "f4"),
        ("kind", "u1"),  # its place in KINDS
        ("channel", "i2"),
        ("partner", "i2"),
        ("contact", "i2"),  # the one that it is larger on
        ("repeat", "?"),  # that contact has it already, from its other pair
        ("strength", "f4"),
        ("on_spike", "?"),
        ("settling", "?"),
        ("doubt", "u1"),  # its place in DOUBTS
        ("review", "u1"),  # its place in REVIEWS
    ]
)


def is_counted(events: Samples) -> Mask:
    """A person's word overrules the detector's."""
    review = events["review"]
    believed = np.where(review == 0, events["doubt"] == 0, review != REJECTED)
    return np.asarray(believed & ~events["repeat"])


class Searched(NamedTuple):
    """A stretch of sound signal in which one kind of event was looked for on these contacts."""

    kind: str
    start: float
    stop: float
    contacts: Mask


class Waveform(NamedTuple):
    """The signal around one event, in microvolts, before any band filter."""

    kind: str
    contact: int
    onset: float
    seconds: float
    values: Samples


@dataclass(frozen=True)
class EventTable:
    """Every event, in order of time. It knows nothing of the marks."""

    events: Samples
    """Of type `EVENT`."""
    searched: Sequence[Searched]
    channels: Sequence[str]
    ends: Mapping[str, tuple[str, str]]
    """Under a bipolar reference, the input's two contacts of each pair."""

    @property
    def kinds(self) -> list[str]:
        """Those that were looked for. A band that the signal does not carry was not."""
        return sorted({each.kind for each in self.searched}, key=KINDS.index)

    def between(self, start: float, stop: float) -> Samples:
        """The events that begin from `start` to before `stop`."""
        return self.events[self._place(start) : self._place(stop)]

    def around(self, start: float, stop: float) -> Samples:
        """The events of which any part lies between the two times."""
        near = self.between(start - LONGEST_SECONDS, stop)
        return np.asarray(near[near["onset"] + near["duration"] > start])

    def judged(self, judgements: Sequence[Judge]) -> "EventTable":
        """With what a person has said. To accept an event that no detector found is to add it."""
        if not judgements:
            return self
        table, added = replace(self, events=self.events.copy()), np.zeros(0, EVENT)
        for each in (j for j in judgements if j.contact in self.channels):
            kind, contact = KINDS.index(each.kind), self.channels.index(each.contact)
            found = table.between(each.onset - LONGEST_SECONDS, each.onset + each.duration)
            ours, theirs = (_meant(events, each, kind, contact) for events in (found, added))
            found["review"][ours] = ACCEPTED if each.accepted else REJECTED
            added["review"][theirs] = ADDED if each.accepted else REJECTED
            if each.accepted and not (theirs.any() or (ours & ~found["repeat"]).any()):
                where = each.onset, each.duration, kind, contact, NOBODY, contact
                row = *where, False, 0.0, False, False, 0, ADDED
                added = np.append(added, np.array(row, EVENT))
        added.sort(order="onset")
        places = [table._place(onset) for onset in added["onset"].tolist()]
        return replace(self, events=np.insert(table.events, places, added))

    def counts(self, kind: str, intervals: Sequence[Interval], out: Collection[int]) -> Counts:
        """Each contact's rate in these intervals. Those that are `out` have none."""
        size = len(self.channels)
        seconds, tallies = np.zeros(size), np.zeros((4, size), int)
        for start, stop, contacts, events in self.searches(kind, intervals):
            seconds[: len(contacts)] += (stop - start) * contacts
            tallies += _tallies(events, size)
        barred = [contact for contact in out if contact < size]
        seconds[barred], tallies[:, barred] = 0, 0
        counted, reviewed, rejected, doubtful = tallies.tolist()
        lasted = seconds.round(3).tolist()
        rates = [60 * n / s if s else None for n, s in zip(counted, lasted, strict=True)]
        return Counts(counted, lasted, rates, reviewed, rejected, doubtful)

    def searches(
        self, kind: str, intervals: Sequence[Interval]
    ) -> Iterator[tuple[float, float, Mask, Samples]]:
        """Each stretch of the intervals that was searched, with its contacts and their events."""
        for first, last in intervals:
            for start, stop, contacts in self._searched_in(kind, first, last):
                let_frames_pass()
                own = self.between(start, stop)
                own = own[(own["kind"] == KINDS.index(kind)) & ~own["repeat"]]
                whole = own["onset"] + own["duration"] <= last + TOUCHING  # and not across a mark
                searched = np.isin(own["contact"], np.flatnonzero(contacts))
                yield start, stop, contacts, own[whole & searched]

    def was_searched(self, kind: str, contact: int, time: float) -> bool:
        stretches = self._searched_in(kind, time, time + TOUCHING)
        return any(contact in np.flatnonzero(contacts) for *_, contacts in stretches)

    def described(self, events: Samples) -> Iterator[Detection]:
        """Each of these events as users see it."""
        names, doubts = self.channels, list(DOUBTS)
        for row, counted in zip(events.tolist(), is_counted(events).tolist(), strict=True):
            onset, duration, kind, first, second, contact, _, strength, *rest = row
            on_spike, settling, doubt, review = rest
            traced = names[first], None if second == NOBODY else names[second]
            channel, partner = self.ends.get(names[first], traced)
            yield Detection(
                onset=round(onset, 4),
                duration=round(duration, 4),
                channel=channel,
                kind=KINDS[kind],
                partner=partner,
                on_spike=on_spike,
                strength=round(strength, 2),
                counted_for=names[contact] if counted else None,
                settling=settling,
                doubt=doubts[doubt],
                review=REVIEWS[review],
            )

    def _place(self, time: float) -> int:
        # NumPy would first copy the whole column, which is strided.
        return bisect_left(self.events["onset"], time - SLACK)

    def _searched_in(
        self, kind: str, start: float, stop: float
    ) -> Iterator[tuple[float, float, Mask]]:
        for each in self.searched:
            if each.kind == kind and each.start < stop and start + SLACK < each.stop:
                yield max(start, each.start), min(stop, each.stop), each.contacts


def _tallies(events: Samples, contacts: int) -> Indices:
    """(4, contacts): how many are counted, reviewed, rejected and doubtful."""
    counted, review = is_counted(events), events["review"]
    doubtful = ~counted & (review == 0) & (events["doubt"] != UNCLEAR)
    chosen = counted, counted & (review > 0), review == REJECTED, doubtful
    return np.array([np.bincount(events["contact"][each], minlength=contacts) for each in chosen])


def _meant(events: Samples, judgement: Judge, kind: int, contact: int) -> Mask:
    """A judgement names no event by number, so that it still holds when they are found anew."""
    stops = np.minimum(events["onset"] + events["duration"], judgement.onset + judgement.duration)
    shared = stops - np.maximum(events["onset"], judgement.onset)
    return np.asarray(
        (events["kind"] == kind) & (events["contact"] == contact) & (shared > TOUCHING)
    )
