"""What a display knows, built from messages alone: the recent past, and whether it is current."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from itertools import takewhile
from time import monotonic
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Singles, mean_over_windows
from .._util.text import clock, printable
from ..contacts.layout import Lead, as_drawn, leads
from ..contacts.names import shortened
from ..edits.spans import BY_A_MARK, Spans
from ..events import CHUNK_LATENESS, Phase
from ..wire.comparison import MEASURES, NOW_SECONDS, Measure, Values
from ..wire.field import drawn_positions
from ..wire.messages import (
    BaselineMessage,
    BiomarkerMessage,
    CourseMessage,
    Detection,
    DetectionMessage,
    EffectMessage,
    EventMessage,
    FieldMessage,
    FragilityMessage,
    PlanMessage,
    Published,
    RatesMessage,
    SnapshotMessage,
    StatusMessage,
)
from ..wire.subscriber import USUAL, Subscriber

TOPICS = (
    *USUAL,
    "biomarker",
    "detection",
    "rates",
    "baseline",
    "course",
    "plan",
    "field",
    "snapshot",
)
KEPT_SECONDS = 1200.0
STALE_SECONDS = 0.7
EFFECT_STALE_SECONDS = 4.0
BASELINE_STALE_SECONDS = 15.0
LATE_STATUS_SECONDS = 1.5
STILL_IN_THE_HEATMAP = "Contacts that are off the cortex sway the heatmap, but no map or figure."


class PastFrame(NamedTuple):
    """A window that a display still shows."""

    time: float
    phase: Phase
    rejected: str
    values: Singles
    """(3, channels), in the order of `MEASURES`."""
    placement: str


class Halt(NamedTuple):
    """Why no frames are coming."""

    title: str
    detail: str
    stale: bool
    """False only for a replay at rest, whose picture cannot be taken for a patient's present."""


