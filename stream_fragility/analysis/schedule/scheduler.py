"""Decides what to work out or read back next, for a live run, a file, a resume and a review."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..._util.cancelling import CancelCheck, never, not_before
from ..._util.log import logger
from ...config.catalogue import RATES, chosen_measures, custom_measures, is_custom
from ...errors import InputError
from ...pipeline import Frame
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import MeasureEffect
from ...wire.course import CoursePoint
from ...wire.plan import Plan
from ...wire.results import BlockStatistics, enough_for_blocks
from ..case.case import Case
from ..case.snapshot import CaseSnapshot
from ..case.stages import Stage, StageSnapshot
from ..compare.baselines import BaselineResult
from ..compare.blocks import block_statistics
from ..compare.case_cautions import in_its_case
from ..compare.cautions import FAILED, put_first
from ..measures.runner import BiomarkerRunner
from ..plan.baseline import FullBaseline
from ..plan.weigh import Weighing
from .custom import CustomMeasure, CustomResults, work_on_each
from .earlier_headlines import EarlierHeadlines
from .lane import Lane
from .outcome import Outcome
from .reread import Reopen, reread
from .work import BaselineWork, BiomarkerWork, FragilityWork, StageResult

MOST_UNFINISHED = 2
"""Finished stages that may hold their frames while they wait to be worked out."""
LAST_READS = 2
"""How often the end of a case asks for signal that could not be read."""
LEAST_FOR_CUSTOM = 0.2
"""Seconds for the last epochs of a user's measures, even if the rest has used up the time."""
Request = dict[int, int]
"""Windows to be read back: the place of each in the index, by its number."""


@dataclass(frozen=True)
class Outcomes:
    """All that has been worked out for a case, in the order of its snapshot."""

    snapshot: CaseSnapshot
    stages: list[Outcome[StageResult]]
    biomarkers: list[Outcome[dict[str, MeasureEffect]]]
    """Empty if the run has none."""
    baselines: list[Outcome[BaselineResult]]
    plan: Plan | None = None
    blocks: Sequence[Outcome[BlockStatistics | None]] = ()
    """The papers' statistics of each stage, if they were asked for."""
    moments: Sequence[Outcome[list[CoursePoint]]] = ()
    """The headline at each of the snapshot's moments, if the course was asked for."""
    custom: Sequence[CustomResults] = ()
    """A user's own measures. What these lack leaves the rest whole, so `all` has only faults."""

    @property
    def all(self) -> list[Outcome[object]]:
        ours = *self.stages, *self.biomarkers, *self.baselines, *self.blocks, *self.moments
        return [*ours, *(each for own in self.custom for each in own.outcomes if each.error)]


