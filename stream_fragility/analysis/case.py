"""A case from first sample to last: the pipeline, its stages, and a journal of what happened."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from msgspec import Struct

from .._util.text import printable
from ..config import Config
from ..events import (
    Channel,
    Chunk,
    Event,
    Exclude,
    Gap,
    Include,
    Mark,
    Montage,
    Note,
    Notice,
    Phase,
    Weigh,
)
from ..pipeline import Pipeline
from ..pipeline.frame import Frame
from ..pipeline.model.fitter import Fitter
from ..wire import messages
from ..wire.comparison import Caution
from .plan.weigh import Weighing
from .stages import StageSnapshot, Timeline
from .uncounted import Uncounted, UncountedLog

SKIPPED = "analysis fell behind and skipped to the present"


class GapRecord(Struct):
    """Signal that is missing from `time` on, or was not analysed."""

    time: float
    seconds: float
    reason: str


class NoteRecord(Struct):
    """What the operator or a marker stream noted."""

    time: float
    text: str


@dataclass(frozen=True)
class CaseSnapshot:
    """What comparisons need of a case, frozen so that other threads can work on it."""

    revision: int
    """Changes with every mark and correction."""
    baseline: tuple[Frame, ...]
    stages: Sequence[StageSnapshot]
    contacts: Sequence[Channel]
    cautions: Sequence[Caution]
    marks: Sequence[tuple[float, Phase]]
    uncounted: Sequence[Uncounted]

    @property
    def current_stage(self) -> StageSnapshot | None:
        """The stage that is still collecting windows; None during `pre`."""
        return self.stages[-1] if self.stages and not self.stages[-1].finished else None


class Case:
    """Feeds events to the pipeline, sorts the frames into stages, and keeps the case's record."""

    def __init__(self, config: Config, workers: int = 1) -> None:
        self.config = config
        self.pipeline = Pipeline(config, Fitter(config, workers))
        self.timeline = Timeline(config)
        self.uncounted = UncountedLog()
        self.gaps: list[GapRecord] = []
        self.notes: list[NoteRecord] = []
        self.skipped_samples = 0
        self.windows: Counter[str] = Counter()
        """How many were accepted, and how many rejected for each reason."""
        self.dropouts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """For each contact, how many windows it was out of for each reason."""
        self._revision = 0
        self.weighing: Weighing | None = None
        """The latest plan, not yet worked out."""
        self._cautions: list[Caution] = []
        self._announcements: list[messages.EventMessage] = []
        self._out: Mapping[str, str] = {}

    @property
    def warnings(self) -> list[str]:
        """What has been noticed so far, by the pipeline or by anything after it."""
        return self.pipeline.warnings

    def feed(self, event: Event) -> list[Frame]:
        """Take one event, and return the frames that it completes."""
        pipeline, time = self.pipeline, self.pipeline.time
        if isinstance(event, Mark) and event.phase != self.timeline.phase:
            self._mark(event)
        known = len(self.warnings)
        frames = pipeline.feed(event)
        for warning in self.warnings[known:]:
            self.announce("warning", warning)
        match event:
            case Montage():
                self.timeline.include(pipeline.roster.contacts_kept(), True)
            case Gap():
                self._gap(GapRecord(time, event.seconds, event.reason))
            case Chunk(skipped=True):
                self.skipped_samples += len(event.data)
                self._gap(GapRecord(time, pipeline.time - time, SKIPPED))
            case Note():
                self.notes.append(NoteRecord(time, event.text))
                self.announce("note", event.text)
            case Weigh():
                names, contacts = pipeline.roster.contacts_on(event.names), pipeline.roster.contacts
                self.weighing = Weighing(self.timeline.baseline(), contacts, names, self.config)
            case Notice():
                self.warn(event.text)
                if event.caution and Caution(event.caution, event.text) not in self._cautions:
                    self._cautions.append(Caution(event.caution, event.text))
            case Exclude() | Include():
                # During `pre` there is nothing to overrule yet: an include just undoes an exclude.
                overrules = isinstance(event, Include) and self.timeline.phase != "pre"
                self.timeline.include(pipeline.roster.contacts_on(event.names), overrules)
                self._announce_changes(pipeline.contacts_out(), time)
        for frame in frames:
            self.timeline.add(frame)
            self.uncounted.add(frame)
            self.windows[frame.rejected or "accepted"] += 1
            self._announce_changes(frame.out, frame.time)
            for name, reason in frame.out.items():
                self.dropouts[name][reason] += 1
        return frames

    def snapshot(self) -> CaseSnapshot:
        cautions = list(self._cautions)
        if self.pipeline.rates_differ:
            text = "The rates differed. Resampling one side can move the figures by itself."
            cautions.append(Caution("resampled", text))
        return CaseSnapshot(
            revision=self._revision,
            baseline=self.timeline.baseline(),
            stages=self.timeline.open_stages(),
            contacts=self.pipeline.roster.contacts,
            cautions=cautions,
            marks=list(self.timeline.marks),
            uncounted=self.uncounted.stretches(),
        )

    def warn(self, text: str) -> None:
        """Add a warning and announce it, unless it has been given."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.announce("warning", text)

    def announce(
        self,
        kind: messages.EventKind,
        text: str,
        names: Iterable[str] = (),
        time: float | None = None,
    ) -> None:
        """Queue an `event` message, for now unless it has a `time`."""
        at, phase = self.pipeline.time if time is None else time, self.timeline.phase
        self._announcements.append(
            messages.EventMessage(
                kind=kind, time=at, text=printable(text), phase=phase, names=list(names)
            )
        )

    def take_announcements(self) -> list[messages.EventMessage]:
        announcements, self._announcements = self._announcements, []
        return announcements

    def _mark(self, mark: Mark) -> None:
        if mark.correct:
            self.timeline.correct(mark.phase)
        else:
            self.timeline.mark(mark.phase, self.pipeline.time)
        self._revision += 1
        self.announce(
            "phase", f"{'last mark corrected to' if mark.correct else 'phase'} {mark.phase}"
        )
        text = (
            "pre was marked after a later phase, so new signal joins the baseline. "
            "If that was a mistake, mark the right phase with --correct."
        )
        if any(phase == "pre" for _, phase in self.timeline.marks[1:]):
            self.warn(text)
        elif text in self.warnings:
            self.warnings.remove(text)

    def _gap(self, gap: GapRecord) -> None:
        last = self.gaps[-1] if self.gaps else None
        if last and last.reason == gap.reason and abs(last.time + last.seconds - gap.time) < 1e-6:
            last.seconds += gap.seconds
        else:
            self.gaps.append(gap)
        self.announce("gap", f"gap of {gap.seconds:.2f} s: {gap.reason}", time=gap.time)

    def _announce_changes(self, out: Mapping[str, str], time: float) -> None:
        """Say which contacts have left the fit, and which are back."""
        if out is self._out:
            return
        by_reason = defaultdict(list)
        for name, reason in out.items():
            if self._out.get(name) != reason:
                by_reason[reason].append(name)
        for reason, names in by_reason.items():
            self.announce("exclude", f"out, {reason}: {', '.join(names)}", names, time)
        if back := [name for name in self._out if name not in out]:
            self.announce("include", f"back in: {', '.join(back)}", back, time)
        self._out = out
