"""The work that must never delay a frame, each kind on a thread of its own."""

import queue
from collections import deque
from collections.abc import Iterable, Sequence
from time import monotonic

from msgspec.structs import asdict, replace

from .._util.cancelling import CancelCheck
from ..analysis.case.field import has_maps
from ..analysis.case.journal import Journal
from ..analysis.case.snapshot import CaseSnapshot
from ..analysis.case.stages import StageSnapshot
from ..analysis.compare.case_cautions import in_its_stage
from ..analysis.compare.measure import UPDATING
from ..analysis.conditions.stability import StabilityCheck
from ..analysis.conditions.watch import Announcement, ConditionWatch
from ..analysis.measures.runner import BiomarkerRunner
from ..analysis.plan.weigh import Weighing
from ..analysis.schedule.outcome import raise_failure
from ..analysis.schedule.scheduler import Scheduler
from ..pipeline.frame import Frame
from ..storage.frame_store import FrameStore
from ..wire.comparison import DONE, Comparison, MeasureEffect
from ..wire.messages import EffectMessage, PlanMessage
from ..wire.results import Summary
from .biomarker_feed import BIOMARKER_EFFECT_SECONDS, DetectionFeed, ValueFeed
from .course_feed import CourseFeed
from .custom_feed import CustomFeed
from .field_feed import FieldFeed
from .publisher import Publisher
from .worker import Worker

EFFECT_SECONDS = 1.0