class Scheduler:
    """Keeps the results of a case in step with its frames and edits, and redoes only what changes.

    It has no thread and no clock. `catch_up` and `finish` do all that is due on the case's own
    thread. A live run calls only `agenda` and `to_read` there, and gives `read`, `compare`,
    `compare_biomarkers`, `measure_baselines`, `weigh`, the `headlines` and each of the `custom`
    measures threads of their own.
    """

    def __init__(self, case: Case, workers: int = 1, reopen: Reopen | None = None) -> None:
        """`reopen` gives the case's signal again. It needs one if the case is rereadable."""
        self.case, self._reopen, self._workers = case, reopen, workers
        config, detections, fitter = case.config, case.detections, Fitter(case.config, workers)
        enabled = config.biomarkers.enabled
        self.biomarkers = names = [n for n in chosen_measures(enabled) if not is_custom(n)]
        self.custom = [CustomMeasure(name, config) for name in custom_measures(enabled)]
        rates = [name for name in names if name in RATES]

        def runner(measures: Sequence[str] = names) -> BiomarkerRunner:
            return BiomarkerRunner(config, measures, detections)

        self._fragility = Lane(lambda: FragilityWork(config, fitter), lambda stage: stage.key)
        self._biomarkers = Lane(
            lambda: BiomarkerWork(config, names, runner, runner(rates)), lambda s: s.judged_key
        )
        self._baselines = Lane(lambda: BaselineWork(config, runner()), lambda s: s.judged_key)
        self.headlines = EarlierHeadlines(config, workers)
        self._moments: list[Stage] = []
        self._blocks: dict[Hashable, BlockStatistics | None] = {}
        self._plan: tuple[Weighing, Plan] | None = None

    def is_done(self, stage: Stage) -> bool:
        """Whether all is known of a stage or a baseline as it stands, but for `custom` measures."""
        if stage.phase == "pre":
            return self._baselines.is_done(stage)
        return self._fragility.is_done(stage) and (
            not self.biomarkers or self._biomarkers.is_done(stage)
        )

    def agenda(self, ended: bool = False) -> list[Stage]:
        """The stages that need their frames, the most pressing first. Other frames are let go."""
        case, timeline = self.case, self.case.timeline
        stages = reversed([*timeline.baselines(case.now), *timeline.compared(case.now)])
        due, for_custom = list[Stage](), list[Stage]()
        for stage in stages:
            if not ((stage.finished or ended) and self.is_done(stage)):
                due.append(stage)
            elif not all(each.is_done(stage) for each in self.custom):
                for_custom.append(stage)
        if not case.rebuilding:
            case.plan.update()
        due = sorted(due, key=lambda stage: stage.finished) + case.plan.due() + for_custom
        # Stages that wait for signal are read back one by one, so the later ones keep nothing.
        finished = [each for each in due if each.finished]
        later = [each for each in finished if not timeline.memory.has(each)][1:]
        if timeline.memory.rereadable:  # nor do they pile up, if they end faster than this goes
            later += finished[MOST_UNFINISHED:]
        self._moments = self.headlines.due(timeline.moments(case.now))
        timeline.evict_frames(case.now, [each for each in due if each not in later] + self._moments)
        return due

    def moments_due(self) -> list[StageSnapshot]:
        """What the `headlines` are to work on, by the last `agenda`."""
        return list(map(self.case.timeline.memory.snapshot, self._moments))

    def to_read(self, agenda: Sequence[Stage], course: bool = True) -> Request:
        """What has to be read back for the first stage, or else for the `course`; often nothing."""
        memory = self.case.timeline.memory
        if self.case.rebuilding:
            return {}
        for stage in agenda:
            # A finished stage that has its frames lets them go first, so that memory stays flat.
            # But the course does not wait for a user's measure.
            if (request := memory.missing(stage)) or (stage.finished and not self._is_left(stage)):
                return request
            if stage.finished:
                break
        moments = self._moments if course else []
        return {number: k for each in moments for number, k in memory.missing(each).items()}

    def read(
        self,
        request: Request,
        cancelled: CancelCheck,
        on_progress: Callable[[float], None] = lambda share: None,
    ) -> Outcome[list[Frame]]:
        """Make frames again. Unless this is still `running`, memory must then `restore` them."""
        case, reopen = self.case, self._reopen
        assert reopen is not None
        try:
            events = case.edits.over(reopen())
            frames = reread(events, case.config, case.checkpoints, request, cancelled, on_progress)
        except Exception as error:  # the figures go on with what there is, and say what they lack
            return Outcome("failed", [], error)
        return Outcome("running", []) if frames is None else Outcome("complete", frames)

    def compare(
        self, snapshot: CaseSnapshot, exact: bool, cancelled: CancelCheck
    ) -> list[Outcome[StageResult]]:
        """Each of the snapshot's stages against its baseline. A finished one is always `exact`."""
        outcomes, compared = self._fragility.update(snapshot.stages, exact, cancelled), []
        for outcome, each in zip(outcomes, snapshot.stages, strict=True):
            comparison = in_its_case(outcome.value.comparison, each.stage, snapshot)
            comparison.state = outcome.state
            if outcome.error:
                put_first(comparison, FAILED)
            compared.append(replace(outcome, value=replace(outcome.value, comparison=comparison)))
        return compared

    def compare_biomarkers(
        self, snapshot: CaseSnapshot, cancelled: CancelCheck
    ) -> list[Outcome[dict[str, MeasureEffect]]]:
        """The same for the chosen biomarkers, which are slow; nothing if there is none."""
        return self._biomarkers.update(snapshot.stages, True, cancelled) if self.biomarkers else []

    def measure_baselines(
        self, snapshot: CaseSnapshot, cancelled: CancelCheck
    ) -> list[Outcome[BaselineResult]]:
        return self._baselines.update(snapshot.baselines, True, cancelled)

    def weigh(self, weighing: Weighing, cancelled: CancelCheck) -> Iterator[Plan]:
        """The plan again after each of its parts."""
        for plan in weighing.results(Fitter(self.case.config, self._workers), cancelled):
            self._plan = weighing, plan
            yield plan

    def catch_up(
        self, cancelled: CancelCheck = never, ended: bool = False, course: bool = True
    ) -> None:
        """Work out the finished stages, so that their signal can go; once it has `ended`, all.

        It leaves the `custom` measures to `catch_up_custom`.
        """
        memory, worked_on, last_request = self.case.timeline.memory, set[Hashable](), None
        while not cancelled():
            agenda = [each for each in self.agenda(ended) if not self._is_left(each, ended)]
            ready = {(s.id, s.key) for s in agenda if (s.finished or ended) and memory.has(s)}
            if ready - worked_on:
                worked_on |= ready
                snapshot = self.case.snapshot()
                self._work_on(snapshot if ended else snapshot.finished(), cancelled)
                continue
            request = self.to_read([each for each in agenda if not memory.has(each)], course=False)
            if course and not request and any(map(memory.has, self._moments)):
                self.headlines.work_on(self.moments_due(), cancelled)
                continue
            request = request or self.to_read([], course)
            if not request or request == last_request:
                return
            self._read_back(last_request := request, cancelled)

    def catch_up_custom(self, cancelled: CancelCheck = never, ended: bool = False) -> None:
        """The same for a user's measures, which may take any time up to their limits."""
        memory, tried = self.case.timeline.memory, set[Hashable]()
        while self.custom and not cancelled():
            due = [s for s in self.agenda(ended) if self._is_left(s, ended)]
            due = [s for s in due if (s.id, s.key) not in tried]
            if not due:
                return
            if not any(map(memory.has, due)):
                self._read_back(memory.missing(due[0]), cancelled)
            tried |= {(s.id, s.key) for s in due if memory.has(s)}
            snapshot = self.case.snapshot()
            work_on_each(self.custom, snapshot if ended else snapshot.finished(), cancelled)

    def finish(
        self,
        cancelled: CancelCheck = never,
        hurried: CancelCheck = never,
        blocks: bool = True,
        course: bool = True,
        patient: bool = True,
    ) -> Outcomes:
        """Work out everything of a case that has ended. After an edit it may be called again.

        If it is `hurried`, a plan stays as far as it has come. Only results that are written
        need the papers' statistics on `blocks`. Without the `course`, an edit reads no resection
        back. A user's measures come last, and unless it is `patient` they get only a short time.
        """
        case, memory = self.case, self.case.timeline.memory
        case.detections.finish(cancelled)
        for _ in range(LAST_READS):
            if not cancelled():
                memory.try_again()
            self.catch_up(cancelled, ended=True, course=course)
            if not memory.has_unreadable:
                break
        outcomes, weighing = self._work_on(case.snapshot(), cancelled), case.plan.weighing
        plan = self._plan[1] if self._plan and self._plan[0] is weighing else None
        if weighing and (plan is None or (plan.pending and not hurried())):
            *_, plan = self.weigh(weighing, hurried)
        statistics = list(self._block_statistics(outcomes, cancelled)) if blocks else ()
        moments = self.headlines.outcomes(outcomes.snapshot.moments) if course else ()
        custom = self._finish_custom(outcomes.snapshot, cancelled, patient)
        return replace(outcomes, plan=plan, blocks=statistics, moments=moments, custom=custom)

    def close(self) -> None:
        """End the processes of a user's measures. `finish` does so too."""
        for each in self.custom:
            each.host.close()

    def full_baseline(self, stage: Stage) -> FullBaseline:
        """A baseline of a case that has ended, read back if it has left memory."""
        memory = self.case.timeline.memory
        if request := memory.missing(stage):
            self._read_back(request, never)
        snapshot = memory.snapshot(stage)
        if snapshot.lost or not snapshot.ready:
            raise InputError(
                "The baseline could not be read again. Check that the input is still there and "
                "unchanged, and run this again."
            )
        return FullBaseline(
            snapshot.baseline, stage.contacts.all, self.case.config, stage.judgements
        )

    def _is_left(self, stage: Stage, ended: bool = False) -> bool:
        """Whether only a user's measure still needs the frames of a stage that is over."""
        return (
            (stage.finished or ended)
            and not all(each.is_done(stage) for each in self.custom)
            and self.is_done(stage)
            and stage not in self.case.plan.due()
        )

    def _finish_custom(
        self, snapshot: CaseSnapshot, cancelled: CancelCheck, patient: bool
    ) -> list[CustomResults]:
        if not patient:
            cancelled = not_before(LEAST_FOR_CUSTOM, cancelled)
            for each in self.custom:
                each.hurry()
        try:
            self.catch_up_custom(cancelled, ended=True)
            return work_on_each(self.custom, snapshot, cancelled)
        finally:
            self.close()

    def _work_on(self, snapshot: CaseSnapshot, cancelled: CancelCheck) -> Outcomes:
        return Outcomes(
            snapshot,
            self.compare(snapshot, True, cancelled),
            self.compare_biomarkers(snapshot, cancelled),
            self.measure_baselines(snapshot, cancelled),
        )

    def _block_statistics(
        self, outcomes: Outcomes, cancelled: CancelCheck
    ) -> Iterator[Outcome[BlockStatistics | None]]:
        known, self._blocks = self._blocks, {}
        for each, outcome in zip(outcomes.snapshot.stages, outcomes.stages, strict=True):
            key = each.stage.key
            sides = outcome.value.baseline.product, outcome.value.current.product
            found = known.get(key) or block_statistics(
                *sides, self.case.config.effects.seed, cancelled
            )
            if outcome.is_done:
                self._blocks[key] = found
            missing = found is None and enough_for_blocks(*sides) and cancelled()
            yield Outcome("running" if missing else "complete", found)

    def _read_back(self, request: Request, cancelled: CancelCheck) -> None:
        outcome = self.read(request, cancelled)
        if outcome.error:
            logger.error("Earlier signal could not be read back.", exc_info=outcome.error)
        if outcome.state != "running":
            self.case.timeline.memory.restore(request, outcome.value)
