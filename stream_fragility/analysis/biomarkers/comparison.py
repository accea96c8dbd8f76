"""Each biomarker before against after, on the contacts that both sides share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..._util.cancelling import Hurry
from ...config import Config
from ...config.catalogue import chosen_measures
from ...events import Channel
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import Figure, SecondOpinion
from ..effects.cautions import FEWEST_SECONDS
from ..effects.cohen import figure, listed, moments
from ..effects.comparer import Comparer, common_contacts
from ..stages import Span
from .runner import Panel, Series

UPDATING = SecondOpinion(Figure(updating=True), [], [])


@dataclass(frozen=True)
class Opinions:
    span: int
    by_measure: dict[str, SecondOpinion]
    exact: bool


class OpinionComparer:
    def __init__(self, config: Config, channels: Callable[[], Sequence[Channel]]) -> None:
        self._config, self._channels = config, channels
        self._measures = chosen_measures(config.biomarkers.enabled)
        self._sides = Comparer(config, Fitter(config)).sides
        self._before, self._after = Panel(config, self._measures), Panel(config, self._measures)

    def compare(self, span: Span, exact: bool, hurry: Hurry) -> Opinions:
        baseline, current = self._sides(span, hurry)
        if baseline is not None:
            common, channels = (
                common_contacts(baseline, current),
                self._channels()[: current.channels],
            )
            after = self._after.read(current.with_all(common), common, channels, hurry)
            before = self._before.read(baseline.with_all(common), common, channels, hurry)
            if before is not None and after is not None:
                opinions = {
                    m: UPDATING if hurry() else self._opinion(before[m], after[m])
                    for m in self._measures
                }
                return Opinions(span.id, opinions, exact=UPDATING not in opinions.values())
        return Opinions(span.id, dict.fromkeys(self._measures, UPDATING), exact=False)

    def _opinion(self, before: Series, after: Series) -> SecondOpinion:
        effect = figure(
            moments(before.by_epoch),
            moments(after.by_epoch),
            fewest=max(8, round(FEWEST_SECONDS / before.stride)),
            seed=self._config.effects.seed,
            block=max(1, round(2 / before.stride)),
        )
        unavailable = before.unavailable or after.unavailable
        return SecondOpinion(
            effect, listed(before.overall), listed(after.overall), unavailable, before.note
        )
