"""Each biomarker before against after, on the contacts that both sides share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..._util.cancelling import CancelCheck
from ...config import Config
from ...config.catalogue import chosen_measures
from ...events import Channel
from ...pipeline.model.fitter import Fitter
from ...wire.comparison import BiomarkerEffect, Figure
from ..effects.cautions import FEWEST_SECONDS
from ..effects.cohen import figure, listed, moments
from ..effects.comparer import Comparer, common_contacts
from ..stages import StageSnapshot
from .runner import BiomarkerRunner, Series

UPDATING = BiomarkerEffect(Figure(updating=True), [], [])


@dataclass(frozen=True)
class BiomarkerResult:
    stage: int
    by_measure: dict[str, BiomarkerEffect]
    exact: bool


class BiomarkerComparer:
    def __init__(self, config: Config, channels: Callable[[], Sequence[Channel]]) -> None:
        self._config, self._channels = config, channels
        self._measures = chosen_measures(config.biomarkers.enabled)
        self._sides = Comparer(config, Fitter(config)).sides
        self._before, self._after = (
            BiomarkerRunner(config, self._measures),
            BiomarkerRunner(config, self._measures),
        )

    def compare(self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck) -> BiomarkerResult:
        baseline, current = self._sides(stage, cancelled)
        if baseline is not None:
            common, channels = (
                common_contacts(baseline, current),
                self._channels()[: current.channels],
            )
            after = self._after.read(current.with_all(common), common, channels, cancelled)
            before = self._before.read(baseline.with_all(common), common, channels, cancelled)
            if before is not None and after is not None:
                biomarker_effects = {
                    m: UPDATING if cancelled() else self._effect(before[m], after[m])
                    for m in self._measures
                }
                return BiomarkerResult(
                    stage.id, biomarker_effects, exact=UPDATING not in biomarker_effects.values()
                )
        return BiomarkerResult(stage.id, dict.fromkeys(self._measures, UPDATING), exact=False)

    def _effect(self, before: Series, after: Series) -> BiomarkerEffect:
        effect = figure(
            moments(before.by_epoch),
            moments(after.by_epoch),
            fewest=max(8, round(FEWEST_SECONDS / before.stride)),
            seed=self._config.effects.seed,
            block=max(1, round(2 / before.stride)),
        )
        unavailable = before.unavailable or after.unavailable
        return BiomarkerEffect(
            effect, listed(before.overall), listed(after.overall), unavailable, before.note
        )
