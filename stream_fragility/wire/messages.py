"""Every message that the service publishes. docs/protocol.md is their manual."""

from typing import Any, ClassVar, Literal

from msgspec import Struct, field

from ..edits.record import INITIAL, MarkRecord
from ..events import LinkState, Phase, PhaseRecord
from .comparison import Comparison, MeasureEffect, Values
from .course import Course
from .field import Contact as Contact
from .field import Field
from .plan import Plan
from .rates import StageRates

VERSION = 1

EventKind = Literal["start", "phase", "exclude", "include", "gap", "link", "note", "warning", "end"]


class Message(Struct, kw_only=True):
    """The fields that every message has."""

    topic: ClassVar[str]
    v: int = VERSION
    run: str = ""
    """New each time a service starts, or a replay seeks back."""
    seq: int = 0
    """Counts from 0 on each topic, so a jump shows a loss."""


class FragilityMessage(Message, kw_only=True):
    """One window. Lists are per channel, null for a contact that is out."""

    topic: ClassVar[str] = "fragility"
    time: float
    phase: Phase
    channels: list[str]
    product: Values
    column: Values
    row: Values
    accepted: bool
    rejected: str
    """Why the window counts in no statistic; empty if it counts."""
    latency_ms: float
    """From the arrival of the window's last sample to this message."""
    column_hz: Values | None = None
    """With the circle search, the frequency of each contact's minimum."""
    row_hz: Values | None = None
    placement: str = INITIAL


class EffectMessage(Comparison, kw_only=True):
    """The current stage against the baseline."""

    topic: ClassVar[str] = "effect"
    v: int = VERSION
    run: str = ""
    seq: int = 0
    stages: list[Comparison] = field(default_factory=list)
    """The post stages before it, oldest first."""
    revision: int = 0
    """Of the marks that it was worked out for. It is out of date if `status` has a later one."""
    final: bool = False
    """The run is over, and these are its results, with no figure still to be worked out."""
    age: float = 0.0
    """In a snapshot or a reply, the seconds since it was published."""


class StatusMessage(Message, kw_only=True):
    """The state of the service, sent every second and at each change."""

    topic: ClassVar[str] = "status"
    time: float
    phase: Phase
    stage: int
    phases: list[PhaseRecord]
    """When each phase began, after any edits."""
    input: str
    live: bool
    link: LinkState
    link_detail: str
    lag_ms: float | None
    """The age of the newest sample by its timestamp; null unless live."""
    speed: float | None
    """Of a replay; null if it is unlimited or the input is live."""
    sfreq: float | None
    step: float
    baseline_seconds: float
    stage_seconds: float
    gaps: int
    skipped_samples: int
    contacts: list[Contact]
    excluded: dict[str, str]
    """Brain contacts that are out now, and why."""
    left_out: dict[str, str]
    """Channels that are not brain contacts."""
    recording: Literal["off", "on", "failing"]
    warnings: list[str]
    alarms: list[str]
    """What is wrong right now and needs a person."""
    biomarkers: list[str]
    control: str
    palette: str
    grids: list[str]
    chunk_seconds: float = 0.0
    """If the signal comes in long chunks, their length. Frames then come in bursts so far apart."""
    placement: str = INITIAL
    held: bool = False
    """The grid is off, and nothing counts."""
    marks: list[MarkRecord] = field(default_factory=list)
    """As they stand, in order of time. Chosen baselines keep the order of choice among them."""
    revision: int = 0
    """Counts the changes to the marks."""
    reading_back: float | None = None
    """While signal is read back from the recording, the share that is done."""
    unfitted_windows: int = 0
    """Left out because the machine could not keep up."""
    undoes: str = ""
    """What `undo` would take back, in words; empty if there is nothing."""


class EventMessage(Message, kw_only=True):
    """Something that happened in the case, in words for people."""

    topic: ClassVar[str] = "event"
    kind: EventKind
    time: float
    text: str
    phase: Phase
    names: list[str] = field(default_factory=list)


class ModelMessage(Message, kw_only=True):
    """One window's A-matrix, which follows as a third frame: little-endian float64, row by row."""

    topic: ClassVar[str] = "model"
    time: float
    shape: tuple[int, int]
    channels: list[str]


class ModelWithMatrix(ModelMessage, kw_only=True):
    """What `Subscriber` makes of a `model` message."""

    matrix: Any


class SignalMessage(Message, kw_only=True):
    """One step of the filtered signal, thinned so that its peaks survive."""

    topic: ClassVar[str] = "signal"
    time: float
    """The end of the step."""
    seconds: float
    channels: list[str]
    values: list[Values]
    """For each channel, evenly spaced points in microvolts; null where it has no signal."""
    again: bool = False
    """A step from the last seconds, sent because someone has just subscribed."""


class BiomarkerMessage(Message, kw_only=True):
    """One biomarker's newest values, sent under the topic `biomarker.` and its name."""

    topic: ClassVar[str] = "biomarker"
    name: str
    time: float
    phase: Phase
    channels: list[str]
    values: Values
    """Of the newest epoch."""
    recent: Values
    """Over up to a minute of this phase."""
    unavailable: str
    note: str
    comparison: MeasureEffect | None
    """The current stage against the baseline; null during `pre`."""