class BackgroundWork:
    """Gives the scheduler's work its threads and its deadlines, and publishes what comes of it.

    Only the frame loop calls it. Its threads see the case through snapshots.
    """

    def __init__(
        self, scheduler: Scheduler, publisher: Publisher, frame_store: FrameStore | None
    ) -> None:
        case = scheduler.case
        self._scheduler, self._publisher, self._frame_store = scheduler, publisher, frame_store
        self._snapshot = case.snapshot().finished()
        self._warnings: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._announcements: queue.SimpleQueue[Announcement] = queue.SimpleQueue()
        self._watch, self._stability = ConditionWatch(case.config), StabilityCheck(case.config)
        self._feed = DetectionFeed(case.detections, publisher)
        runner = BiomarkerRunner(case.config, scheduler.biomarkers, case.detections)
        self._values = ValueFeed(case.config, runner, publisher)
        self._field_feed = FieldFeed(publisher)
        self._course_feed = CourseFeed(scheduler, publisher)
        self._moments: list[StageSnapshot] = []
        self._baseline_sent: object = None
        self._shown_revision: int | None = None  # of the marks for which no figure is awaited
        self._unchecked: deque[Frame] = deque(maxlen=64)
        self._effect: tuple[float, EffectMessage] | None = None
        self._biomarker_effects: tuple[object, dict[str, MeasureEffect]] = None, {}
        self._weighing: Weighing | None = None
        self._weighed: Weighing | None = None
        self._closing = False
        self._custom = [
            CustomFeed(each, case.config, publisher, lambda: self._snapshot, self.fresh_effect)
            for each in scheduler.custom
        ]
        self._field = Worker(
            "maps of the field", lambda: self._field_feed.publish(self._snapshot), 3600
        )
        self._effects = Worker("effect sizes", self._update_effects, 3600)
        self._conditions = Worker("recording conditions", self._update_conditions, 3600)
        self._planner = Worker("plans", self._update_plan, 3600)
        self._baselines = Worker("baseline maps", self._update_baselines, BIOMARKER_EFFECT_SECONDS)
        self._headlines = Worker("earlier figures", self._update_headlines, 3600)
        self._workers = [
            self._headlines,
            self._baselines,
            self._effects,
            self._conditions,
            self._planner,
            self._field,
            *(worker for each in self._custom for worker in each.workers),
        ]
        self._workers.append(Worker("snapshots and checks", self._housekeeping, 0.1))
        self._rates = Worker("rates", lambda: self._feed.publish_rates(self._snapshot), 3600)
        self._workers.append(self._rates)
        if case.detections.kinds:
            self._workers.append(Worker("detections", self._update_detections, 0.1))
        if scheduler.biomarkers:
            self._workers += [
                Worker("biomarkers", self._update_biomarkers, 0.1),
                Worker("biomarker effects", self._compare_biomarkers, BIOMARKER_EFFECT_SECONDS),
            ]

    @property
    def alarms(self) -> list[str]:
        failures = filter(
            None, [*(w.alarm for w in self._workers), *(c.alarm for c in self._custom)]
        )
        return [*self._watch.alarms.values(), *failures]

    @property
    def has_time_for_the_course(self) -> bool:
        """Its earlier points wait while anyone is waiting for a stage's own figures."""
        return self._shown_revision == self._scheduler.case.marks.revision

    def fresh_effect(self, revision: int) -> EffectMessage | None:
        """The figures last published, if they are recent and for these marks."""
        sent, effect = self._effect or (0.0, None)
        age = monotonic() - sent
        if effect and effect.revision == revision and age < 4 * EFFECT_SECONDS:
            return replace(effect, age=round(age, 3))
        return None

    def enqueue_checks(self, frames: Iterable[Frame]) -> None:
        """Queue frames for the check of their model."""
        self._unchecked.extend(filter(self._stability.is_due, frames))

    def enqueue_frame(self, frame: Frame) -> None:
        """Queue a new frame for that check, and for the biomarkers."""
        self.enqueue_checks([frame])
        if self._scheduler.biomarkers:
            self._values.enqueue_frame(frame)
        for each in self._custom:
            each.values.enqueue_frame(frame)

    def update(self) -> None:
        """Work on the case as it stands now. Each call gives one new set of effect sizes."""
        case = self._scheduler.case
        self._snapshot = case.snapshot().finished() if case.rebuilding else case.snapshot()
        self._effects.wake()
        self._conditions.wake()
        self._field.wake()
        self._rates.wake()
        self._moments = self._scheduler.moments_due()
        if self._moments and self.has_time_for_the_course:
            self._headlines.wake()
        if self._baselines_are_awaited():
            self._baselines.wake()
        if case.plan.weighing is not self._weighing:
            self._weighing = case.plan.weighing
            self._planner.wake()

    def deliver(self, journal: Journal) -> None:
        """Put what the threads have noticed into the case's journal."""
        while not self._warnings.empty():
            journal.warn(self._warnings.get())
        while not self._announcements.empty():
            text, cleared, names = self._announcements.get()
            journal.announce("note" if cleared else "warning", text, names)

    def close(self) -> None:
        self._closing = True
        for each in self._custom:
            each.close()
        for worker in self._workers:
            worker.close()
        for worker in self._workers:
            worker.join()

    def publish_last(self, summary: Summary | None) -> None:
        """Once it is closed, send the last detections and the figures that the run has ended on."""
        self._feed.publish_detections()
        if summary:
            self._course_feed.publish_final(summary)
            for custom in self._custom:
                custom.publish_final(summary)
        if summary and summary.rates:
            self._feed.publish_rates(self._scheduler.case.snapshot())
        if summary and summary.field:
            self._field_feed.publish_field(summary.field, self._scheduler.case.marks.revision)
        if stages := summary.stages if summary else []:
            self._values.publish_final(stages[-1].biomarkers)
            message = effect_message(stages, self._scheduler.case.marks.revision)
            message.final = all(each.state in DONE for each in stages)
            self._publisher.publish(message)

    def _baselines_are_awaited(self) -> bool:
        """Or else they are renewed at their own, slower pace."""
        snapshot = self._snapshot
        return (
            not all(self._scheduler.is_done(e.stage) for e in snapshot.finished().baselines)
            or (self._maps_field() and not self._field_feed.has_baselines(snapshot))
            or ("baseline" in self._publisher.wanted and self._baseline_sent != snapshot.identity)
        )

    def _maps_field(self) -> bool:
        survey = self._snapshot.survey
        return "field" in self._publisher.wanted and has_maps(survey, survey.placements)

    def _cancel_after(self, seconds: float, snapshot: CaseSnapshot) -> CancelCheck:
        deadline = monotonic() + seconds
        return lambda: (
            self._closing or monotonic() > deadline or snapshot.revision != self._snapshot.revision
        )

    def _update_effects(self) -> None:
        snapshot = self._snapshot
        cancelled = self._cancel_after(0.85 * EFFECT_SECONDS, snapshot)
        outcomes = self._scheduler.compare(snapshot, False, cancelled)
        stages = [each.value.comparison for each in outcomes]
        self._field_feed.take_stages(snapshot, outcomes)
        if self._maps_field():
            self._field.wake()
        is_awaited = any(
            outcome.state == "waiting" or (cancelled() and outcome.value.comparison.updating)
            for outcome in outcomes
        )
        self._shown_revision = None if is_awaited else snapshot.revision
        if cancelled() and any(each.updating for each in stages):
            self._effects.wake()  # someone is waiting for these, so it goes straight on
        # Figures for a stage that has since been marked over must not go out as current.
        if snapshot.current_stage and snapshot.revision == self._snapshot.revision:
            message = effect_message(stages, snapshot.revision)
            self._publisher.publish(message)
            self._effect = monotonic(), message
        if snapshot.revision == self._snapshot.revision:
            self._course_feed.publish_course(snapshot, outcomes)
        raise_failure(outcomes)

    def _update_headlines(self) -> None:
        headlines, snapshot = self._scheduler.headlines, self._snapshot
        headlines.work_on(self._moments, lambda: self._closing or not self.has_time_for_the_course)
        raise_failure(headlines.outcomes(snapshot.moments))

    def _update_conditions(self) -> None:
        for announcement in self._watch.update(self._snapshot, lambda: self._closing):
            self._announcements.put(announcement)

    def _compare_biomarkers(self) -> None:
        snapshot = self._snapshot
        cancelled = self._cancel_after(0.8 * BIOMARKER_EFFECT_SECONDS, snapshot)
        outcomes = self._scheduler.compare_biomarkers(snapshot, cancelled)
        self._field_feed.take_biomarkers(snapshot, outcomes)
        if snapshot.current_stage:
            self._biomarker_effects = snapshot.identity, outcomes[-1].value
        raise_failure(outcomes)

    def _update_baselines(self) -> None:
        # Biomarkers are slow, so they are read as the case goes, and little is left for the end.
        shown = "baseline" in self._publisher.wanted
        growing = self._scheduler.biomarkers or self._maps_field() or shown
        snapshot = self._snapshot if growing else self._snapshot.finished()
        cancelled = self._cancel_after(0.8 * BIOMARKER_EFFECT_SECONDS, snapshot)
        outcomes = self._scheduler.measure_baselines(snapshot, cancelled)
        self._field_feed.take_baselines(snapshot, outcomes)
        self._field.wake()
        if shown and not cancelled():
            self._course_feed.publish_baseline(snapshot, outcomes, self._custom)
            self._baseline_sent = snapshot.identity
        raise_failure(outcomes)

    def _update_detections(self) -> None:
        self._snapshot.detections.catch_up(lambda: self._closing)
        self._feed.publish_detections()

    def _update_biomarkers(self) -> None:
        snapshot, (identity, effects) = self._snapshot, self._biomarker_effects
        stage = self.fresh_effect(snapshot.revision)

        def comparison_of(name: str) -> MeasureEffect:
            known = identity == snapshot.identity
            return in_its_stage(effects[name], stage) if stage and known else UPDATING

        self._values.publish(snapshot, comparison_of, lambda: self._closing)

    def _update_plan(self) -> None:
        weighing = self._weighing
        if weighing is None or weighing is self._weighed:
            return
        self._weighed = weighing
        for plan in self._scheduler.weigh(
            weighing, lambda: self._closing or weighing is not self._weighing
        ):
            self._publisher.publish(PlanMessage(**asdict(plan)))

    def _housekeeping(self) -> None:
        self._publisher.answer_newcomers()
        for _ in range(len(self._unchecked)):
            frame = self._unchecked.popleft()
            if not self._closing and (warning := self._stability.warning(frame)):
                self._warnings.put(warning)
        if self._frame_store:
            self._frame_store.flush()


def effect_message(stages: Sequence[Comparison], revision: int) -> EffectMessage:
    """The message for the last of the stages, with the earlier ones inside it."""
    *earlier, current = (
        {key: getattr(stage, key) for key in Comparison.__struct_fields__} for stage in stages
    )
    return EffectMessage(
        **current, stages=[Comparison(**each) for each in earlier], revision=revision
    )
