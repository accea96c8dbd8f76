"""The frame loop: events from the source, frames to the publisher, and nothing slow between."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import datetime
from time import monotonic

from .._util.cancelling import StopFlag
from .._util.priority import going_first
from .._util.signal_clock import SLACK
from .._util.text import clock
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..analysis.reread import Reopen
from ..errors import InputError
from ..events import (
    Chunk,
    Event,
    Gap,
    Link,
    LinkState,
    MarkEdit,
    Montage,
    Note,
    Undo,
    first_seconds,
    part,
)
from ..marks.inserting import inserted
from ..marks.record import mark_lines
from ..pipeline.frame import Frame
from ..source import Source
from ..storage.frame_store import FrameStore
from ..storage.recorder import Recorder
from ..wire import requests
from ..wire.messages import EffectMessage, StatusMessage
from ..wire.requests import Reply
from .actions import act, change_pace
from .background import BackgroundWork
from .control import Control
from .mark_actions import MarksChange, change_marks
from .overload import LoadShedder
from .pacing import Pacer
from .publisher import Publisher
from .rereading import Rebuilder, Rereader
from .seeking import Handover
from .signal_feed import SignalFeed
from .status import signal_alarms, status_of

STATUS_SECONDS = 1.0
SLEEP_SECONDS = 0.02
SILENT_SECONDS = 0.5  # with no signal for longer, the case's clock has fallen behind the wall's
Outlet = Callable[[Frame, float | None], None]


@dataclass(frozen=True)
class Attachments:
    """What a run has around its frame loop."""

    signal: SignalFeed
    frame_store: FrameStore | None = None
    recorder: Recorder | None = None
    rebuilder: Rebuilder | None = None
    reopen: Reopen | None = None
    outlet: Outlet | None = None
    dead_threads: Sequence[str] = ()
    downtime: float = 0.0
    """Seconds for which a resumed run had been down when it started."""


class FrameLoop:
    """Takes each event through the case as it comes, and serves requests between two chunks."""

    def __init__(
        self,
        source: Source,
        case: Case,
        analyzer: Analyzer,
        publisher: Publisher,
        control: Control,
        pacer: Pacer,
        stop: StopFlag,
        attached: Attachments,
        handover: Handover,
    ) -> None:
        self.source, self.case, self.analyzer = source, case, analyzer
        self.publisher, self.control, self.pacer = publisher, control, pacer
        self._stop, self._attached, self._handover = stop, attached, handover
        self.started = source.about.started
        """For live signal, the time of day of the first sample."""
        self.rewinding = False
        """The loop has been left to go back in a replay, and not because the run is over."""
        self.link = self.last_link = Link("waiting" if source.about.live else "live")
        self.background = BackgroundWork(
            case.config, analyzer, publisher, attached.frame_store, case.snapshot().finished()
        )
        self._rereader = Rereader(case, self.events_again)
        case.pipeline.on_trace = attached.signal.add
        self._shedder = LoadShedder(case.config, case.fitter)
        self._refusal = ""
        self._refused_seconds = 0.0
        self._sfreq = 1.0
        self._status_due = self._snapshot_due = 0.0
        self._awaiting_frame = False
        self._began: float | None = None
        self._heard = monotonic() - attached.downtime

    def run(self, duration: float | None = None) -> None:
        """Until the input ends, `duration` seconds of it have passed, or a stop is requested."""
        started = monotonic()
        self.pacer.change(self.pacer.speed, self.pacer.paused)
        self.case.journal.announce("start", f"started: {self.source.about.name}")
        try:
            seconds = duration and duration + self._attached.downtime
            events = self._handover.merged(first_seconds(self.source, seconds))
            for event in self._pieces(events):
                if isinstance(event, Chunk):
                    self._pace(event)
                # A replay that goes back skips the marks that it has read, so this one must count.
                if self._leaving and not isinstance(event, MarkEdit):
                    return
                shared = self.case.fitter.team.size > 1
                # A fast replay has too few pauses for the background to wait for them.
                with going_first(shared) if self._keeps_time else nullcontext():
                    self._take(event)
                    if not self.rewinding:
                        self._between_chunks()
                silent = self.link.state != "live" and self.source.about.live
                if silent and duration and monotonic() - (self._began or started) > duration:
                    return
        finally:
            self.rewinding = self.rewinding and not self._stop.requested()
            if not self.rewinding:
                self.last_link, self.link = self.link, Link("ended")
                self.control.end()
                self._publish_announcements()
                self.publisher.publish(self._status())
            self.close()

    def close(self) -> None:
        self.background.close()
        self._rereader.close()

    def finish(self, final: EffectMessage | None, text: str) -> None:
        """Publish the final figures, and then the end of the run."""
        self.background.publish_detections()
        if final:
            self.publisher.publish(final)
        self.case.journal.announce("end", text)
        self._publish_announcements()

    def events_again(self) -> Iterable[Event]:
        """The run from its first sample. A replay's input lacks what the operator has excluded."""
        assert self._attached.reopen is not None
        events = self._attached.reopen()
        return events if self.source.about.live else inserted(events, list(self._handover.actions))

    @property
    def _keeps_time(self) -> bool:
        return self.source.about.live or (self.pacer.speed or math.inf) <= 1

    @property
    def _leaving(self) -> bool:
        return self.rewinding or self._stop.requested()

    @property
    def _silence(self) -> float:
        """Live, time goes on while no signal comes."""
        seconds = monotonic() - self._heard if self.source.about.live else 0.0
        return seconds if seconds > SILENT_SECONDS else 0.0

    def _status(self) -> StatusMessage:
        about, attached, recorder = self.source.about, self._attached, self._attached.recorder
        status = status_of(self.case, about, self.link, self.control.endpoint)
        status.run, status.speed = self.publisher.run, None if about.live else self.pacer.speed
        if recorder and self.link.state != "ended":
            status.recording = "failing" if recorder.alarm else "on"
        rebuilding = attached.rebuilder.progress if attached.rebuilder else None
        status.reading_back = self._rereader.progress if rebuilding is None else rebuilding
        alarms = [
            recorder.alarm if recorder else "",
            *attached.dead_threads,
            self._refusal,
            *signal_alarms(self.case, self.link, self._silence),
            self._shedder.alarm,
            self._rereader.worker.alarm,
            attached.signal.worker.alarm,
            *self.background.alarms,
        ]
        status.alarms = list(filter(None, alarms))
        return status

    def _pieces(self, source: Iterator[Event]) -> Iterator[Event]:
        """Chunks of at most a step, so that the loop stays responsive however much has piled up."""
        for event in source:
            if isinstance(event, Montage):
                self._sfreq = event.sfreq
            if not isinstance(event, Chunk) or event.skipped:
                yield event
                continue
            step, size = max(1, self.case.config.window.step_samples(self._sfreq)), len(event.data)
            for start in range(0, size, step):
                if self._shedder.hopeless(event):
                    yield replace(part(event, start, size, self._sfreq), skipped=True)
                    break
                piece = part(event, start, start + step, self._sfreq)
                yield self._shedder.treated(piece, max(0, size - start - step) // step)

    def _pace(self, chunk: Chunk) -> None:
        if self.case.detections.behind and not self.source.about.live:
            self.case.detections.catch_up(self._stop.requested)
        if self.source.about.live or chunk.skipped or self._seeking():
            return
        self.pacer.advance(len(chunk.data) / self._sfreq)
        while (wait := self.pacer.wait()) and not self._leaving and not self._seeking():
            time.sleep(min(wait, SLEEP_SECONDS))
            self._between_chunks()

    def _seeking(self) -> bool:
        """Whether the time that was asked for is still ahead. The link's state follows."""
        goal = self._handover.seek_to
        seeking = self.case.pipeline.time < goal - SLACK
        if seeking or goal or (self.pacer.paused and self.link.state != "paused"):
            state: LinkState = "paused" if self.pacer.paused and not seeking else "live"
            self._set_link(Link(state, f"seeking to {clock(goal)}" * seeking))
            self.pacer.change(self.pacer.speed, self.pacer.paused)
            self._handover.seek_to *= seeking
        return seeking

    def _take(self, event: Event) -> None:
        if isinstance(event, Link):
            self._set_link(event)
        elif isinstance(event, Montage) and self.case.pipeline.montage and self.source.about.live:
            self._readmit(event)
        elif isinstance(event, Chunk) and self._refusal:
            self._refused_seconds += len(event.data) / self._sfreq
        else:
            self.feed(event)

    def _readmit(self, montage: Montage) -> None:
        """A live sender may come back in any state, and that must not end the case."""
        if self._refused_seconds:
            self.feed(Gap(self._refused_seconds, "the stream could not be analysed"))
        self._refusal, self._refused_seconds = "", 0.0
        try:
            self.feed(montage)
        except InputError as error:
            self._refusal = f"The stream is neither analysed nor recorded. {error}"

    def feed(self, event: Event) -> None:
        """Analyse and record one event, and publish its frames."""
        arrived = monotonic()
        case, pipeline, attached = self.case, self.case.pipeline, self._attached
        pipeline.keep_model, unfitted = self.publisher.model_wanted, pipeline.unfitted
        frames = case.feed(event)
        if attached.recorder:
            attached.recorder.put(event)
        if isinstance(event, Montage) and self.source.about.live and not self.started:
            self.started = datetime.now().astimezone()
        if isinstance(event, Gap):  # the case's clock has now caught up with the silence
            self._heard = arrived
        if not isinstance(event, Chunk):
            if not isinstance(event, Note):  # a marker stream may send many a second
                self._status_due = self._snapshot_due = 0.0
            self._awaiting_frame |= isinstance(event, MarkEdit)
            return
        self._began, self._heard = self._began or arrived, arrived
        for frame in frames:
            self.publisher.publish_frame(frame, monotonic() - (event.received or arrived))
            if attached.outlet:
                attached.outlet(frame, event.stamp and event.stamp - (pipeline.time - frame.time))
            self.background.take(frame)
            if frame.accepted and self._awaiting_frame:  # a new stage's refits can begin
                self._awaiting_frame, self._snapshot_due = False, 0.0
        self._shedder.took(monotonic() - arrived, len(frames), pipeline.unfitted - unfitted)

    def _set_link(self, link: Link) -> None:
        if (link.state, link.detail) != (self.link.state, self.link.detail):
            text = f"link {link.state}{': ' if link.detail else ''}{link.detail}"
            self.case.journal.announce("link", text)
        if link.chunk_seconds > 1.25 * self.link.chunk_seconds:  # before a display turns stale
            self._status_due = min(self._status_due, monotonic() + 0.2)
        self.link = link

    def _between_chunks(self) -> None:
        """Carry out a request, trade work with the background, and publish events and status."""
        case, background, rebuilder = self.case, self.background, self._attached.rebuilder
        self.control.carry_out(self._handle)
        self.publisher.poll_subscriptions()
        while not background.warnings.empty():
            case.journal.warn(background.warnings.get())
        while not background.announcements.empty():
            text, cleared, names = background.announcements.get()
            case.journal.announce("note" if cleared else "warning", text, names)
        due = case.rebuilding and not case.detections.behind
        for frames in rebuilder.deliver() if rebuilder and due else ():
            for frame in frames:
                background.check(frame)
        now = monotonic()
        if self._rereader.deliver() or now >= self._snapshot_due:
            self._snapshot_due = now + STATUS_SECONDS
            needed = case.tidy(self.analyzer.settled)
            if case.rebuilding:
                background.update(case.snapshot().finished())
            else:
                self._rereader.fetch_for(needed)
                background.update(case.snapshot())
                background.weigh(case.plan.weighing)
        if self._publish_announcements() or now >= self._status_due:
            self._status_due = now + STATUS_SECONDS
            self.publisher.publish(self._status())

    def _publish_announcements(self) -> bool:
        announcements = self.case.journal.take_announcements()
        for each in announcements:
            self.publisher.publish(each)
            if self._attached.recorder:
                self._attached.recorder.put_announcement(each)
        return bool(announcements)

    def _handle(self, request: requests.Request) -> Reply:
        match request:
            case requests.StatusRequest():
                effect = self.background.fresh_effect(self.case.marks.revision)
                return Reply(True, f"The phase is {self.case.span.phase}.", self._status(), effect)
            case requests.MarksRequest():
                return Reply(True, "\n".join(mark_lines(self.case.marks.listed())), self._status())
            case requests.StopRequest():
                self._stop.request_unhurried()
                return Reply(True, "The run is stopping.")
            case requests.SeekRequest():
                return Reply(True, self._seek(request))
            case requests.PauseRequest() | requests.SpeedRequest():
                return Reply(True, self._change_pace(request))
        if isinstance(request, MarksChange):
            return Reply(True, change_marks(request, self.case, self._silence, self.feed))
        return Reply(True, act(request, self.case, self._feed_action))

    def _feed_action(self, event: Event) -> None:
        self.feed(event)
        if event != Undo("marks") and not self.source.about.live:
            self._handover.actions.append((self.case.pipeline.time, event))

    def _seek(self, request: requests.SeekRequest) -> str:
        if self.source.about.live or not self._attached.reopen:
            raise InputError("Only a replay can seek. To look back at a live case, use `review`.")
        now, end = (
            self.case.pipeline.time,
            self.case.start + (self.source.about.duration or math.inf),
        )
        answer = self._handover.seek(request, now, end)
        self.rewinding = self._handover.seek_to < now
        return answer

    def _change_pace(self, request: requests.PauseRequest | requests.SpeedRequest) -> str:
        if self.source.about.live:
            raise InputError("Live signal cannot be paused or sped up.")
        answer = change_pace(request, self.pacer)
        self._set_link(Link("paused" if self.pacer.paused else "live"))
        self._status_due = 0.0
        return answer
