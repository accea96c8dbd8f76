"""Each biomarker before against after, on the contacts that both sides share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..._util.cancelling import CancelCheck
from ...config import Config
from ...config.catalogue import chosen_measures
from ...events import Channel
from ...wire.comparison import BiomarkerEffect, Figure
from ..detection.log import DetectionLog
from ..effects.cache import MatchCache
from ..effects.cohen import figure, listed
from ..effects.window_set import FEWEST_SECONDS, moments
from ..stages import StageSnapshot
from .rates import rate_ratio
from .runner import BiomarkerRunner, Series

UPDATING = BiomarkerEffect(Figure(updating=True), [], [])


@dataclass(frozen=True)
class BiomarkerResult:
    """Each biomarker's effect in one stage, and whether all of them are complete."""

    by_measure: dict[str, BiomarkerEffect]
    exact: bool


class BiomarkerComparer:
    """Compares one stage's biomarkers with the baseline's, reading each epoch once."""

    def __init__(
        self,
        config: Config,
        contacts_at: Callable[[str], Sequence[Channel]],
        detections: DetectionLog,
    ) -> None:
        self._config, self._contacts_at = config, contacts_at
        self._measures = chosen_measures(config.biomarkers.enabled)
        self._matches = MatchCache(config)
        self._before = BiomarkerRunner(config, self._measures, detections)
        self._after = BiomarkerRunner(config, self._measures, detections)

    def compare(self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck) -> BiomarkerResult:
        unfinished = BiomarkerResult(dict.fromkeys(self._measures, UPDATING), exact=False)
        match, _ = self._matches.of(stage, cancelled)
        if match is None:
            return unfinished
        baseline, current, common = match.baseline, match.current, match.common
        channels = self._contacts_at(stage.stage.placement)[: current.channels]
        after = self._after.read(current.with_all(common), common, channels, cancelled)
        before = self._before.read(baseline.with_all(common), common, channels, cancelled)
        if before is None or after is None:
            return unfinished
        effects = {
            m: UPDATING if cancelled() else self._effect(before[m], after[m])
            for m in self._measures
        }
        whole = all(each.whole for side in (before, after) for each in side.values())
        return BiomarkerResult(effects, exact=whole and UPDATING not in effects.values())

    def _effect(self, before: Series, after: Series) -> BiomarkerEffect:
        effect = figure(
            moments(before.by_epoch),
            moments(after.by_epoch),
            fewest=max(8, round(FEWEST_SECONDS / before.stride)),
            seed=self._config.effects.seed,
            block=max(1, round(2 / before.stride)),
        )
        unavailable = before.unavailable or after.unavailable
        ratio = None
        if before.counts is not None and after.counts is not None:
            ratio = rate_ratio(before.counts, after.counts)
        return BiomarkerEffect(
            effect, listed(before.overall), listed(after.overall), unavailable, before.note, ratio
        )
