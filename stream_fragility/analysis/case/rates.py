"""The rates of a case's baselines and stages, from its table of events and its marks."""

from collections.abc import Iterable

from ...wire.detections import EventTable
from ...wire.rates import StageRates
from .stages import Stage


def stage_rates(stage: Stage, table: EventTable) -> StageRates:
    """Over all of a stage's time that counts, however long it is and whatever its baseline."""
    side = stage.baseline if stage.phase == "pre" else stage.own
    end = max((each.stop for each in table.searched), default=0.0)
    stretches = [(start, min(stop, end)) for start, stop in side.intervals if start < end]
    out = [contact for contact, _ in side.out]
    kinds = {kind: table.counts(kind, stretches, out) for kind in table.kinds}
    return StageRates(stage.placement, stage.phase, stage.number, stretches, out, kinds)


def case_rates(stages: Iterable[Stage], table: EventTable) -> list[StageRates]:
    """Of those in which anything was searched."""
    found = (stage_rates(stage, table) for stage in stages)
    return [each for each in found if any(any(c.seconds) for c in each.kinds.values())]
