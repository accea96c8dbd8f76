"""The `field` topic."""

from collections.abc import Mapping, Sequence

from msgspec.structs import asdict

from ..analysis.case.field import baseline_map, field_of, stage_map
from ..analysis.case.snapshot import CaseSnapshot
from ..analysis.compare.baselines import BaselineResult
from ..analysis.schedule.outcome import Outcome
from ..analysis.schedule.work import StageResult
from ..wire.comparison import MeasureEffect
from ..wire.field import Field, FieldMap
from ..wire.messages import FieldMessage
from .publisher import Publisher


class FieldFeed:
    """Gathers the maps that other threads have worked out. None outlives its marks."""

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._baselines: tuple[int, list[FieldMap]] = -1, []
        self._stages: tuple[int, Sequence[Outcome[StageResult]]] = -1, []
        self._biomarkers: tuple[int, Sequence[Outcome[dict[str, MeasureEffect]]]] = -1, []

    def has_baselines(self, snapshot: CaseSnapshot) -> bool:
        return self._baselines[0] == snapshot.revision and len(self._baselines[1]) == len(
            snapshot.baselines
        )

    def take_baselines(
        self, snapshot: CaseSnapshot, outcomes: Sequence[Outcome[BaselineResult]]
    ) -> None:
        pairs = zip(snapshot.baselines, (each.value for each in outcomes), strict=True)
        maps = [baseline_map(each.stage.placement, r.seconds, r.measures) for each, r in pairs]
        self._baselines = snapshot.revision, maps

    def take_stages(self, snapshot: CaseSnapshot, outcomes: Sequence[Outcome[StageResult]]) -> None:
        self._stages = snapshot.revision, outcomes

    def take_biomarkers(
        self, snapshot: CaseSnapshot, outcomes: Sequence[Outcome[dict[str, MeasureEffect]]]
    ) -> None:
        self._biomarkers = snapshot.revision, outcomes

    def publish(self, snapshot: CaseSnapshot) -> None:
        if "field" not in self._publisher.wanted:
            return
        revision, baselines, stages, read = (
            snapshot.revision,
            self._baselines,
            self._stages,
            self._biomarkers,
        )
        maps = list(baselines[1]) if baselines[0] == revision else []
        for k, outcome in enumerate(stages[1] if stages[0] == revision else ()):
            rates: Mapping[str, MeasureEffect] = {}
            if read[0] == revision and len(read[1]) == len(stages[1]):
                rates = read[1][k].value
            maps.append(stage_map(outcome.value.comparison, rates))
        self.publish_field(field_of(snapshot.survey, snapshot.contacts_at, maps), revision)

    def publish_field(self, field: Field, revision: int) -> None:
        self._publisher.publish(FieldMessage(**asdict(field), revision=revision))
