"""The frame loop: events from the source, frames to the publisher, and nothing slow between."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic

from .._util.cancelling import StopRequest
from ..analysis.analyzer import Analyzer
from ..analysis.case import Case
from ..errors import InputError
from ..events import Chunk, Event, Gap, Link, Montage, Note, PhaseRecord, first_seconds, part
from ..pipeline.frame import Frame
from ..source import Source
from ..storage.frame_store import FrameStore
from ..storage.recorder import Recorder
from ..wire.messages import Contact, EffectMessage, StatusMessage
from ..wire.requests import PauseRequest, Request, SpeedRequest
from .actions import act, change_pace
from .background import BackgroundWork
from .control import Control
from .pacing import Pacer
from .publisher import Publisher

STATUS_SECONDS = 1.0
SLEEP_SECONDS = 0.02
OLD_SIGNAL = 2.0  # seconds of lag that raise an alarm
Outlet = Callable[[Frame, float | None], None]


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
        frame_store: FrameStore | None = None,
        recorder: Recorder | None = None,
        outlet: Outlet | None = None,
    ) -> None:
        self.source, self.case, self.analyzer = source, case, analyzer
        self.publisher, self.control, self.pacer = publisher, control, pacer
        self.frame_store, self.recorder, self._outlet = frame_store, recorder, outlet
        self.link = self.last_link = Link("waiting" if source.about.live else "live")
        self.background = BackgroundWork(
            case.config, analyzer, publisher, frame_store, case.snapshot()
        )
        self._refusal = ""
        self._refused_seconds = 0.0
        self._sfreq = 1.0
        self._status_due = self._snapshot_due = 0.0
        self._began: float | None = None
        self._heard = monotonic()

    def run(self, stop: StopRequest, duration: float | None = None) -> None:
        """Until the input ends, `duration` seconds of it have passed, or a stop is requested."""
        started = monotonic()
        self.pacer.change(self.pacer.speed, paused=False)
        self.case.announce("start", f"started: {self.source.about.name}")
        try:
            for event in self._pieces(first_seconds(self.source, duration)):
                if isinstance(event, Chunk):
                    self._pace(event, stop)
                if stop.requested():
                    return
                self._take(event)
                self._between_chunks()
                silent = self.link.state != "live" and self.source.about.live
                if silent and duration and monotonic() - (self._began or started) > duration:
                    return
        finally:
            self.last_link, self.link = self.link, Link("ended")
            self._publish_announcements()
            self.publisher.publish(self._status())
            self.background.close()

    def finish(self, final: EffectMessage | None) -> None:
        """Publish the final figures, and then the end of the run."""
        if final:
            self.publisher.publish(final)
        self.case.announce("end", "the run has ended")
        self._publish_announcements()

    def _status(self) -> StatusMessage:
        case, link, about = self.case, self.link, self.source.about
        config, pipeline, recorder = case.config, case.pipeline, self.recorder
        baseline, stage = (windows * config.window.step for windows in case.timeline.windows())
        return StatusMessage(
            time=pipeline.time,
            phase=case.timeline.phase,
            stage=case.timeline.number,
            phases=[PhaseRecord(*mark) for mark in case.timeline.marks],
            input=about.name,
            live=about.live,
            link=link.state,
            link_detail=link.detail,
            lag_ms=None if link.lag is None else round(link.lag * 1000, 1),
            speed=None if about.live else self.pacer.speed,
            sfreq=pipeline.sfreq,
            step=config.window.step,
            baseline_seconds=baseline,
            stage_seconds=stage,
            gaps=len(case.gaps),
            skipped_samples=case.skipped_samples,
            contacts=[
                Contact(c.name, c.resected, c.onset_zone, c.position)
                for c in pipeline.roster.contacts
            ],
            excluded=pipeline.contacts_out(),
            left_out=dict(pipeline.roster.left_out),
            recording="off" if recorder is None else "failing" if recorder.alarm else "on",
            warnings=list(case.warnings),
            alarms=self._alarms(),
            biomarkers=self.analyzer.measures,
            control=self.control.endpoint,
            palette=config.display.palette,
            grids=list(config.display.grids),
        )

    def _alarms(self) -> list[str]:
        # Live, time goes on while no signal comes.
        silence = monotonic() - self._heard if self.source.about.live else 0.0
        uncounted = self.case.uncounted.alarm(self.case.pipeline.time + silence)
        alarms = [self.recorder.alarm if self.recorder else "", self._refusal, uncounted]
        if self.link.state == "live" and (self.link.lag or 0) > OLD_SIGNAL:
            alarms.append(f"The signal is {self.link.lag:.0f} s old by its timestamps.")
        return [*filter(None, alarms), *self.background.alarms]

    def _pieces(self, source: Iterator[Event]) -> Iterator[Event]:
        """Chunks of at most a step, so that the loop stays responsive however much has piled up."""
        for event in source:
            if isinstance(event, Montage):
                self._sfreq = event.sfreq
            if not isinstance(event, Chunk) or event.skipped:
                yield event
                continue
            step = max(1, self.case.config.window.step_samples(self._sfreq))
            for start in range(0, len(event.data), step):
                waited = monotonic() - (event.received or monotonic())
                if waited > self.case.config.service.max_lag:
                    yield replace(part(event, start, len(event.data), self._sfreq), skipped=True)
                    break
                yield part(event, start, start + step, self._sfreq)

    def _pace(self, chunk: Chunk, stop: StopRequest) -> None:
        if not self.source.about.live and not chunk.skipped:
            self.pacer.advance(len(chunk.data) / self._sfreq)
            while (wait := self.pacer.wait()) and not stop.requested():
                time.sleep(min(wait, SLEEP_SECONDS))
                self._between_chunks()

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
        case, pipeline = self.case, self.case.pipeline
        pipeline.keep_model = self.publisher.model_wanted
        frames = case.feed(event)
        if self.recorder:
            self.recorder.put(event)
        if not isinstance(event, Chunk):
            if not isinstance(event, Note):  # a marker stream may send many a second
                self._status_due = self._snapshot_due = 0.0
            return
        self._began, self._heard = self._began or arrived, arrived
        for frame in frames:
            self.publisher.publish_frame(frame, monotonic() - (event.received or arrived))
            if self._outlet:
                self._outlet(frame, event.stamp and event.stamp - (pipeline.time - frame.time))
            self.background.take(frame)
        if self.frame_store:
            self.frame_store.add(frames)

    def _set_link(self, link: Link) -> None:
        if (link.state, link.detail) != (self.link.state, self.link.detail):
            self.case.announce(
                "link", f"link {link.state}{': ' if link.detail else ''}{link.detail}"
            )
        self.link = link

    def _between_chunks(self) -> None:
        """Carry out a request, hand work to the background, and publish events and status."""
        self.control.carry_out(self._handle)
        self.publisher.poll_subscriptions()
        while not self.background.warnings.empty():
            self.case.warn(self.background.warnings.get())
        while not self.background.announcements.empty():
            text, cleared, names = self.background.announcements.get()
            self.case.announce("note" if cleared else "warning", text, names)
        now = monotonic()
        if now >= self._snapshot_due:
            self._snapshot_due = now + STATUS_SECONDS
            self.analyzer.seal(self.case.timeline.take_sealed())
            self.background.update(self.case.snapshot())
            self.background.weigh(self.case.weighing)
        if self._publish_announcements() or now >= self._status_due:
            self._status_due = now + STATUS_SECONDS
            self.publisher.publish(self._status())

    def _publish_announcements(self) -> bool:
        announcements = self.case.take_announcements()
        for each in announcements:
            self.publisher.publish(each)
            if self.recorder:
                self.recorder.put_announcement(each)
        return bool(announcements)

    def _handle(self, request: Request) -> str:
        if not isinstance(request, PauseRequest | SpeedRequest):
            return act(request, self.case, self.feed)
        if self.source.about.live:
            raise InputError("Live signal cannot be paused or sped up.")
        answer = change_pace(request, self.pacer)
        self._set_link(Link("paused" if self.pacer.paused else "live"))
        self._status_due = 0.0
        return answer
