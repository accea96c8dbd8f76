"""The work that must never delay a frame, each kind on a thread of its own."""

import queue
from collections import deque
from collections.abc import Iterator, Sequence
from time import monotonic

from msgspec.structs import asdict

from .._util.cancelling import CancelCheck
from ..analysis.analyzer import Analyzer, with_cautions
from ..analysis.biomarkers.comparison import UPDATING, BiomarkerResult
from ..analysis.biomarkers.runner import LiveBiomarkerRunner
from ..analysis.case import CaseSnapshot
from ..analysis.conditions.watch import Announcement, ConditionWatch
from ..analysis.effects.cohen import listed
from ..analysis.plan.weigh import Weighing
from ..config import Config
from ..pipeline.frame import Frame
from ..pipeline.model.fitter import Fitter, cores
from ..storage.frame_store import FrameStore
from ..wire.comparison import Comparison
from ..wire.messages import BiomarkerMessage, EffectMessage, PlanMessage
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
        self.plan: Plan | None = None
        self._closing = False
        self._for_stability: deque[Frame] = deque(maxlen=64)
        self._for_biomarkers: deque[Frame] = deque(maxlen=round(4 / config.window.step) + 1)
        self._runner = LiveBiomarkerRunner(config, analyzer.measures)
        self._biomarker_effects: list[BiomarkerResult] = []
        self._weighing: Weighing | None = None
        self._weighed: Weighing | None = None
        self._effects = Worker("effect sizes", self._update_effects, 3600)
        self._conditions = Worker("recording conditions", self._update_conditions, 3600)
        self._planner = Worker("plans", self._update_plan, 3600)
        self._workers = [
            self._effects,
            self._conditions,
            self._planner,
            Worker("snapshots and checks", self._housekeeping, 0.1),
        ]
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

    def take(self, frame: Frame) -> None:
        """Queue a new frame for the checks and the biomarkers."""
        if self._analyzer.needs_stability_check(frame):
            self._for_stability.append(frame)
        if self._analyzer.measures:
            self._for_biomarkers.append(frame)

    def update(self, snapshot: CaseSnapshot) -> None:
        """Work on the case as it stands now. Each call gives one new set of effect sizes."""
        self._snapshot = snapshot
        self._effects.wake()
        self._conditions.wake()

    def weigh(self, weighing: Weighing | None) -> None:
        """Start on this plan, unless it is the one in hand."""
        if weighing is not self._weighing:
            self._weighing = weighing
            self._planner.wake()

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
        compared = self._analyzer.effects(
            snapshot, False, self._cancel_after(0.85 * EFFECT_SECONDS, snapshot)
        )
        # Figures for a stage that has since been marked over must not go out as current.
        if snapshot.current_stage and snapshot.revision == self._snapshot.revision:
            self._publisher.publish(effect_message([with_cautions(c, snapshot) for c in compared]))

    def _update_conditions(self) -> None:
        for announcement in self._watch.update(self._snapshot, lambda: self._closing):
            self.announcements.put(announcement)

    def _update_biomarker_effects(self) -> None:
        snapshot = self._snapshot
        cancelled = self._cancel_after(0.8 * BIOMARKER_EFFECT_SECONDS, snapshot)
        self._biomarker_effects = self._analyzer.biomarker_effects(snapshot, cancelled)
        # Done as the case goes, so that little is left for the end.
        self._analyzer.baseline_biomarkers(snapshot, cancelled)

    def _update_biomarkers(self) -> None:
        for frame in _drained(self._for_biomarkers):
            self._runner.push(frame)
        snapshot = self._snapshot
        stage = snapshot.current_stage.id if snapshot.current_stage else None
        biomarker_effects = next(
            (each.by_measure for each in self._biomarker_effects if each.stage == stage), {}
        )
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
            self.plan = plan
            self._publisher.publish(PlanMessage(**asdict(plan)))

    def _housekeeping(self) -> None:
        if self._publisher.snapshot_wanted:
            self._publisher.publish_snapshot()
        for frame in _drained(self._for_stability):
            if not self._closing and (warning := self._analyzer.instability(frame)):
                self.warnings.put(warning)
        if self._frame_store:
            self._frame_store.flush()


def effect_message(stages: Sequence[Comparison]) -> EffectMessage:
    """The message for the last of the stages, with the earlier ones inside it."""
    *earlier, current = (
        {key: getattr(stage, key) for key in Comparison.__struct_fields__} for stage in stages
    )
    return EffectMessage(**current, stages=[Comparison(**each) for each in earlier])


def _drained(frames: deque[Frame]) -> Iterator[Frame]:
    for _ in range(len(frames)):
        yield frames.popleft()
