"""The work on a user's measures. Each has lanes of its own, so that none can hold up another."""

import weakref
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from time import monotonic

from ..._util.cancelling import CancelCheck
from ...config import Config
from ...wire.comparison import Figure, MeasureEffect, Values
from ...wire.figures import UNSCALED
from ...wire.results import BaselineMeasure
from ..case.snapshot import CaseSnapshot
from ..case.stages import Stage
from ..compare.baselines import BaselineResult
from ..measures.custom import NO_VALUE, CustomRunner
from ..measures.host import Failure, MeasureHost
from .lane import Lane
from .outcome import Outcome
from .work import BaselineWork, BiomarkerWork

LAST_SILENCE, LAST_SECONDS = 3.0, 15.0
"""At the end of a service's run, how late one answer may be, and how long all may take."""
IN_PART = " for part of the case"
UNFINISHED = Failure(
    "it had not finished when the run ended", "Give the recording to `analyze`, which waits for it."
)


class CustomMeasure:
    """One measure's results for each stage and baseline. Once it has failed, it has none."""

    def __init__(self, name: str, config: Config) -> None:
        self.name = name
        self.host = host = MeasureHost(name)
        weakref.finalize(self, host.close)

        def new_runner() -> CustomRunner:
            return CustomRunner(config, host)

        self.stages = Lane(lambda: BiomarkerWork(config, [name], new_runner), lambda s: s.key)
        self.baselines = Lane(lambda: BaselineWork(config, new_runner()), lambda s: s.key)
        self._ending: float | None = None
        self._given_up = False

    def is_done(self, stage: Stage) -> bool:
        lane = self.baselines if stage.phase == "pre" else self.stages
        return bool(self.host.failure) or self._given_up or lane.is_done(stage)

    def hurry(self) -> None:
        """From now on, it is waited for only briefly."""
        self._ending = monotonic()

    def is_overdue(self) -> bool:
        if self._ending is not None:
            waited = monotonic() - self._ending
            self._given_up |= waited > LAST_SECONDS or self.host.silence > LAST_SILENCE
        return self._given_up

    def work_on(self, snapshot: CaseSnapshot, cancelled: CancelCheck) -> "CustomResults":
        def over() -> bool:
            return cancelled() or self.is_overdue()

        stages = self.stages.update(snapshot.stages, True, over)
        return CustomResults(self, stages, self.baselines.update(snapshot.baselines, True, over))


class CustomResults:
    """What a measure adds to a case's results: whole figures, or why there are none."""

    def __init__(
        self,
        measure: CustomMeasure,
        stages: Sequence[Outcome[dict[str, MeasureEffect]]],
        baselines: Sequence[Outcome[BaselineResult]],
    ) -> None:
        self._name, self._failure = measure.name, measure.host.failure
        self._stages, self._baselines = stages, baselines
        self.outcomes: list[Outcome[object]] = [*stages, *baselines]

    @property
    def warning(self) -> str:
        """Empty if nothing is lacking."""
        if failure := next(filter(None, map(self._lack, self.outcomes)), self._failure):
            some = not self._failure and any(each.is_done for each in self.outcomes)
            return unavailable_text(self._name, failure, IN_PART if some else "")
        read: list[MeasureEffect | BaselineMeasure] = [s.value[self._name] for s in self._stages]
        read += [each.value.measures[self._name] for each in self._baselines]
        if any(each.unavailable == NO_VALUE for each in read):
            where = "" if all(each.unavailable for each in read) else IN_PART
            return unavailable_text(self._name, Failure(NO_VALUE, "Check it for 0 / 0."), where)
        return next((f"The measure {self._name} has gaps. {e.note}" for e in read if e.note), "")

    def added_to_stage(
        self, place: int, effects: dict[str, MeasureEffect], channels: int
    ) -> dict[str, MeasureEffect]:
        own = self._stages[place]
        lack = self._lack(own)
        return effects | ({self._name: no_effect(lack.cause, channels)} if lack else own.value)

    def added_to_baseline(self, place: int, baseline: BaselineResult) -> BaselineResult:
        own, nothing = self._baselines[place], [None] * len(baseline.measures["product"].values)
        if lack := self._lack(own):
            measure = BaselineMeasure(
                values=[*nothing],
                top=[],
                shared_with_fragility=None,
                onset_zone_auc=None,
                interpretability=None,
                unavailable=lack.cause,
                note="",
            )
        else:
            measure = own.value.measures[self._name]
        return replace(baseline, measures=baseline.measures | {self._name: measure})

    def _lack(self, outcome: Outcome[object]) -> Failure | None:
        return self._failure or (None if outcome.is_done else UNFINISHED)


def work_on_each(
    measures: Sequence[CustomMeasure], snapshot: CaseSnapshot, cancelled: CancelCheck
) -> list[CustomResults]:
    """Side by side, so that one which hangs does not use up the time of the others."""
    leaving = False

    def work_on(measure: CustomMeasure) -> CustomResults:
        return measure.work_on(snapshot, lambda: leaving or cancelled())

    with ThreadPoolExecutor(max(1, len(measures)), "measures") as threads:
        try:
            return list(threads.map(work_on, measures))
        except BaseException:  # Ctrl-C in a notebook must not leave a function spinning
            leaving = True
            threads.shutdown()
            for each in measures:
                each.host.close()
            raise


def no_effect(why: str, channels: int) -> MeasureEffect:
    nothing: Values = [None] * channels
    return MeasureEffect(
        Figure(), nothing, nothing, why, effects={UNSCALED: Figure()}, contact_d=nothing
    )


def unavailable_text(name: str, failure: Failure, where: str = "") -> str:
    return f"The measure {name} is unavailable{where}: {failure.cause}. {failure.remedy}"
