"""The frame loop: events from the source, frames to the publisher, and nothing slow between."""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from time import monotonic

from .._util.cancelling import StopFlag
from .._util.priority import going_first
from ..analysis.schedule.scheduler import Scheduler
from ..events import Action, Chunk, Link, first_seconds
from ..pipeline.frame import Frame
from ..source import Source
from ..storage.frame_store import FrameStore
from ..storage.recorder import Recorder
from ..wire.messages import StatusMessage
from ..wire.results import Summary
from .background import BackgroundWork
from .control import Control
from .ingest import Ingest, Outlet
from .publisher import Publisher
from .requests import RequestHandler
from .rereading import Rebuilder, Rereader
from .signal_feed import SignalFeed
from .status import signal_alarms, status_of
from .transport import Transport

STATUS_SECONDS = 1.0
SLEEP_SECONDS = 0.02


@dataclass(frozen=True)
class Attachments:
    """What a run has around its frame loop."""

    publisher: Publisher
    control: Control
    signal: SignalFeed
    transport: Transport
    frame_store: FrameStore | None = None
    recorder: Recorder | None = None
    rebuilder: Rebuilder | None = None
    outlet: Outlet | None = None
    dead_threads: Sequence[str] = ()
    downtime: float = 0.0
    """Seconds for which a resumed run had been down when it started."""


class FrameLoop:
    """One pass through a source. Between two chunks it serves a request, and trades work."""

    def __init__(
        self, source: Source, scheduler: Scheduler, stop: StopFlag, attached: Attachments
    ) -> None:
        case, about, publisher = scheduler.case, source.about, attached.publisher
        self._source, self._case, self._scheduler = source, case, scheduler
        self._stop, self._attached, self._transport = stop, attached, attached.transport
        self._background = BackgroundWork(scheduler, publisher, attached.frame_store)
        self._rereader = Rereader(scheduler)
        self.ingest = Ingest(
            case, about, publisher, attached.recorder, self._pass_on, attached.downtime
        )
        self.last_link = self.ingest.link
        self._handler = RequestHandler(
            case, about, self.ingest, self._transport, self._background, stop, self._status
        )
        case.pipeline.on_trace = attached.signal.add

    def run(self, duration: float | None = None) -> None:
        """Until the input ends, a replay goes back, or a stop is requested.

        Live, it also ends once `duration` seconds have passed, with or without signal.
        """
        started, ingest, transport = monotonic(), self.ingest, self._transport
        live = self._source.about.live
        self._case.journal.announce("start", f"started: {self._source.about.name}")
        try:
            seconds = duration + self._attached.downtime if duration and live else None
            events = transport.one_pass(first_seconds(self._source, seconds), self._case.edits)
            for event in ingest.pieces(events):
                if isinstance(event, Chunk) and not live:
                    self._pace(event)
                # The next pass takes an action that has been read to be in the edit log.
                if self._leaving and not isinstance(event, Action):
                    return
                shared = self._case.fitter.team.size > 1
                # A fast replay has too few pauses for the background to wait for them.
                with going_first(shared) if live or transport.keeps_time else nullcontext():
                    ingest.take(event)
                    if not transport.rewinding:
                        self._between_chunks()
                silent = live and ingest.link.state != "live"
                if silent and duration and monotonic() - (ingest.began or started) > duration:
                    return
        finally:
            transport.rewinding &= not self._stop.requested()
            if not transport.rewinding:
                self.last_link, ingest.link = ingest.link, Link("ended")
                self._attached.control.end()
                self._publish_announcements()
                self._attached.publisher.publish(self._status())
            self.close()

    def close(self) -> None:
        self._background.close()
        self._rereader.close()

    def finish(self, summary: Summary | None, text: str) -> None:
        """Publish the final figures, and then the end of the run."""
        self._background.publish_last(summary)
        self._case.journal.announce("end", text)
        self._publish_announcements()

    @property
    def _leaving(self) -> bool:
        return self._transport.rewinding or self._stop.requested()

    def _pass_on(self, frame: Frame, stamp: float | None) -> None:
        if self._attached.outlet:
            self._attached.outlet(frame, stamp)
        self._background.enqueue_frame(frame)

    def _pace(self, chunk: Chunk) -> None:
        """Wait until a replay's chunk is due, and serve requests meanwhile."""
        case, transport = self._case, self._transport
        if case.detections.behind:
            case.detections.catch_up(self._stop.requested)
        if chunk.skipped:
            return
        self.ingest.set_link(transport.link(case.pipeline.time))
        transport.pacer.advance(len(chunk.data) / self.ingest.sfreq)
        while not (self._leaving or transport.is_seeking(case.pipeline.time)):
            if not (wait := transport.pacer.wait()):
                return
            time.sleep(min(wait, SLEEP_SECONDS))
            self._between_chunks()
            if not transport.rewinding:
                self.ingest.set_link(transport.link(case.pipeline.time))

    def _between_chunks(self) -> None:
        """Carry out a request, trade work with the background, and publish events and status."""
        case, attached, background = self._case, self._attached, self._background
        attached.control.carry_out(self._handler)
        attached.publisher.poll_subscriptions()
        background.deliver(case.journal)
        if attached.rebuilder and case.rebuilding and not case.detections.behind:
            for frames in attached.rebuilder.deliver():
                background.enqueue_checks(frames)
        now, due = monotonic(), self.ingest.due
        if self._rereader.deliver() or now >= due.snapshot:
            due.snapshot = now + STATUS_SECONDS
            agenda = self._scheduler.agenda()
            self._rereader.fetch(
                self._scheduler.to_read(agenda, background.has_time_for_the_course)
            )
            background.update()
        if self._publish_announcements() or now >= due.status:
            due.status = now + STATUS_SECONDS
            attached.publisher.publish(self._status())

    def _publish_announcements(self) -> bool:
        announcements = self._case.journal.take_announcements()
        for each in announcements:
            self._attached.publisher.publish(each)
            if self._attached.recorder:
                self._attached.recorder.put_announcement(each)
        return bool(announcements)

    def _status(self) -> StatusMessage:
        about, attached, link = self._source.about, self._attached, self.ingest.link
        status = status_of(self._case, about, link, attached.control.endpoint)
        status.run = attached.publisher.run
        status.speed = None if about.live else self._transport.pacer.speed
        if (recorder := attached.recorder) and link.state != "ended":
            status.recording = "failing" if recorder.alarm else "on"
        rebuilding = attached.rebuilder.progress if attached.rebuilder else None
        status.reading_back = self._rereader.progress if rebuilding is None else rebuilding
        alarms = [
            recorder.alarm if recorder else "",
            *attached.dead_threads,
            *self.ingest.alarms,
            *signal_alarms(self._case, link, self.ingest.silence),
            self._rereader.worker.alarm,
            attached.signal.worker.alarm,
            *self._background.alarms,
        ]
        status.alarms = list(filter(None, alarms))
        return status
