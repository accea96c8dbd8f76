"""What a source yields and a pipeline takes, in the order it happened."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from msgspec import Struct, structs

from ._util.arrays import Samples
from .descriptions import Description, Offset

LinkState = Literal["waiting", "live", "stalled", "lost", "paused", "ended"]
Phase = Literal["pre", "resection", "post"]
MainsOrigin = Literal["stated", "found", "assumed"]
CHUNK_LATENESS = 0.5
"""Seconds by which a long chunk may be late before its link, or a display, is called stale."""
OPENING_SECONDS = 1.05
"""How much of the first signal a pipeline can filter again, when it learns of the mains."""
PHASES: tuple[Phase, ...] = ("pre", "resection", "post")


class PhaseRecord(Struct):
    """The time in seconds at which a phase began."""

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


MARKER_NOTE = "marker"
"""Begins the note of a marker that names no phase. Results keep only this word of it."""

_SCALARS = {str, float, int, bool, type(None)}


class _Plain(Struct, frozen=True, omit_defaults=True):
    """Holds Python's own types. Drivers hand over NumPy's, which cannot be logged or published."""

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if type(value := getattr(self, name)) not in _SCALARS:
                structs.force_setattr(self, name, _plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    return tuple(map(_plain, value)) if isinstance(value, (list, tuple)) else value


class Channel(_Plain, frozen=True):
    """One column of a source's samples.

    Parameters
    ----------
    name : str
        The label, as the amplifier or the file has it.
    kind : str
        The type that the input declares, such as ``ecog`` or ``ecg``. Empty if it declares none.
    microvolts : float
        Microvolts in one unit of the samples.
    bad : str
        Why the input itself says not to use this channel. Empty if it does not.
    resected, onset_zone : bool
        The clinicians' marks.
    position : tuple of three floats, or None
        In millimetres.
    edge : bool
        The clinicians' mark that it lies on the edge of the resection.

    Examples
    --------
    >>> Channel("G1", "ecog", microvolts=1e6).name  # its samples are in volts
    'G1'
    """

    name: str
    kind: str = ""
    microvolts: float = 1.0
    bad: str = ""
    resected: bool = False
    onset_zone: bool = False
    position: tuple[float, float, float] | None = None
    edge: bool = False


class _Event(_Plain, frozen=True, tag_field="event", tag=str.lower):
    """An event that the log of a run can hold, under its class's name in lower case."""


class Montage(_Event, frozen=True):
    """The channels and rate of the chunks that follow. No window spans a new montage.

    Parameters
    ----------
    channels : tuple of Channel
        One for each column of a chunk.
    sfreq : float
        The sampling rate in Hz.
    start : float
        Seconds of the input that are passed over before these chunks.
    left_out : tuple of (str, str)
        The name and reason of each channel that the source does not deliver at all.
    later_names : tuple of str
        Channels of this input's later recordings, so that settings may name them too.
    later_rates : tuple of float
        Their rates in Hz, so that all can be analysed at the lowest from the start.

    Examples
    --------
    >>> Montage((Channel("G1"), Channel("G2")), sfreq=2048.0).sfreq
    2048.0
    """

    channels: tuple[Channel, ...]
    sfreq: float
    start: float = 0.0
    left_out: tuple[tuple[str, str], ...] = ()
    later_names: tuple[str, ...] = ()
    later_rates: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Chunk:
    """The next samples, however many have come.

    Parameters
    ----------
    data : ndarray, shape (samples, channels)
        Of any real type, in each channel's own unit.
    received : float or None
        For live signal, ``time.monotonic()`` when it arrived.
    stamp : float or None
        For LSL signal, the last sample's timestamp on this machine's LSL clock, in seconds.
    skipped : bool
        Set by the service if it fell far behind: the samples are recorded and not analysed.
    unfitted : bool
        Set by the service if it is behind: the samples are filtered, and their windows not fitted.

    Examples
    --------
    >>> import numpy as np
    >>> Chunk(np.zeros((32, 2))).data.shape
    (32, 2)
    """

    data: Samples
    received: float | None = None
    stamp: float | None = None
    skipped: bool = False
    unfitted: bool = False


class Gap(_Event, frozen=True):
    """Signal is missing here. No window spans it.

    Parameters
    ----------
    seconds : float
        How much is missing; 0 if that is not known.
    reason : str
        The cause, in words for people.

    Examples
    --------
    >>> Gap(0.25, "the amplifier's buffer overflowed").seconds
    0.25
    """

    seconds: float
    reason: str


class Mark(_Event, frozen=True):
    """A phase of the case begins.

    Parameters
    ----------
    phase : {"pre", "resection", "post"}
    correct : bool
        If true, nothing begins now: the last mark should have been this phase.
    time : float or None
        When it began, in seconds from the first sample. None is now, less `ago` seconds.
    ago : float
        For a source that learns of a mark late, how long before the next sample it belongs.

    Examples
    --------
    >>> Mark("resection", ago=90).time is None
    True
    """

    phase: Phase
    correct: bool = False
    time: float | None = None
    ago: float = 0.0


