"""Each event analysed, recorded and published as it comes, and the state of the link."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from time import monotonic

from ..analysis.case.case import Case
from ..edits.log import Edit, changes_marks
from ..errors import InputError
from ..events import Action, Chunk, Event, Gap, Link, Montage, Note, part
from ..pipeline.frame import Frame
from ..source import About
from ..storage.recorder import Recorder
from .overload import LoadShedder
from .publisher import Publisher
from .transport import Logged

SILENT_SECONDS = 0.5  # with no signal for longer, the case's clock has fallen behind the wall's
Outlet = Callable[[Frame, float | None], None]


@dataclass
class Due:
    """When, by `monotonic`, the next status is to be sent and the next snapshot is to be taken."""

    status: float = 0.0
    snapshot: float = 0.0


class Ingest:
    """Takes a source's events and the operator's edits into the case, on the loop's thread."""

    def __init__(
        self,
        case: Case,
        about: About,
        publisher: Publisher,
        recorder: Recorder | None,
        on_frame: Outlet,
        downtime: float,
    ) -> None:
        """`downtime` is the seconds for which a resumed run had been down when it started."""
        self._case, self._live, self._publisher = case, about.live, publisher
        self._recorder, self._on_frame = recorder, on_frame
        self.link, self.due = Link("waiting" if about.live else "live"), Due()
        self.started = about.started
        """For live signal, the time of day of the first sample."""
        self.began: float | None = None
        """When the first samples came, by `monotonic`."""
        self.sfreq = 1.0
        self._shedder = LoadShedder(case.config, case.fitter)
        self._refusal, self._refused_seconds = "", 0.0
        self._awaiting_frame = False
        self._heard = monotonic() - downtime

    @property
    def silence(self) -> float:
        """For how many seconds no live signal has come. Time has gone on meanwhile."""
        seconds = monotonic() - self._heard if self._live else 0.0
        return seconds if seconds > SILENT_SECONDS else 0.0

    @property
    def alarms(self) -> list[str]:
        """That the stream is refused, and that the machine cannot keep up. Either may be empty."""
        return [self._refusal, self._shedder.alarm]

    def pieces(self, events: Iterable[Event | Logged]) -> Iterator[Event | Logged]:
        """Chunks of at most a step, so that the loop stays responsive however much has piled up."""
        for event in events:
            if isinstance(event, Montage):
                self.sfreq = event.sfreq
            if not isinstance(event, Chunk) or event.skipped:
                yield event
                continue
            step, size = max(1, self._case.config.window.step_samples(self.sfreq)), len(event.data)
            for start in range(0, size, step):
                if self._shedder.hopeless(event):
                    yield replace(part(event, start, size, self.sfreq), skipped=True)
                    break
                piece = part(event, start, start + step, self.sfreq)
                yield self._shedder.treated(piece, max(0, size - start - step) // step)

    def take(self, event: Event | Logged) -> None:
        if isinstance(event, Link):
            self.set_link(event)
        elif isinstance(event, Logged):
            self._case.carry_out(event.action)
        elif isinstance(event, Action):
            self.edit(Edit(self._case.pipeline.time, event), by_hand=False)
        elif isinstance(event, Montage) and self._case.pipeline.montage and self._live:
            self._readmit(event)
        elif isinstance(event, Chunk) and self._refusal:
            self._refused_seconds += len(event.data) / self.sfreq
        else:
            self._feed(event)

    def edit(self, edit: Edit, by_hand: bool = True) -> None:
        self._case.edit(edit, by_hand)
        if self._recorder:
            self._recorder.put(edit.action)
        if not isinstance(edit.action, Note):  # a marker stream may send many a second
            self.due = Due()
        self._awaiting_frame |= changes_marks(edit.action)

    def set_link(self, link: Link) -> None:
        if (link.state, link.detail) != (self.link.state, self.link.detail):
            text = f"link {link.state}{': ' if link.detail else ''}{link.detail}"
            self._case.journal.announce("link", text)
        if link.chunk_seconds > 1.25 * self.link.chunk_seconds:  # before a display turns stale
            self.due.status = min(self.due.status, monotonic() + 0.2)
        self.link = link

    def _readmit(self, montage: Montage) -> None:
        """A live sender may come back in any state, and that must not end the case."""
        if self._refused_seconds:
            self._feed(Gap(self._refused_seconds, "the stream could not be analysed"))
        self._refusal, self._refused_seconds = "", 0.0
        try:
            self._feed(montage)
        except InputError as error:
            self._refusal = f"The stream is neither analysed nor recorded. {error}"

    def _feed(self, event: Event) -> None:
        arrived, pipeline = monotonic(), self._case.pipeline
        pipeline.keep_model, unfitted = self._publisher.model_wanted, pipeline.unfitted
        frames = self._case.feed(event)
        if self._recorder:
            self._recorder.put(event)
        if isinstance(event, Montage) and self._live and not self.started:
            self.started = datetime.now().astimezone()
        if isinstance(event, Gap):  # the case's clock has now caught up with the silence
            self._heard = arrived
        if not isinstance(event, Chunk):
            self.due = Due()
            return
        self.began, self._heard = self.began or arrived, arrived
        for frame in frames:
            self._publisher.publish_frame(frame, monotonic() - (event.received or arrived))
            self._on_frame(frame, event.stamp and event.stamp - (pipeline.time - frame.time))
            if frame.accepted and self._awaiting_frame:  # a new stage's refits can begin
                self._awaiting_frame, self.due.snapshot = False, 0.0
        self._shedder.took(monotonic() - arrived, len(frames), pipeline.unfitted - unfitted)
