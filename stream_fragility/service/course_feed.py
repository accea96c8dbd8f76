"""The `course` and `baseline` topics."""

from collections.abc import Sequence

from msgspec.structs import asdict, replace

from ..analysis.case.course import course_of
from ..analysis.case.snapshot import CaseSnapshot
from ..analysis.compare.baselines import BaselineResult
from ..analysis.schedule.outcome import Outcome
from ..analysis.schedule.scheduler import Scheduler
from ..analysis.schedule.work import StageResult
from ..wire.messages import BaselineMessage, CourseMessage
from ..wire.results import BaselineMeasure, Summary
from .custom_feed import CustomFeed
from .publisher import Publisher


class CourseFeed:
    """Publishes what other threads have worked out of the whole case. None outlives its marks."""

    def __init__(self, scheduler: Scheduler, publisher: Publisher) -> None:
        self._scheduler, self._publisher = scheduler, publisher

    def publish_course(self, case: CaseSnapshot, stages: Sequence[Outcome[StageResult]]) -> None:
        if "course" in self._publisher.wanted:
            moments = self._scheduler.headlines.outcomes(case.moments)
            course = course_of(case, [s.value.points for s in stages], [m.value for m in moments])
            self._publisher.publish(CourseMessage(**asdict(course), revision=case.revision))

    def publish_baseline(
        self,
        case: CaseSnapshot,
        baselines: Sequence[Outcome[BaselineResult]],
        custom: Sequence[CustomFeed],
    ) -> None:
        placement, names = case.span.placement, [each.name for each in case.contacts]
        for each, outcome in zip(case.baselines, baselines, strict=True):
            if each.stage.placement == placement:
                found = outcome.value
                for feed in custom:
                    found = feed.added_to(found, case)
                message = _baseline(placement, found.seconds, names, found.measures, case.revision)
                self._publisher.publish(message)

    def publish_final(self, summary: Summary) -> None:
        """They are sent even if nobody has asked, so that a display that joins later has them."""
        case = self._scheduler.case
        revision, channels = case.marks.revision, summary.channels
        if summary.course:
            course = CourseMessage(**asdict(summary.course), revision=revision, final=True)
            self._publisher.publish(course)
        for own in (each for each in summary.placements if each.name == case.span.placement):
            baseline = _baseline(own.name, own.baseline_seconds, channels, own.baseline, revision)
            self._publisher.publish(replace(baseline, final=True))


def _baseline(
    placement: str,
    seconds: float,
    channels: list[str],
    measures: dict[str, BaselineMeasure],
    revision: int,
) -> BaselineMessage:
    return BaselineMessage(
        placement=placement,
        seconds=seconds,
        channels=channels,
        means={name: each.values for name, each in measures.items()},
        stands_out=measures["product"].stands_out,
        revision=revision,
    )