class Hold(_Event, frozen=True):
    """The grid is off the brain: nothing counts from `time` until a release or a phase mark."""

    time: float | None = None


class Release(_Event, frozen=True):
    """The grid is back, so windows count again from `time`. None is now, as for every mark."""

    time: float | None = None


class Placement(_Event, frozen=True):
    """From `time` the grid lies at the place of this name, or another array is on the inputs."""

    name: str
    time: float | None = None
    offset: Offset | None = None
    """Where that place is, beside an earlier one."""


class Describe(_Event, frozen=True):
    """Something is said of the field. Only a `CutOff` has a time; the rest hold for the case."""

    description: Description
    time: float | None = None


class Accept(_Event, frozen=True):
    """A person has checked this cause, and it is not to withhold the figures.

    It holds for the stage that `time` lies in, or for all stages if that is before the first.
    """

    cause: str
    time: float | None = None


class Reject(_Event, frozen=True):
    """No window counts that has signal from between these times."""

    start: float
    stop: float


class Baseline(_Event, frozen=True):
    """The windows between these times are the baseline of the placement that they lie in."""

    start: float
    stop: float


class Move(_Event, frozen=True):
    """The mark of this number belongs at `time`. A stretch keeps its length, or ends at `stop`."""

    number: int
    time: float
    stop: float | None = None


class Remove(_Event, frozen=True):
    """The mark of this number should not be there."""

    number: int


MarkStep = Mark | Hold | Release | Placement | Describe | Accept | Reject | Baseline | Move | Remove


class Together(_Event, frozen=True):
    """Several changes to the marks that are made, and undone, as one."""

    steps: tuple[MarkStep, ...]


class Judge(_Event, frozen=True):
    """A person accepts or rejects the spike or HFO that lies here on this contact.

    To accept one that no detector has found is to add it.
    """

    kind: Literal["spike", "ripple", "fast_ripple"]
    contact: str
    onset: float
    duration: float
    accepted: bool


class Undo(_Event, frozen=True):
    """The last change to the marks, these contacts, the notes or the judgements is taken back."""

    what: Literal["marks", "contacts", "notes", "judgements"]
    names: tuple[str, ...] = ()


class Exclude(_Event, frozen=True):
    """A person takes these contacts out of the fit. Names may be ranges, such as ``G1-4``."""

    names: tuple[str, ...]


class Include(_Event, frozen=True):
    """A person puts these contacts back."""

    names: tuple[str, ...]


class Artefact(_Event, frozen=True):
    """The input marks the signal that follows as artefact.

    Parameters
    ----------
    seconds : float
        How long the artefact lasts.
    names : tuple of str
        The contacts that have it. With none, whole windows are rejected.

    Examples
    --------
    >>> Artefact(2.0, ("G1", "G2")).names
    ('G1', 'G2')
    """

    seconds: float
    names: tuple[str, ...] = ()


class Note(_Event, frozen=True):
    """Text for the record of the case. `time` and `ago` are as for a `Mark`."""

    text: str
    time: float | None = None
    ago: float = 0.0
    from_marker: bool = False
    """A marker stream sent it, so it is no action that a person could want to undo."""


class Weigh(_Event, frozen=True):
    """Weigh the removal of these contacts, on the baseline as it stands."""

    names: tuple[str, ...]


class Notice(_Event, frozen=True):
    """Something about the input that the user should know. It becomes a warning.

    Parameters
    ----------
    text : str
        A full sentence.
    caution : str
        If it bears on the effect sizes, the code under which they carry it.

    Examples
    --------
    >>> Notice("The amplifier runs on its battery.").caution
    ''
    """

    text: str
    caution: str = ""


class Mains(_Event, frozen=True):
    """The signal's hum has shown that the mains has this frequency, and the notch moves there.

    If it does move, and the first second of signal is over, a montage must follow.
    """

    hertz: float


class Link(_Event, frozen=True):
    """The state of the input. A source with no samples to give yields this ten times a second.

    Parameters
    ----------
    state : {"waiting", "live", "stalled", "lost", "paused", "ended"}
    detail : str
        Why, in words for people.
    lag : float or None
        The age in seconds of the newest sample, by its timestamp.
    chunk_seconds : float
        For an amplifier that sends long chunks, their length. Displays then wait so long for the
        next before they turn stale.

    Examples
    --------
    >>> Link("stalled", "the amplifier sends no samples").state
    'stalled'
    """

    state: LinkState
    detail: str = ""
    lag: float | None = None
    chunk_seconds: float = 0.0


MarkEdit = MarkStep | Together
Action = MarkEdit | Undo | Exclude | Include | Note | Judge | Weigh
Event = Montage | Chunk | Gap | Artefact | Notice | Mains | Link | Action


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
