"""What a source yields and a pipeline takes, in the order it happened."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from msgspec import Struct

from ._util.arrays import Samples

LinkState = Literal["waiting", "live", "stalled", "lost", "paused", "ended"]
Phase = Literal["pre", "resection", "post"]
PHASES: tuple[Phase, ...] = ("pre", "resection", "post")


class PhaseRecord(Struct):
    time: float
    phase: Phase


_WORDS: dict[Phase, str] = {
    "pre": "pre(resection)?",
    "resection": "(start|begin|intra)?resection|resection(start|begin)s?",
    "post": "post(resection)?|endresection|resection(end|ends|done)",
}


def phase_named(text: str) -> Phase | None:
    """The phase that a marker's whole text names. `postictal` and `no resection` name none."""
    label = re.sub(r"^\s*(comment/|stimulus/|phase\b)", "", text.casefold())
    letters = re.sub(r"[\s_:=-]+", "", label).strip(".")
    return next((phase for phase, words in _WORDS.items() if re.fullmatch(words, letters)), None)


class Channel(Struct, frozen=True, omit_defaults=True):
    """One column of the samples."""

    name: str
    kind: str = ""
    """The type that the input declares, such as `ecog` or `ecg`. Empty if it declares none."""
    microvolts: float = 1.0
    """Microvolts in one unit of the samples."""
    bad: str = ""
    """Why the input itself says not to use this channel."""
    resected: bool = False
    onset_zone: bool = False
    position: tuple[float, float, float] | None = None
    """In millimetres."""


class _Event(Struct, frozen=True, omit_defaults=True, tag_field="event", tag=str.lower):
    pass


class Montage(_Event, frozen=True):
    """The channels and rate of the chunks that follow. It breaks the run of samples."""

    channels: tuple[Channel, ...]
    sfreq: float
    start: float = 0.0
    """Seconds of the input that are passed over before these chunks."""
    left_out: tuple[tuple[str, str], ...] = ()
    """Name and reason of each channel that the source does not deliver at all."""
    later_names: tuple[str, ...] = ()
    """Channels of this input's later recordings, so that settings may name them too."""
    later_rates: tuple[float, ...] = ()
    """Their rates, so that all can be analysed at the lowest from the start."""


@dataclass(frozen=True, slots=True)
class Chunk:
    data: Samples
    """(samples, channels), of any real type."""
    received: float | None = None
    """For live signal, `time.monotonic()` when it arrived."""
    stamp: float | None = None
    """For LSL signal, the last sample's timestamp on this machine's LSL clock."""
    skipped: bool = False
    """Recorded but not analysed, because the service had fallen behind."""


class Gap(_Event, frozen=True):
    """Signal is missing here. No window spans it."""

    seconds: float
    reason: str


class Mark(_Event, frozen=True):
    """A phase begins; or, with `correct`, the last mark should have been this phase."""

    phase: Phase
    correct: bool = False


class Exclude(_Event, frozen=True):
    names: tuple[str, ...]


class Include(_Event, frozen=True):
    names: tuple[str, ...]


class Artefact(_Event, frozen=True):
    """The input marks the next `seconds` as artefact, on these contacts or else on all."""

    seconds: float
    names: tuple[str, ...] = ()


class Note(_Event, frozen=True):
    text: str


class Weigh(_Event, frozen=True):
    """Weigh the removal of these contacts, on the baseline as it stands."""

    names: tuple[str, ...]


class Notice(_Event, frozen=True):
    """Something about the input that the user should know."""

    text: str
    caution: str = ""
    """If it bears on the effect sizes, the code under which they carry it."""


class Link(_Event, frozen=True):
    """The state of the input. A source with no samples to give yields this ten times a second."""

    state: LinkState
    detail: str = ""
    lag: float | None = None
    """The age in seconds of the newest sample, by its timestamp."""


Action = Mark | Exclude | Include | Note | Weigh
Event = Montage | Chunk | Gap | Artefact | Notice | Link | Action


def first_seconds(events: Iterable[Event], seconds: float | None) -> Iterator[Event]:
    """The events of the first `seconds` of an input, gaps included."""
    left, sfreq = seconds, 1.0
    for event in events:
        if left is not None and not isinstance(event, Link):
            if isinstance(event, Montage):
                sfreq = event.sfreq
            elif isinstance(event, Gap):
                left -= event.seconds
            elif isinstance(event, Chunk):
                event = part(event, 0, round(left * sfreq), sfreq)
                left -= len(event.data) / sfreq
        yield event
        if left is not None and left * sfreq <= 0.5 and isinstance(event, Chunk | Gap):
            return


def part(chunk: Chunk, start: int, stop: int, sfreq: float) -> Chunk:
    after = max(0, len(chunk.data) - stop) / sfreq
    stamp = None if chunk.stamp is None else chunk.stamp - after
    return replace(chunk, data=chunk.data[start:stop], stamp=stamp)