class Detection(Struct, frozen=True):
    """One spike, ripple or fast ripple. The fields are the columns of detections.tsv."""

    onset: float
    duration: float
    channel: str
    kind: str
    """`spike`, `ripple` or `fast_ripple`."""
    partner: str | None = None
    """If it was found on a bipolar pair, the other contact."""
    on_spike: bool = False
    """An oscillation that rides on a spike of either contact."""
    strength: float = 1.0
    """Its size over the least that is detected; 0 for one that a person added."""
    counted_for: str | None = None
    """The contact in whose rate it counts. Null if it is doubtful or rejected, or if that contact
    has it already from its other pair."""
    settling: bool = False
    """It lies in settling windows, and so counts in no rate."""
    doubt: str = ""
    """Why it may be false: `reference`, `widespread`, `muscle`, `broadband` or `unclear`."""
    review: str = ""
    """`accepted`, `rejected` or `added`, if a person has judged it. That overrules a `doubt`."""


class DetectionMessage(Message, kw_only=True):
    """The events of the newest second that has been searched. It is sent even if there are none."""

    topic: ClassVar[str] = "detection"
    time: float
    """Every event that begins before this has now been sent."""
    detections: list[Detection]
    kinds: list[str]
    """That were looked for. A band that the signal does not carry is not."""


class RatesMessage(Message, kw_only=True):
    """Each contact's events a minute so far, sent every second while any are looked for."""

    topic: ClassVar[str] = "rates"
    channels: list[str]
    current: StageRates
    """The stage that is under way; during `pre`, the baseline."""
    baseline: StageRates | None
    """After `pre`, the baseline of the same placement, if it has one."""
    revision: int
    """Of the marks that it was worked out for. It is out of date if `status` has a later one."""


class BaselineMessage(Message, kw_only=True):
    """What the present placement's baseline shows by itself, sent every few seconds."""

    topic: ClassVar[str] = "baseline"
    placement: str
    seconds: float
    channels: list[str]
    means: dict[str, Values]
    """Of each kind of fragility, and of each biomarker."""
    stands_out: list[str] | None
    """As in `effect`."""
    revision: int
    """Of the marks that it was worked out for. It is out of date if `status` has a later one."""
    final: bool = False
    """The run is over, and this is in its results."""


class CourseMessage(Course, kw_only=True):
    """The whole case so far, sent every second to those who subscribe to it by name."""

    topic: ClassVar[str] = "course"
    v: int = VERSION
    run: str = ""
    seq: int = 0
    revision: int = 0
    """Of the marks that it was worked out for. It is out of date if `status` has a later one."""
    final: bool = False
    """The run is over, and this is in its results."""


class PlanMessage(Plan, kw_only=True):
    """A plan, sent again as each of its parts is ready."""

    topic: ClassVar[str] = "plan"
    v: int = VERSION
    run: str = ""
    seq: int = 0


class FieldMessage(Field, kw_only=True):
    """The whole field, sent every second to those who subscribe to it by name."""

    topic: ClassVar[str] = "field"
    v: int = VERSION
    run: str = ""
    seq: int = 0
    revision: int = 0
    """Of the marks that it was worked out for. It is out of date if `status` has a later one."""


class PhotographMessage(Message, kw_only=True):
    """Each of the field's photographs, sent whenever someone subscribes to this topic."""

    topic: ClassVar[str] = "photograph"
    digest: str
    image: bytes
    """A JPEG file, in base 64."""


class SnapshotMessage(Message, kw_only=True):
    """The recent past, sent whenever someone subscribes to this topic."""

    topic: ClassVar[str] = "snapshot"
    history: list[FragilityMessage]
    """Up to a minute, to three decimals."""
    events: list[EventMessage]
    status: StatusMessage | None
    effect: EffectMessage | None
    plan: PlanMessage | None
    detections: list[DetectionMessage] = field(default_factory=list)
    """Of the last 20 s."""
    field: FieldMessage | None = None
    rates: RatesMessage | None = None
    baseline: BaselineMessage | None = None
    course: CourseMessage | None = None


Published = (
    FragilityMessage
    | EffectMessage
    | StatusMessage
    | EventMessage
    | ModelMessage
    | SignalMessage
    | BiomarkerMessage
    | DetectionMessage
    | RatesMessage
    | BaselineMessage
    | CourseMessage
    | PlanMessage
    | FieldMessage
    | PhotographMessage
    | SnapshotMessage
)
TOPICS: dict[str, type[Published]] = {
    kind.topic: kind
    for kind in (
        FragilityMessage,
        EffectMessage,
        StatusMessage,
        EventMessage,
        ModelMessage,
        SignalMessage,
        BiomarkerMessage,
        DetectionMessage,
        RatesMessage,
        BaselineMessage,
        CourseMessage,
        PlanMessage,
        FieldMessage,
        PhotographMessage,
        SnapshotMessage,
    )
}


def topic_of(message: Published) -> str:
    return (
        f"{message.topic}.{message.name}"
        if isinstance(message, BiomarkerMessage)
        else message.topic
    )


# Release 0.1.0 had these names, and programs written against it keep working.
Fragility = FragilityMessage
Effect = EffectMessage
Status = StatusMessage
Event = EventMessage
Model = ModelMessage
Biomarker = BiomarkerMessage
Snapshot = SnapshotMessage
