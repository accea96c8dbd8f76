"""A case from first sample to last: the pipeline, its stages, and a journal of what happened."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from ..config import Config
from ..contacts.roster import merged
from ..errors import InputError
from ..events import (
    MARKER_NOTE,
    Channel,
    Chunk,
    Event,
    Exclude,
    Gap,
    Include,
    Mains,
    Mark,
    MarkEdit,
    Montage,
    Note,
    Notice,
    Undo,
    Weigh,
)
from ..marks.mark_list import MarkList, time_of
from ..marks.spans import Span
from ..pipeline import Pipeline
from ..pipeline.frame import Frame
from ..pipeline.model.fitter import Fitter
from ..wire.comparison import Caution
from .detection.detector import chosen_kinds
from .detection.log import DetectionLog
from .journal import GapRecord, Journal, NoteRecord
from .plan.latest import LatestPlan
from .reread import Checkpoints
from .snapshot import CaseSnapshot
from .stages import Stage
from .timeline import Settled, Timeline
from .uncounted import UncountedLog

MOST_UNSETTLED = 2
SKIPPED = "analysis fell behind and skipped to the present"
THINNED = (
    "The machine could not keep up at times, so some windows were not fitted. All signal was "
    "filtered, and the figures rest on the windows that were fitted."
)
PRE_AGAIN = (
    "pre was marked after a later phase, so new signal joins the baseline. "
    "If that was a mistake, take it back with `undo`, or remove that mark."
)


class Case:
    """Feeds events to the pipeline, files its frames, and keeps the case's record.

    In a `rereadable` case, frames that have left memory can be made again from a recording.
    A replay that goes back hands on its `marks`.
    """

    def __init__(
        self,
        config: Config,
        workers: int = 1,
        rereadable: bool = False,
        marks: MarkList | None = None,
    ) -> None:
        self.fitter = Fitter(config, workers, may_compile=True)  # live, there is only one
        self.pipeline = Pipeline(config, self.fitter)
        self.marks = self.pipeline.marks = marks or self.pipeline.marks
        self.journal = Journal(self.pipeline)
        self.timeline = Timeline(self.marks, config, rereadable)
        self.plan = LatestPlan(self.timeline, self.journal, config)
        self.checkpoints = Checkpoints(config)
        self.uncounted = UncountedLog()
        self.detections = DetectionLog(config, chosen_kinds(config))
        self.skipped_samples = 0
        self.mains_found = False
        self.spoilt: Counter[str] = Counter()
        """How many windows were rejected for each reason other than a mark."""
        self.dropouts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """For each contact, how many windows it was out of for each reason."""
        self.on_filed: Callable[[list[Frame]], None] = lambda frames: None
        """Is given all frames, in the order of time."""
        self._undoable: list[tuple[Undo, NoteRecord | None]] = []
        self._undoable += [(Undo("marks"), None)] * self.marks.undoable
        self._montages: list[tuple[float, list[Channel]]] = []  # the contacts as each began
        self._waiting: list[Frame] | None = None  # new frames, while a resumed run is rebuilt
        self._filed_until = 0.0
        self._unfitted_before = 0

    @property
    def config(self) -> Config:
        """The settings, with the mains frequency as it has been found."""
        return self.pipeline.config

    @property
    def span(self) -> Span:
        """The phase and placement now."""
        return self.marks.spans.at(self.pipeline.time)

    @property
    def start(self) -> float:
        """The time of the first sample that is analysed."""
        return self._montages[0][0] if self._montages else 0.0

    @property
    def unfitted_windows(self) -> int:
        """How many windows were not fitted because the machine could not keep up."""
        return self.pipeline.unfitted + self._unfitted_before

    @property
    def rebuilding(self) -> bool:
        return self._waiting is not None

    @property
    def now(self) -> float:
        """How far the stages have come. While frames are rebuilt or still fitted, it is earlier."""
        return self._filed_until if self.rebuilding or self.pipeline.ahead else self.pipeline.time

    def feed(self, event: Event, wait: bool = True) -> list[Frame]:
        """Take one event, and return the frames that it completes.

        Unless told to `wait`, it may leave a chunk's last frames for a later call, or for `finish`.
        """
        pipeline, journal, time = self.pipeline, self.journal, self.pipeline.time
        if isinstance(event, Mark) and event.correct and not self.span.period:
            raise InputError("There is no mark to correct. Mark the phase without --correct.")
        known, revision = len(journal.warnings), self.marks.revision
        if isinstance(event, Chunk) and not event.skipped and not wait:
            earlier, frames = [], pipeline.feed_ahead(event)
        else:
            earlier, frames = self.finish(), pipeline.feed(event)
        for warning in journal.warnings[known:]:
            journal.announce("warning", warning)
        self._record(event, time)
        if self.marks.revision != revision:
            self._marks_changed()
        self._take(frames)
        return earlier + frames

    def finish(self) -> list[Frame]:
        """Wait for the frames that `feed` has left for later."""
        if frames := self.pipeline.finish():
            self._take(frames)
        return frames

    def _take(self, frames: list[Frame]) -> None:
        for frame in frames:
            self.journal.contacts_out(frame.out, frame.time)
        if self._waiting is None:
            self.file(frames)
            if frames and self.timeline.memory.rereadable:
                self.checkpoints.offer(self.pipeline)
        else:
            self._waiting += frames

    def file(self, frames: list[Frame]) -> None:
        """Add the next frames to the stages and the counts."""
        for frame in frames:
            self.timeline.add(frame)
            self.uncounted.add(frame)
            self._filed_until = frame.time
            if not frame.sound:
                self.spoilt[frame.rejected] += 1
            for name, reason in frame.out.items():
                self.dropouts[name][reason] += 1
        self.detections.add(frames)
        self.on_filed(frames)

    def take_up(self, outline: Sequence[Event]) -> None:
        """Go through a resumed run's events without its samples, so that it can go on at once.

        New frames wait until those of the past have been given to `file`, and `rebuilt` is called.
        """
        self._waiting = []
        for event in outline:
            if isinstance(event, Chunk) and not event.skipped:
                self.pipeline.pass_over(len(event.data))
            else:
                self.feed(event)
        self.journal.take_announcements()

    def rebuilt(self, past: Pipeline) -> None:
        """End the rebuilding. `past` is the pipeline that made the earlier frames again."""
        self._unfitted_before = past.unfitted
        for warning in past.warnings + [THINNED] * bool(past.unfitted):
            self.journal.warn(warning)
        waiting, self._waiting = self._waiting or [], None
        self.file(waiting)

    def next_undo(self) -> Undo:
        """The event that takes back the last action."""
        if not self._undoable:
            raise InputError("There is nothing to undo.")
        return self._undoable[-1][0]

    def check_plan(self, remove: tuple[str, ...]) -> None:
        """Raise why these contacts cannot be weighed on the baseline as it stands."""
        roster = self.pipeline.roster
        names = roster.contacts_on(remove)
        if not self.rebuilding:
            self.plan.check(names, roster.contacts, self.now)

    def tidy(self, settled: Settled) -> list[Stage]:
        """Let go of the frames that nothing needs. Returns the stages that do need theirs."""
        needed = self.timeline.unsettled(self.now, settled)
        if not self.rebuilding:
            self.plan.update(self.contacts_at)
        needed += self.plan.due()
        # Stages that wait for signal are read back one by one, so the later ones keep nothing.
        memory, finished = self.timeline.memory, [each for each in needed if each.finished]
        later = [each for each in finished if not memory.has(each)][1:]
        # Nor do they pile up, if a fast replay finishes them sooner than they are worked out.
        later += finished[MOST_UNSETTLED:] * memory.rereadable
        self.timeline.let_go(self.now, [each for each in needed if each not in later])
        return needed

    def snapshot(self) -> CaseSnapshot:
        cautions, memory = list(self.journal.cautions), self.timeline.memory
        if self.pipeline.rates_differ:
            text = "The sampling rates differed, and resampling a side can itself move the figures."
            cautions.append(Caution("resampled", text))
        stages = self.timeline.stages(self.now)
        return CaseSnapshot(
            revision=self.marks.revision,
            span=self.marks.spans.at(self.now),
            recent=memory.frames(stages.collected()[1].windows),
            baselines=[memory.snapshot(each) for each in stages.baselines()],
            stages=[memory.snapshot(each) for each in self.timeline.compared(self.now)],
            contacts_at={s.placement: self.contacts_at(s.placement) for s in self.marks.spans.all},
            cautions=cautions,
            uncounted=self.uncounted.stretches(),
            detections=self.detections,
        )

    def contacts_at(self, placement: str) -> list[Channel]:
        """All contacts, with the clinical marks and positions of that placement's recordings."""
        contacts, spans = self.pipeline.roster.contacts, self.marks.spans
        there = [each for time, each in self._montages if spans.at(time).placement == placement]
        if len(there) in (0, len(self._montages)):
            return contacts
        own = [Channel(each.name, each.kind) for each in contacts]
        for seen in dict.fromkeys(map(tuple, there)):
            own[: len(seen)] = [merged(a, b, a.name) for a, b in zip(own, seen, strict=False)]
        return own

    def _record(self, event: Event, time: float) -> None:
        """Note in the journal and the timeline an event that the pipeline took at `time`."""
        journal, roster = self.journal, self.pipeline.roster
        match event:
            case Chunk(skipped=True):
                self.skipped_samples += len(event.data)
                journal.gap(GapRecord(time, self.pipeline.time - time, SKIPPED))
            case Chunk():
                if self.pipeline.unfitted:
                    journal.warn(THINNED)
            case Montage():
                self.timeline.decide(roster.contacts_kept(), "keep", time)
                self.detections.ends = roster.ends()
                self._montages.append((self.pipeline.time, roster.contacts))
            case Gap():
                journal.gap(GapRecord(time, event.seconds, event.reason))
            case Mains():
                self.mains_found = True
                self.checkpoints.clear()
                journal.announce("note", f"The mains is {event.hertz:g} Hz, by the signal's hum.")
            case Notice():
                journal.notice(event)
            case Note():
                # A marker's text is the input's, and may name the patient. It reaches no result.
                kept = MARKER_NOTE if event.from_marker else event.text
                journal.note(note := NoteRecord(time_of(event, time), kept), event.text)
                self._undoable += [(Undo("notes"), note)] * (not event.from_marker)
            case Weigh():
                self.plan.ask(roster.contacts_on(event.names), time)
            case Exclude() | Include():
                names = roster.contacts_on(event.names)
                self.timeline.decide(
                    names, "include" if isinstance(event, Include) else "exclude", time
                )
                self._undoable.append((Undo("contacts", event.names), None))
                journal.contacts_out(self.pipeline.contacts_out(), time)
            case Undo():
                self._undone(event, time)
            case _ if isinstance(event, MarkEdit):
                self._undoable.append((Undo("marks"), None))

    def _undone(self, undo: Undo, time: float) -> None:
        for k in [k for k, (each, _) in enumerate(self._undoable) if each == undo][-1:]:
            if note := self._undoable.pop(k)[1]:
                self.journal.notes = [each for each in self.journal.notes if each is not note]
                self.journal.announce("note", f"taken back: {note.text}")
        if undo.what == "contacts":
            self.timeline.decide(self.pipeline.roster.contacts_on(undo.names), "undo", time)
            self.journal.contacts_out(self.pipeline.contacts_out(), time)

    def _marks_changed(self) -> None:
        self.journal.announce("phase", self.marks.last_change)
        self.timeline.memory.try_again()
        if any(span.phase == "pre" and span.period for span in self.marks.spans.all):
            self.journal.warn(PRE_AGAIN)
        else:
            self.journal.withdraw(PRE_AGAIN)
