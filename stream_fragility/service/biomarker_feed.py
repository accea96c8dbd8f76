"""The `biomarker`, `detection` and `rates` topics."""

from collections import deque
from collections.abc import Callable, Mapping

from msgspec import structs

from .._util.cancelling import CancelCheck
from ..analysis.case.rates import case_rates, stage_rates
from ..analysis.case.snapshot import CaseSnapshot
from ..analysis.compare.cohen import listed
from ..analysis.detection.log import DetectionLog
from ..analysis.measures.runner import LiveBiomarkerRunner, Runner
from ..config import Config
from ..pipeline.frame import Frame
from ..wire.comparison import MeasureEffect
from ..wire.messages import BiomarkerMessage, DetectionMessage, RatesMessage
from .publisher import Publisher

BIOMARKER_EFFECT_SECONDS = 5.0


class ValueFeed:
    """Publishes the newest values of the biomarkers that one runner reads."""

    def __init__(
        self, config: Config, runner: Runner, publisher: Publisher, seconds: float = 4.0
    ) -> None:
        """It keeps so many `seconds` of signal: an epoch, and the time to the next."""
        frames, self._publisher = round(seconds / config.window.step) + 1, publisher
        self._runner = LiveBiomarkerRunner(config, runner, frames)
        self._waiting: deque[Frame] = deque(maxlen=frames)
        self._newest: dict[str, BiomarkerMessage] = {}

    def enqueue_frame(self, frame: Frame) -> None:
        """From the frame loop, while another thread publishes."""
        self._waiting.append(frame)

    def publish(
        self,
        snapshot: CaseSnapshot,
        comparison_of: Callable[[str], MeasureEffect],
        cancelled: CancelCheck,
    ) -> None:
        for _ in range(len(self._waiting)):
            self._runner.push(self._waiting.popleft())
        for frame, series in self._runner.due(snapshot.contacts, cancelled):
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

    def withdraw(self, name: str, why: str, comparison: MeasureEffect | None) -> None:
        """Take a measure's newest values off the displays, unless that has been done."""
        if (message := self._newest.get(name)) and message.unavailable != why:
            nothing = [None] * len(message.channels)
            self._newest[name] = structs.replace(
                message,
                values=nothing,
                recent=nothing,
                unavailable=why,
                note="",
                comparison=comparison if message.comparison else None,
            )
            self._publisher.publish(self._newest[name])


class DetectionFeed:
    """Publishes the events that have been detected, and their rates."""

    def __init__(self, log: DetectionLog, publisher: Publisher) -> None:
        self._log, self._publisher = log, publisher
        self._blocks_sent, self._sent_until = 0, 0.0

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
