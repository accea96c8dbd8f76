"""A user's measure in a live run: its threads, its `biomarker` topic and its alarm."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from time import monotonic

from .._util.cancelling import CancelCheck
from .._util.text import printable
from ..analysis.case.snapshot import CaseSnapshot
from ..analysis.compare.baselines import BaselineResult
from ..analysis.compare.case_cautions import in_its_stage
from ..analysis.compare.measure import UPDATING
from ..analysis.measures.custom import CustomRunner
from ..analysis.schedule.custom import CustomMeasure, no_effect, unavailable_text
from ..analysis.schedule.outcome import Outcome, raise_failure
from ..config import Config
from ..config.custom import LONGEST_EPOCH
from ..wire.comparison import Comparison, MeasureEffect
from ..wire.results import Summary
from .biomarker_feed import BIOMARKER_EFFECT_SECONDS, ValueFeed
from .publisher import Publisher
from .worker import Worker

SILENCE_SECONDS = 5.0
"""Without an answer, until an alarm says so. The measure may yet give one."""


class CustomFeed:
    """Keeps one measure's values and figures up to date. Only its own threads ever wait for it."""

    def __init__(
        self,
        measure: CustomMeasure,
        config: Config,
        publisher: Publisher,
        snapshot: Callable[[], CaseSnapshot],
        fresh_effect: Callable[[int], Comparison | None],
    ) -> None:
        self._measure, self._name, self._host = measure, measure.name, measure.host
        self._snapshot, self._fresh_effect = snapshot, fresh_effect
        self.values = ValueFeed(
            config, CustomRunner(config, measure.host), publisher, LONGEST_EPOCH + 2
        )
        self._effect: tuple[object, MeasureEffect] = None, UPDATING
        self._baselines: tuple[object, Mapping[str, Outcome[BaselineResult]]] = None, {}
        self._closing = False
        self.workers = [
            Worker(f"values of {self._name}", self._publish, 0.1),
            Worker(f"figures of {self._name}", self._compare, BIOMARKER_EFFECT_SECONDS),
        ]

    @property
    def alarm(self) -> str:
        if failure := self._host.failure:
            cause = f"{failure.cause} ({failure.detail})" if failure.detail else failure.cause
            told = failure._replace(cause=cause, remedy=f"The rest goes on. {failure.remedy}")
            return printable(unavailable_text(self._name, told))
        if self._host.silence > SILENCE_SECONDS:
            return (
                f"The measure {self._name} has given no answer for over {SILENCE_SECONDS:g} s. It "
                "may be starting, or may hang. The rest goes on."
            )
        return ""

    def added_to(self, baseline: BaselineResult, snapshot: CaseSnapshot) -> BaselineResult:
        """The present placement's baseline, with this measure if that is up to date."""
        identity, known = self._baselines
        own = known.get(snapshot.span.placement)
        if self._host.failure or identity != snapshot.identity or not (own and own.is_done):
            return baseline
        return replace(
            baseline, measures=baseline.measures | {self._name: own.value.measures[self._name]}
        )

    def close(self) -> None:
        """Stop waiting for the measure, so that its `workers` can be joined."""
        self._closing = True

    def publish_final(self, summary: Summary) -> None:
        effects = summary.stages[-1].biomarkers if summary.stages else {}
        last = effects.get(self._name) or summary.baseline[self._name]
        if last.unavailable:
            self.values.withdraw(self._name, last.unavailable, effects.get(self._name))
        else:
            self.values.publish_final(effects)

    def _publish(self) -> None:
        self.values.publish(self._snapshot(), self._comparison, lambda: self._closing)
        if failure := self._host.failure:  # at once, since no further epoch may come
            self.values.withdraw(self._name, failure.cause, self._comparison(self._name))

    def _comparison(self, name: str) -> MeasureEffect:
        # The call that has just ended may have been long, so the case is looked at again.
        snapshot, (identity, effect) = self._snapshot(), self._effect
        if failure := self._host.failure:
            return no_effect(failure.cause, len(snapshot.contacts))
        stage = self._fresh_effect(snapshot.revision)
        return in_its_stage(effect, stage) if stage and identity == snapshot.identity else UPDATING

    def _compare(self) -> None:
        if self._host.failure:
            return
        snapshot, measure = self._snapshot(), self._measure
        stages = measure.stages.update(snapshot.stages, True, self._cancel_check(snapshot))
        if snapshot.current_stage:
            self._effect = snapshot.identity, stages[-1].value[self._name]
        baselines = measure.baselines.update(snapshot.baselines, True, self._cancel_check(snapshot))
        names = (each.stage.placement for each in snapshot.baselines)
        self._baselines = snapshot.identity, dict(zip(names, baselines, strict=True))
        raise_failure([*stages, *baselines])

    def _cancel_check(self, snapshot: CaseSnapshot) -> CancelCheck:
        deadline = monotonic() + 0.5 * BIOMARKER_EFFECT_SECONDS
        return lambda: (
            self._closing
            or monotonic() > deadline
            or snapshot.revision != self._snapshot().revision
        )
