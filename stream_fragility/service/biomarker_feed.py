"""The `biomarker`, `detection` and `rates` topics."""

from collections import deque
from collections.abc import Callable, Mapping

from msgspec import structs

from .._util.cancelling import CancelCheck
from ..analysis.case.rates import case_rates, stage_rates
from ..analysis.case.snapshot import CaseSnapshot
from ..analysis.compare.cohen import listed
from ..analysis.measures.runner import LiveBiomarkerRunner
from ..analysis.schedule.scheduler import Scheduler
from ..pipeline.frame import Frame
from ..wire.comparison import MeasureEffect
from ..wire.messages import BiomarkerMessage, DetectionMessage, RatesMessage
from .publisher import Publisher


class BiomarkerFeed:
    """Publishes each biomarker's newest values, and the events that have been detected."""

    def __init__(self, scheduler: Scheduler, publisher: Publisher) -> None:
        config, self._log = scheduler.case.config, scheduler.case.detections
        self._publisher = publisher
        self._runner = LiveBiomarkerRunner(config, scheduler.biomarkers, self._log)
        self._waiting: deque[Frame] = deque(maxlen=round(4 / config.window.step) + 1)
        self._blocks_sent, self._sent_until = 0, 0.0
        self._newest: dict[str, BiomarkerMessage] = {}

    def enqueue_frame(self, frame: Frame) -> None:
        """From the frame loop, while another thread publishes."""
        self._waiting.append(frame)

    def publish_values(
        self,
        snapshot: CaseSnapshot,
        comparison_of: Callable[[str], MeasureEffect],
        cancelled: CancelCheck,
    ) -> None:
        for _ in range(len(self._waiting)):
            self._runner.push(self._waiting.popleft())
        for frame, series in self._runner.due(snapshot.contacts):
            for name, each in series.items():
                self._newest[name] = BiomarkerMessage(
                    name=name,
                    time=frame.time,
                    phase=frame.phase,
                    channels=list(frame.channels),
                    values=listed(each.by_epoch[-1] if len(each.by_epoch) else each.overall),
                    recent=listed(each.overall),
                    unavailable=each.unavailable,
                    note=each.note,
                    comparison=comparison_of(name) if snapshot.current_stage else None,
                )
                self._publisher.publish(self._newest[name])
            if cancelled():
                return

    def publish_final(self, effects: Mapping[str, MeasureEffect]) -> None:
        """Send the newest values once more, so that no older comparison stays as the result."""
        for name, message in self._newest.items():
            if message.comparison and name in effects:
                self._publisher.publish(structs.replace(message, comparison=effects[name]))

    def publish_detections(self) -> None:
        """Send what has been detected since the last time."""
        for block in self._log.blocks[self._blocks_sent :]:
            self._blocks_sent += 1
            table, since, self._sent_until = self._log.judged, self._sent_until, block.until
            detections = list(table.described(table.between(since, block.until)))
            self._publisher.publish(
                DetectionMessage(time=block.until, detections=detections, kinds=[*block.watched])
            )

    def publish_rates(self, snapshot: CaseSnapshot) -> None:
        """Send those of the baseline or stage that is under way."""
        table, placement = self._log.judged, snapshot.span.placement
        own = [each.stage for each in snapshot.baselines if each.stage.placement == placement]
        stage = snapshot.current_stage
        if own and table.channels and (stage or snapshot.span.phase == "pre"):
            self._publisher.publish(
                RatesMessage(
                    channels=list(table.channels),
                    current=stage_rates(stage.stage if stage else own[0], table),
                    baseline=next(iter(case_rates(own, table)), None) if stage else None,
                    revision=snapshot.revision,
                )
            )
