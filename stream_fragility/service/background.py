"""The work that must never delay a frame, each kind on a thread of its own."""

import queue
from collections import deque
from collections.abc import Iterator, Sequence
from time import monotonic

from msgspec.structs import asdict

from .._util.cancelling import CancelCheck
from .._util.machine import cores
from ..analysis.analyzer import Analyzer
from ..analysis.biomarkers.comparison import UPDATING, BiomarkerResult
from ..analysis.biomarkers.runner import LiveBiomarkerRunner
from ..analysis.conditions.watch import Announcement, ConditionWatch
from ..analysis.effects.cohen import listed
from ..analysis.plan.weigh import Weighing
from ..analysis.snapshot import CaseSnapshot
from ..config import Config
from ..pipeline.frame import Frame
from ..pipeline.model.fitter import Fitter
from ..storage.frame_store import FrameStore
from ..wire.comparison import Comparison
from ..wire.messages import BiomarkerMessage, DetectionMessage, EffectMessage, PlanMessage
from ..wire.plan import Plan
from .publisher import Publisher
from .worker import Worker

EFFECT_SECONDS = 1.0
BIOMARKER_EFFECT_SECONDS = 5.0


class BackgroundWork:
    """Keeps the effect sizes, conditions, plans and biomarkers up to date, and publishes them."""

    def __init__(
        self,
        config: Config,
        analyzer: Analyzer,
        publisher: Publisher,
        frame_store: FrameStore | None,
        snapshot: CaseSnapshot,
    ) -> None:
        self._config, self._analyzer = config, analyzer
        self._publisher, self._frame_store = publisher, frame_store
        self._snapshot = snapshot
        self.warnings: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.announcements: queue.SimpleQueue[Announcement] = queue.SimpleQueue()
        self._watch = ConditionWatch(config)
        self._plan: tuple[Weighing, Plan] | None = None
        self._effect: tuple[float, EffectMessage] | None = None
        self._closing = False
        self._for_stability: deque[Frame] = deque(maxlen=64)
        self._for_biomarkers: deque[Frame] = deque(maxlen=round(4 / config.window.step) + 1)
        self._runner = LiveBiomarkerRunner(config, analyzer.measures, snapshot.detections)
        self._blocks_sent = 0
        self._biomarker_effects: tuple[object, BiomarkerResult] | None = None
        self._weighing: Weighing | None = None
        self._weighed: Weighing | None = None
        self._effects = Worker("effect sizes", self._update_effects, 3600)
        self._conditions = Worker("recording conditions", self._update_conditions, 3600)
        self._planner = Worker("plans", self._update_plan, 3600)
        self._baselines = Worker("baseline maps", self._update_baselines, BIOMARKER_EFFECT_SECONDS)
        self._workers = [
            self._baselines,
            self._effects,
            self._conditions,
            self._planner,
            Worker("snapshots and checks", self._housekeeping, 0.1),
        ]
        if snapshot.detections.kinds:
            self._workers.append(Worker("detections", self._update_detections, 0.1))
        if analyzer.measures:
            self._workers.append(Worker("biomarkers", self._update_biomarkers, 0.1))
            self._workers.append(
                Worker(
                    "biomarker effects", self._update_biomarker_effects, BIOMARKER_EFFECT_SECONDS
                )
            )

    @property
    def alarms(self) -> list[str]:
        failures = [worker.alarm for worker in self._workers if worker.alarm]
        return [*self._watch.alarms.values(), *failures]

    def plan_for(self, weighing: Weighing | None) -> Plan | None:
        """As much of this plan as has been worked out."""
        return self._plan[1] if self._plan and self._plan[0] is weighing else None

    def fresh_effect(self, revision: int) -> EffectMessage | None:
        """The figures last published, if they are recent and for these marks."""
        sent, effect = self._effect or (0.0, None)
        fresh = effect and effect.revision == revision and monotonic() < sent + 4 * EFFECT_SECONDS
        return effect if fresh else None

    def check(self, frame: Frame) -> None:
        """Queue a frame for the check of its model."""
        if self._analyzer.needs_stability_check(frame):
            self._for_stability.append(frame)

    def take(self, frame: Frame) -> None:
        """Queue a new frame for the checks and the biomarkers."""
        self.check(frame)
        if self._analyzer.measures:
            self._for_biomarkers.append(frame)

    def update(self, snapshot: CaseSnapshot) -> None:
        """Work on the case as it stands now. Each call gives one new set of effect sizes."""
        self._snapshot = snapshot
        self._effects.wake()
        self._conditions.wake()
        if not all(self._analyzer.settled(each.stage) for each in snapshot.finished().baselines):
            self._baselines.wake()

    def weigh(self, weighing: Weighing | None) -> None:
        """Start on this plan, unless it is the one in hand."""
        if weighing is not self._weighing:
            self._weighing = weighing
            self._planner.wake()

    def publish_detections(self) -> None:
        """Send what has been detected since the last time."""
        log = self._snapshot.detections
        for block in log.blocks[self._blocks_sent :]:
            self._blocks_sent += 1
            detections = list(log.described([block]))
            self._publisher.publish(
                DetectionMessage(time=block.until, detections=detections, kinds=[*block.watched])
            )

    def close(self) -> None:
        self._closing = True
        for worker in self._workers:
            worker.close()
        for worker in self._workers:
            worker.join()

    def _cancel_after(self, seconds: float, snapshot: CaseSnapshot) -> CancelCheck:
        deadline = monotonic() + seconds
        return lambda: (
            self._closing or monotonic() > deadline or snapshot.revision != self._snapshot.revision
        )

    def _update_effects(self) -> None:
        snapshot = self._snapshot
        cancelled = self._cancel_after(0.85 * EFFECT_SECONDS, snapshot)
        compared = self._analyzer.effects(snapshot, False, cancelled)
        if cancelled() and any(each.comparison.updating for each in compared):
            self._effects.wake()  # someone is waiting for these, so it goes straight on
        # Figures for a stage that has since been marked over must not go out as current.
        if snapshot.current_stage and snapshot.revision == self._snapshot.revision:
            message = effect_message([each.comparison for each in compared], snapshot.revision)
            self._publisher.publish(message)
            self._effect = monotonic(), message

    def _update_conditions(self) -> None:
        for announcement in self._watch.update(self._snapshot, lambda: self._closing):
            self.announcements.put(announcement)

    def _update_biomarker_effects(self) -> None:
        snapshot = self._snapshot
        cancelled = self._cancel_after(0.8 * BIOMARKER_EFFECT_SECONDS, snapshot)
        results = self._analyzer.biomarker_effects(snapshot, cancelled)
        if snapshot.current_stage:
            self._biomarker_effects = _identity(snapshot), results[-1]

    def _update_baselines(self) -> None:
        # Biomarkers are slow, so they are read as the case goes, and little is left for the end.
        snapshot = self._snapshot if self._analyzer.measures else self._snapshot.finished()
        cancelled = self._cancel_after(0.8 * BIOMARKER_EFFECT_SECONDS, snapshot)
        self._analyzer.baselines(snapshot, cancelled)

    def _update_detections(self) -> None:
        self._snapshot.detections.catch_up(lambda: self._closing)
        self.publish_detections()

    def _update_biomarkers(self) -> None:
        for frame in _drained(self._for_biomarkers):
            self._runner.push(frame)
        snapshot = self._snapshot
        stage, known = snapshot.current_stage, self._biomarker_effects
        biomarker_effects = known[1].by_measure if known and known[0] == _identity(snapshot) else {}
        for frame, series in self._runner.due(snapshot.contacts):
            for name, each in series.items():
                self._publisher.publish(
                    BiomarkerMessage(
                        name=name,
                        time=frame.time,
                        phase=frame.phase,
                        channels=list(frame.channels),
                        values=listed(each.by_epoch[-1] if len(each.by_epoch) else each.overall),
                        recent=listed(each.overall),
                        unavailable=each.unavailable,
                        note=each.note,
                        comparison=None if stage is None else biomarker_effects.get(name, UPDATING),
                    )
                )
            if self._closing:
                return

    def _update_plan(self) -> None:
        weighing = self._weighing
        if weighing is None or weighing is self._weighed:
            return
        self._weighed = weighing
        fitter = Fitter(self._config, cores())
        for plan in weighing.results(
            fitter, lambda: self._closing or weighing is not self._weighing
        ):
            self._plan = weighing, plan
            self._publisher.publish(PlanMessage(**asdict(plan)))

    def _housekeeping(self) -> None:
        if self._publisher.snapshot_wanted:
            self._publisher.publish_snapshot()
        for frame in _drained(self._for_stability):
            if not self._closing and (warning := self._analyzer.instability(frame)):
                self.warnings.put(warning)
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


def _identity(snapshot: CaseSnapshot) -> object:
    """Changes when the current stage does, or any mark."""
    return snapshot.revision, snapshot.span.period, snapshot.span.placement


def _drained(frames: deque[Frame]) -> Iterator[Frame]:
    for _ in range(len(frames)):
        yield frames.popleft()
