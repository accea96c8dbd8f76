"""The work that must never delay a frame, each kind on a thread of its own."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from time import monotonic

from msgspec.structs import asdict

from .._util.cancelling import Hurry
from ..analysis.analyzer import Assessor, with_cautions
from ..analysis.biomarkers.comparison import UPDATING, Opinions
from ..analysis.biomarkers.runner import LivePanel
from ..analysis.case import View
from ..analysis.effects.cohen import listed
from ..analysis.plan.weigh import Weighing
from ..config import Config
from ..pipeline.frame import Frame
from ..pipeline.model.fitter import Fitter, cores
from ..storage.frame_store import Spool
from ..wire.comparison import Comparison
from ..wire.messages import Biomarker, Effect, PlanMessage
from ..wire.plan import Plan
from .publisher import Publisher

EFFECT_SECONDS = 1.0
OPINION_SECONDS = 5.0


class Worker:
    """Calls `work` every `period` seconds, or sooner when woken. A failure is an alarm."""

    def __init__(self, name: str, work: Callable[[], None], period: float) -> None:
        self.alarm = ""
        self._open, self._wake = True, threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(name, work, period), name=name, daemon=True
        )
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def close(self) -> None:
        self._open = False
        self._wake.set()

    def join(self) -> None:
        self._thread.join()

    def _run(self, name: str, work: Callable[[], None], period: float) -> None:
        due = monotonic()
        while True:
            self._wake.wait(max(0.0, due - monotonic()))
            self._wake.clear()
            if not self._open:
                return
            due = monotonic() + period
            try:
                work()
                self.alarm = ""
            except Exception as error:  # the frames must go on, whatever went wrong here
                self.alarm = f"The {name} are not being updated: {type(error).__name__}: {error}"


class Background:
    def __init__(
        self,
        config: Config,
        assessor: Assessor,
        publisher: Publisher,
        spool: Spool | None,
        view: View,
    ) -> None:
        self._config, self._assessor, self._publisher, self._spool = (
            config,
            assessor,
            publisher,
            spool,
        )
        self._view = view
        self.warnings: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.plan: Plan | None = None
        self._closing = False
        self._to_check: deque[Frame] = deque(maxlen=64)
        self._to_read: deque[Frame] = deque(maxlen=round(4 / config.window.step) + 1)
        self._panel = LivePanel(config, assessor.measures)
        self._opinions: list[Opinions] = []
        self._weighing: Weighing | None = None
        self._weighed: Weighing | None = None
        self._effects = Worker("effect sizes", self._update_effects, 3600)
        self._planner = Worker("plans", self._update_plan, 3600)
        self._workers = [
            self._effects,
            self._planner,
            Worker("snapshots and checks", self._chores, 0.1),
        ]
        if assessor.measures:
            self._workers.append(Worker("biomarkers", self._update_biomarkers, 0.1))
            self._workers.append(
                Worker("biomarker effects", self._update_opinions, OPINION_SECONDS)
            )

    @property
    def alarms(self) -> list[str]:
        return [worker.alarm for worker in self._workers if worker.alarm]

    def take(self, frame: Frame) -> None:
        if self._assessor.is_checked(frame):
            self._to_check.append(frame)
        if self._assessor.measures:
            self._to_read.append(frame)

    def show(self, view: View) -> None:
        """Called about once a second. It sets the pace of the effect sizes."""
        self._view = view
        self._effects.wake()

    def weigh(self, weighing: Weighing | None) -> None:
        if weighing is not self._weighing:
            self._weighing = weighing
            self._planner.wake()

    def close(self) -> None:
        self._closing = True
        for worker in self._workers:
            worker.close()
        for worker in self._workers:
            worker.join()

    def _within(self, seconds: float, view: View) -> Hurry:
        deadline = monotonic() + seconds
        return lambda: self._closing or monotonic() > deadline or view.marks != self._view.marks

    def _update_effects(self) -> None:
        view = self._view
        compared = self._assessor.effects(view, False, self._within(0.85 * EFFECT_SECONDS, view))
        # Figures for a stage that has since been marked over must not go out as current.
        if view.spans and not view.spans[-1].finished and view.marks == self._view.marks:
            self._publisher.publish(effect_message([with_cautions(c, view) for c in compared]))

    def _update_opinions(self) -> None:
        view = self._view
        hurry = self._within(0.8 * OPINION_SECONDS, view)
        self._opinions = self._assessor.opinions(view, hurry)
        self._assessor.baseline_biomarkers(view, hurry)  # so that little is left for the end

    def _update_biomarkers(self) -> None:
        for frame in _drained(self._to_read):
            self._panel.push(frame)
        view = self._view
        span = view.spans[-1].id if view.spans and not view.spans[-1].finished else None
        opinions = next((each.by_measure for each in self._opinions if each.span == span), {})
        for frame, series in self._panel.due(view.contacts):
            for name, each in series.items():
                self._publisher.publish(
                    Biomarker(
                        name=name,
                        time=frame.time,
                        phase=frame.phase,
                        channels=list(frame.channels),
                        values=listed(each.by_epoch[-1] if len(each.by_epoch) else each.overall),
                        recent=listed(each.overall),
                        unavailable=each.unavailable,
                        note=each.note,
                        comparison=None if span is None else opinions.get(name, UPDATING),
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

    def _chores(self) -> None:
        if self._publisher.snapshot_wanted:
            self._publisher.publish_snapshot()
        for frame in _drained(self._to_check):
            if not self._closing and (warning := self._assessor.instability(frame)):
                self.warnings.put(warning)
        if self._spool:
            self._spool.flush()


def effect_message(stages: Sequence[Comparison]) -> Effect:
    *earlier, current = (
        {key: getattr(stage, key) for key in Comparison.__struct_fields__} for stage in stages
    )
    return Effect(**current, stages=[Comparison(**each) for each in earlier])


def _drained(frames: deque[Frame]) -> Iterator[Frame]:
    for _ in range(len(frames)):
        yield frames.popleft()
