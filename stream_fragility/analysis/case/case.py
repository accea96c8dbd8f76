"""A case from first sample to last: the pipeline, its stages, and a journal of what happened."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from ...config import Config
from ...edits.log import Edit, EditLog, changes_marks, is_decision
from ...edits.mark_list import MarkList, time_of
from ...edits.record import MarkRecord
from ...edits.spans import Span
from ...events import (
    Action,
    Channel,
    Chunk,
    Event,
    Exclude,
    Gap,
    Include,
    Judge,
    Mains,
    Montage,
    Note,
    Notice,
    Weigh,
)
from ...pipeline import Pipeline
from ...pipeline.frame import Frame
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import Caution
from ...wire.results import GapRecord
from ..detection.detector import chosen_kinds
from ..detection.log import DetectionLog
from ..plan.latest import LatestPlan
from .checkpoints import Checkpoints
from .journal import Journal
from .snapshot import CaseSnapshot
from .timeline import Timeline, Wish
from .uncounted import UncountedLog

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
    """Gives signal to the pipeline and actions to the edit log, and files the frames.

    In a `rereadable` case, frames that have left memory can be made again from a recording.
    A replay that goes back hands on its `edits`.
    """

    def __init__(
        self,
        config: Config,
        workers: int = 1,
        rereadable: bool = False,
        edits: EditLog | None = None,
    ) -> None:
        self.fitter = Fitter(config, workers, may_compile=True)  # live, there is only one
        self.pipeline = Pipeline(config, self.fitter)
        self.edits = edits or EditLog()
        self.journal = Journal(self.pipeline)
        self.timeline = Timeline(self.edits, config, rereadable)
        self.plan = LatestPlan(self.timeline, self.journal, config)
        self.checkpoints = Checkpoints(config)
        self.uncounted = UncountedLog()
        self.detections = DetectionLog(config, chosen_kinds(config))
        self.skipped_samples = 0
        self.passed_over = 0.0
        """Seconds of the case's clock that lie before the selected start of a recording."""
        self.mains_found = False
        self.spoilt: Counter[str] = Counter()
        """How many windows were rejected for each reason other than a mark."""
        self.dropouts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """For each contact, how many windows it was out of for each reason."""
        self.on_filed: Callable[[list[Frame]], None] = lambda frames: None
        """Is given all frames, in the order of time."""
        self._kept: list[Wish] = []  # by `channels.keep`, anew with each montage
        self._waiting: list[Frame] | None = None  # new frames, while a resumed run is rebuilt
        self._filed_until = 0.0
        self._unfitted_before = 0
        self._follow_marks()
        self.replace_judgements(self.edits.judgements())

    @property
    def config(self) -> Config:
        """The settings, with the mains frequency as it has been found."""
        return self.pipeline.config

    @property
    def marks(self) -> MarkList:
        return self.edits.marks

    @property
    def span(self) -> Span:
        """The phase and placement now."""
        return self.marks.spans.at(self.pipeline.time)

    @property
    def start(self) -> float:
        """The time of the first sample that is analysed."""
        return next(iter(self.timeline.montages.times), 0.0)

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
        if isinstance(event, Action):
            earlier = self.finish()
            self.edit(Edit(self.pipeline.time, event))
            return earlier
        pipeline, journal, time = self.pipeline, self.journal, self.pipeline.time
        known = len(journal.warnings)
        if isinstance(event, Chunk) and not event.skipped and not wait:
            earlier, frames = [], pipeline.feed_ahead(event)
        else:
            earlier, frames = self.finish(), pipeline.feed(event)
        for warning in journal.warnings[known:]:
            journal.announce("warning", warning)
        self._record(event, time)
        self._take(frames)
        return earlier + frames

    def edit(self, edit: Edit, by_hand: bool = False) -> None:
        """Log an edit, and carry it out if it holds from now. A refused one changes nothing."""
        if edit.at == self.pipeline.time:
            self.carry_out(edit.action)
        undone = self.edits.add(edit, by_hand)
        if changes_marks(edit.action):
            self.journal.announce("phase", self.marks.last_change)
            self._follow_marks()
        elif is_decision(edit.action):
            self._follow_wishes()
        elif isinstance((undone or edit).action, Judge):
            self.replace_judgements(self.edits.judgements())
        elif undone and isinstance(undone.action, Note):
            self.journal.announce("note", f"taken back: {undone.action.text}")

    def carry_out(self, action: Action) -> None:
        """Do what an action does at its moment. A replay that has gone back meets it again."""
        pipeline, time = self.pipeline, self.pipeline.time
        if is_decision(action):
            pipeline.feed(action)
            self.journal.contacts_out(pipeline.contacts_out(), time)
            self._follow_wishes()
        elif isinstance(action, Note):
            self.journal.announce("note", action.text, time=time_of(action, time))
        elif isinstance(action, Weigh):
            self.plan.ask(pipeline.roster.contacts_on(action.names), time)

    def replace_marks(self, marks: Sequence[MarkRecord]) -> None:
        """Give a case that has ended other marks. Its frames stay as they are."""
        self.edits.marks = MarkList(marks)
        self._follow_marks()

    def replace_judgements(self, judgements: tuple[Judge, ...]) -> None:
        """Have the rates follow these judgements of events. Nothing is detected again."""
        self.timeline.judgements = self.detections.judgements = judgements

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

    def check_plan(self, remove: tuple[str, ...]) -> None:
        """Raise why these contacts cannot be weighed on the baseline as it stands."""
        roster = self.pipeline.roster
        names = roster.contacts_on(remove)
        if not self.rebuilding:
            self.plan.check(names, roster.contacts, self.now)

    def snapshot(self) -> CaseSnapshot:
        cautions, memory = list(self.journal.cautions), self.timeline.memory
        if self.pipeline.rates_differ:
            text = "The sampling rates differed, and resampling a side can itself move the figures."
            cautions.append(Caution("resampled", text))
        stages = self.timeline.stages(self.now)
        placements = dict.fromkeys(
            span.placement for span in self.marks.spans.up_to(self.pipeline.time)
        )
        return CaseSnapshot(
            revision=self.marks.revision,
            span=self.marks.spans.at(self.now),
            recent=memory.frames(stages.collected()[1].windows),
            baselines=[memory.snapshot(each) for each in self.timeline.baselines(self.now)],
            stages=[memory.snapshot(each) for each in self.timeline.compared(self.now)],
            contacts_at={name: self.contacts_at(name) for name in placements},
            cautions=cautions,
            uncounted=self.uncounted.stretches(),
            detections=self.detections,
            spans=self.marks.spans,
            survey=self.timeline.survey,
            start=self.start,
            time=self.pipeline.time,
            moments=self.timeline.moments(self.now),
            notes=self.edits.notes(self.pipeline.time),
        )

    def contacts_at(self, placement: str) -> Sequence[Channel]:
        """All contacts, with the clinical marks and positions of that placement's recordings."""
        return self.timeline.contacts_at(placement).all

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
                self.passed_over += event.start
                self.detections.ends = roster.ends()
                self.timeline.montages.add(self.pipeline.time, roster.contacts)
                self._kept.append(Wish(time, roster.contacts_kept(), "keep"))
                self._follow_wishes()
            case Gap():
                journal.gap(GapRecord(time, event.seconds, event.reason))
            case Mains():
                self.mains_found = True
                self.checkpoints.clear()
                journal.announce("note", f"The mains is {event.hertz:g} Hz, by the signal's hum.")
            case Notice():
                journal.notice(event)

    def _follow_wishes(self) -> None:
        roster, wishes = self.pipeline.roster, list(self._kept)
        for edit in self.edits.standing(self.pipeline.time):
            if isinstance(action := edit.action, Exclude | Include):
                names, wanted = roster.contacts_named(action.names), isinstance(action, Include)
                wishes.append(Wish(edit.at, names, "include" if wanted else "exclude"))
        self.timeline.wishes = sorted(wishes, key=lambda wish: wish.time)

    def _follow_marks(self) -> None:
        self.pipeline.label_by(self.marks.spans)
        self.timeline.memory.try_again()
        if any(span.phase == "pre" and span.period for span in self.marks.spans.all):
            self.journal.warn(PRE_AGAIN)
        else:
            self.journal.withdraw(PRE_AGAIN)