class DisplayState:
    """Collects a service's messages, and says which of them may still be shown as current."""

    def __init__(self, now: Callable[[], float] = monotonic) -> None:
        self._now = now
        self._behind = False
        self._reset("")

    def _reset(self, run: str) -> None:
        self.run = run
        self.history: deque[PastFrame] = deque()
        self.channels: list[str] = []
        self.labels: list[str] = []
        self.leads: list[Lead] = []
        self.status: StatusMessage | None = None
        self.plan: PlanMessage | None = None
        self.events: deque[EventMessage] = deque(maxlen=100)
        self._biomarkers: dict[str, BiomarkerMessage] = {}
        self._detections: deque[DetectionMessage] = deque(maxlen=70)  # as far as traces look back
        self._effect: EffectMessage | None = None
        self._rates: RatesMessage | None = None
        self._baseline: BaselineMessage | None = None
        self._course: CourseMessage | None = None
        self.field: FieldMessage | None = None
        """The newest. Its maps may be shown only while `field_is_current`."""
        topics = "fragility", "effect", "status", "field", "maps", "rates", "baseline", "course"
        self._heard = dict.fromkeys(topics, -np.inf)
        self._layout: object = None
        self._spans = Spans(())

    def take(self, message: Published) -> None:
        if message.run != self.run:
            self._reset(message.run)
        self._heard[message.topic] = self._now()
        match message:
            case FragilityMessage():
                self._add(message)
            case StatusMessage():
                self._set_status(message)
            case EffectMessage():
                self._effect = message
            case EventMessage():
                self.events.append(message)
            case BiomarkerMessage():
                self._biomarkers[message.name] = message
            case DetectionMessage():
                self._detections.append(message)
            case RatesMessage():
                self._rates = message
            case BaselineMessage():
                self._baseline = message
            case CourseMessage():
                self._course = message
            case PlanMessage():
                self.plan = message
            case FieldMessage():
                self._set_field(message)
            case SnapshotMessage():
                self._catch_up(message)

    def drain(self, subscriber: Subscriber) -> None:
        """Take what is waiting, for a fifth of a second at most."""
        deadline = self._now() + 0.2
        while (message := subscriber.receive(0)) is not None:
            self.take(message)
            if self._now() > deadline:
                break
        self._behind = message is not None

    @property
    def ended(self) -> bool:
        return self.status is not None and self.status.link == "ended"

    @property
    def has_said_all(self) -> bool:
        """Whether the run has ended, and any final figures have been sent."""
        return bool(self.events) and self.events[-1].kind == "end"

    @property
    def is_unanswered(self) -> bool:
        """Whether the service has gone quiet, so that its last status may no longer be true."""
        halt, silence = self.halt(), self._now() - self._heard["status"]
        return bool(halt and halt.stale) and not self.ended and silence > LATE_STATUS_SECONDS

    def halt(self) -> Halt | None:
        """None while frames are coming."""
        status, silence = self.status, self._now() - self._heard["fragility"]
        if status is None:
            return Halt(
                "NO SERVICE",
                "no service answers. Check that it is running, and give --key if it uses keys",
                True,
            )
        if self._behind and status.live:
            return Halt("STALE", "this display is behind the signal, and is catching up", True)
        if self.ended:
            return Halt("ENDED", "the run is over; nothing here is live", status.live)
        if self._now() - self._heard["status"] > 2.5 and silence > STALE_SECONDS:
            return Halt(
                "STALE",
                f"the service has been silent for {clock(self._now() - self._heard['status'])}. "
                "Check that it still runs",
                True,
            )
        if status.link == "paused":
            return Halt("PAUSED", "the replay is paused", False)
        between_chunks = status.chunk_seconds + CHUNK_LATENESS
        if silence <= max(STALE_SECONDS, between_chunks, 2.5 * status.step / (status.speed or 1)):
            return None
        why = printable(status.link_detail) if status.link != "live" else ""
        if not self.history:
            return Halt("WAITING", why or "no signal has come yet", True)
        since = f" for {clock(silence)}" if np.isfinite(silence) else ""
        return Halt("STALE", f"no new values{since}{f': {why}' if why else ''}", True)

    def effect(self) -> EffectMessage | None:
        """The figures of the current stage, unless they have stopped coming.

        Once the run has ended, only its final figures will do.
        """
        effect, status = self._effect, self.status
        if effect is None or status is None:
            return None
        current = self._is_of_this_stage(effect) and effect.revision == status.revision
        recent = self._now() - self._heard["effect"] < EFFECT_STALE_SECONDS
        return effect if current and (effect.final or (recent and not self.ended)) else None

    def final_effect(self) -> EffectMessage | None:
        """The last stage's, even if the run has ended in another baseline."""
        return self._effect if self._effect and self._effect.final and self.ended else None

    def baseline(self) -> BaselineMessage | None:
        """The present placement's, unless it has stopped coming or the marks have changed."""
        baseline, status = self._baseline, self.status
        here = baseline and status and baseline.placement == status.placement
        return baseline if here and self._stands(baseline, BASELINE_STALE_SECONDS) else None

    def course(self) -> CourseMessage | None:
        """The whole case, on the same terms."""
        return self._course if self._stands(self._course, EFFECT_STALE_SECONDS) else None

    def _stands(self, message: BaselineMessage | CourseMessage | None, seconds: float) -> bool:
        if message is None or self.status is None or message.revision != self.status.revision:
            return False
        recent = self._now() - self._heard[message.topic] < seconds
        return message.final or (recent and not self.ended)

    @property
    def field_is_current(self) -> bool:
        recent = self._now() - self._heard["field"] < EFFECT_STALE_SECONDS or self.ended
        return bool(
            self.field and self.status and self.field.revision == self.status.revision and recent
        )

    @property
    def field_has_maps(self) -> bool:
        """Or had a moment ago: after an edit they are gone until they are worked out again."""
        return bool(self.field and self.field.maps) or self._now() - self._heard["maps"] < 10

    def _is_of_this_stage(self, effect: EffectMessage) -> bool:
        names = "phase", "stage", "placement"
        return all(getattr(effect, name) == getattr(self.status, name, None) for name in names)

    def heatmap_caveats(self) -> list[str]:
        """What to say while the frames have contacts that the figures and the maps leave out."""
        effect = self.effect()
        if not (effect and effect.off_cortex and self.history):
            return []
        newest = zip(self.channels, self.history[-1].values[0], strict=False)
        kept = any(name in effect.off_cortex and np.isfinite(value) for name, value in newest)
        return [STILL_IN_THE_HEATMAP] if kept else []

    def biomarker(self, name: str) -> BiomarkerMessage | None:
        """The newest value of this phase, unless it is old. At the end, the final one."""
        message, status = self._biomarkers.get(name), self.status
        if message is None or status is None:
            return None
        if self.ended:
            return message if bool(message.comparison) == bool(self.effect()) else None
        current = message.phase == status.phase and status.time - message.time < 8
        same_place = self._spans.at(message.time - status.step / 2).placement == status.placement
        return message if current and same_place and not status.held else None

    def rates(self) -> RatesMessage | None:
        """Those of the present phase, unless they have stopped coming or the marks have changed."""
        rates, status = self._rates, self.status
        if rates is None or status is None or len(rates.channels) > len(self.channels):
            return None
        recent = self._now() - self._heard["rates"] < EFFECT_STALE_SECONDS or self.ended
        same = (rates.revision, rates.current.phase) == (status.revision, status.phase)
        return rates if recent and same else None

    @property
    def kinds_detected(self) -> list[str]:
        return self._detections[-1].kinds if self._detections else []

    def detections(self) -> list[Detection]:
        """Those of the last minute."""
        return [each for message in self._detections for each in message.detections]

    def array(self, values: Values) -> Floats:
        """A message's list over all channels, with NaN for null."""
        return np.array([*values, *[None] * len(self.channels)][: len(self.channels)], float)

    def recent(self, measure: Measure) -> Floats:
        """Each contact's mean over the last seconds. NaN for one that is out now.

        Contacts that have left the comparison sway every frame, so it is then from a refit.
        """
        n, row = len(self.channels), MEASURES.index(measure)
        windows = takewhile(
            lambda w: w.time > self.history[-1].time - NOW_SECONDS, reversed(self.history)
        )
        here = (w for w in windows if not self.status or w.placement == self.status.placement)
        rows = [w.values[row] for w in here if not w.rejected and w.values.shape[1] == n]
        if not rows or (self.status and self.status.held):
            return np.full(n, np.nan)
        means, effect = mean_over_windows(np.array(rows, float)), self._effect
        if effect and effect.now and self._is_of_this_stage(effect):
            means = self.array(effect.now[measure] if self.effect() else [])
        return np.where(np.isnan(rows[0]), np.nan, means)

    def _add(self, frame: FragilityMessage) -> None:
        self._name(frame.channels)
        values = np.array([frame.product, frame.column, frame.row], np.float32)
        self.history.append(
            PastFrame(frame.time, frame.phase, frame.rejected, values, frame.placement)
        )
        while self.history[0].time < frame.time - KEPT_SECONDS:
            self.history.popleft()

    def _set_field(self, field: FieldMessage) -> None:
        self.field = field
        if field.maps:
            self._heard["maps"] = self._now()

    def _set_status(self, status: StatusMessage) -> None:
        known, self.status = self.status, status
        if known is None or (known.phases, known.marks) != (status.phases, status.marks):
            self._spans = Spans(status.marks)
            self._relabel(status)
        self._name([contact.name for contact in status.contacts])
        layout = (status.contacts, status.grids)
        if layout != self._layout and len(status.contacts) == len(self.channels):
            self._layout = layout
            grouped = leads(self.channels, [c.position for c in status.contacts], status.grids)
            self.leads = as_drawn(grouped, drawn_positions(status.contacts))

    def _relabel(self, status: StatusMessage) -> None:
        """An edit of the marks changes the labels of windows that have already come."""
        starts = [mark.time for mark in status.phases]

        def relabelled(window: PastFrame) -> PastFrame:
            last, rejected = window.time - 1e-6, window.rejected
            if not rejected or rejected in BY_A_MARK:  # near enough for a picture
                rejected = self._spans.why_not_counted(window.time - status.step, last)
            return window._replace(
                phase=status.phases[bisect_left(starts, last) - 1].phase,
                placement=self._spans.at(last).placement,
                rejected=rejected,
            )

        self.history = deque(map(relabelled, self.history))

    def _name(self, channels: list[str]) -> None:
        if len(channels) > len(self.channels):  # within a run, the list only grows
            self.channels, self.leads = channels, leads(channels)
            self.labels = [printable(label) for label in shortened(channels)]

    def _catch_up(self, snapshot: SnapshotMessage) -> None:
        """Adds what is missing. Nothing in a snapshot shows that frames are still coming."""
        later, self.history = self.history, deque()
        for frame in snapshot.history:
            if not later or frame.time < later[0].time:
                self._add(frame)
        self.history += later
        first = self.events[0].seq if self.events else np.inf
        self.events = deque(
            [*(e for e in snapshot.events if e.seq < first), *self.events], maxlen=100
        )
        known = self._detections[0].seq if self._detections else np.inf
        self._detections.extendleft(m for m in reversed(snapshot.detections) if m.seq < known)
        if self.status is None and snapshot.status:
            self._set_status(snapshot.status)
            self._heard["status"] = self._now()
        if self.status:
            self._relabel(self.status)
        if self._effect is None and snapshot.effect:
            self._effect, self._heard["effect"] = snapshot.effect, self._now() - snapshot.effect.age
        self.plan = self.plan or snapshot.plan
        self.field = self.field or snapshot.field
        self._rates = self._rates or snapshot.rates
        self._baseline = self._baseline or snapshot.baseline
        self._course = self._course or snapshot.course
