"""A case's results, with what every part of its report needs to know of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...contacts.layout import leads
from ...contacts.names import listing, shortened
from ...wire.illustrations import Illustrations
from ...wire.results import PlacementSummary, StageSummary, Summary
from .map_labels import FittedMap, fitted_map


@dataclass
class Material:
    """All that a report is made from."""

    summary: Summary
    illustrations: Illustrations
    _maps: dict[tuple[str, float, float], FittedMap] = field(default_factory=dict)

    @property
    def palette(self) -> str:
        return str(self.summary.settings["display"]["palette"])

    @cached_property
    def labels(self) -> list[str]:
        """Each channel's short name."""
        return shortened(self.summary.channels)

    @cached_property
    def order(self) -> list[int]:
        """The channels, lead by lead."""
        summary = self.summary
        positions = [each.position for each in summary.placement_named(summary.placement).contacts]
        grouped = leads(summary.channels, positions, summary.settings["display"]["grids"])
        return [index for lead in grouped for index in lead.cells]

    @property
    def placement(self) -> str:
        """The one that page one is about."""
        return (self.summary.leading_stage or self.summary).placement

    def baseline_of(self, stage: StageSummary | None) -> PlacementSummary:
        """The one that a stage is compared with. Failing that, any that has signal."""
        name = (stage.baseline_placement or stage.placement) if stage else self.summary.placement
        own = self.summary.placement_named(name)
        return next((p for p in (own, *self.summary.placements) if p.baseline_seconds), own)

    @property
    def has_a_strip(self) -> bool:
        """Whether page one has anything to draw along the case. If not, it has the time line."""
        course = self.summary.course
        return bool(course and (course.headline or course.rates))

    def named(self, contacts: Iterable[str]) -> list[str]:
        """Their short names."""
        labels = dict(zip(self.summary.channels, self.labels, strict=True))
        return [labels.get(name, name) for name in contacts]

    def listed(self, contacts: Sequence[str], most: int | None = None) -> str:
        """The same as one text, for contacts whose order means nothing."""
        return listing(self.named(contacts), most or len(contacts))

    def fitted(self, placement: str, width: float, height: float) -> FittedMap:
        if (key := (placement, width, height)) not in self._maps:
            own, display = self.summary.placement_named(placement), self.summary.settings["display"]
            self._maps[key] = fitted_map(own, display["grids"], width, height)
        return self._maps[key]
