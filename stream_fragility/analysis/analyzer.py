"""Everything that is worked out from stored frames, apart from the frame loop."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import structs

from .._util.cancelling import CancelCheck
from ..config import Config
from ..config.catalogue import chosen_measures
from ..events import Channel
from ..pipeline.frame import Frame
from ..pipeline.model.fit import WindowModel
from ..pipeline.model.fitter import Fitter
from ..pipeline.model.stability import radius_beyond
from ..wire.comparison import Caution, Comparison
from .biomarkers.comparison import BiomarkerComparer, BiomarkerResult
from .biomarkers.runner import BiomarkerRunner, Series
from .case import CaseSnapshot
from .effects.cache import CachedComparison, StageResult
from .effects.window_set import FEWEST_SECONDS, WindowSet
from .stage_cache import StageCache
from .stages import StageSnapshot
from .uncounted import off_brain


class Analyzer:
    """Computes effect sizes and biomarker comparisons from stored frames.

    Different methods may run on different threads, but no method on two at once.
    """

    def __init__(self, config: Config, workers: int) -> None:
        self._config = config
        self.measures = chosen_measures(config.biomarkers.enabled)
        self._contacts: Sequence[Channel] = ()
        fitter = Fitter(config, workers)
        self._effects = StageCache(lambda: CachedComparison(config, fitter).compare)
        self._biomarker_effects = StageCache(
            lambda: BiomarkerComparer(config, lambda: self._contacts).compare
        )
        self._baseline = BiomarkerRunner(config, self.measures)
        self._model = WindowModel(config)

    def seal(self, stages: Sequence[StageSnapshot]) -> None:
        """Hand over finished stages, so that their signal is let go once they are compared."""
        self._effects.seal(stages)
        if self.measures:
            self._biomarker_effects.seal(stages)

    def effects(
        self, snapshot: CaseSnapshot, final: bool, cancelled: CancelCheck
    ) -> list[StageResult]:
        """Every stage against the baseline, oldest first."""
        return self._effects.update(snapshot.stages, final, cancelled)

    def biomarker_effects(
        self, snapshot: CaseSnapshot, cancelled: CancelCheck
    ) -> list[BiomarkerResult]:
        """The same for each chosen biomarker."""
        if not self.measures:
            return []
        self._contacts = snapshot.contacts
        return self._biomarker_effects.update(snapshot.stages, True, cancelled)

    def baseline_biomarkers(
        self, snapshot: CaseSnapshot, cancelled: CancelCheck
    ) -> dict[str, Series] | None:
        """Each biomarker on all the baseline's usable contacts. None if time ran out."""
        if not self.measures:
            return {}
        windows = WindowSet(snapshot.baseline, len(snapshot.contacts))
        usable = np.flatnonzero(windows.usable)
        return self._baseline.read(windows.with_all(usable), usable, snapshot.contacts, cancelled)

    def needs_stability_check(self, frame: Frame) -> bool:
        """Whether this is the frame of its second whose stability is checked."""
        return frame.accepted and frame.number % max(1, round(1 / self._config.window.step)) == 0

    def instability(self, frame: Frame) -> str | None:
        """A warning if the window's model has an eigenvalue beyond the radius."""
        a_matrix = self._model.a_matrix(frame.window(frame.contacts))
        radius = self._config.model.radius
        if a_matrix is None or radius_beyond(a_matrix, radius) is None:
            return None
        return (
            f"In some windows the model's spectral radius reaches model.radius ({radius:g}), "
            "where fragility has no meaning. Look for artefact, or raise the radius."
        )


def with_cautions(result: StageResult, snapshot: CaseSnapshot) -> Comparison:
    """The comparison, with the cautions that come from the case and not from the two sides."""
    comparison, seconds = result.comparison, result.comparison.seconds
    times = [time for time, _ in snapshot.marks] + [math.inf]
    baseline_end = next((time for time, phase in snapshot.marks if phase != "pre"), math.inf)
    stage_end = next(time for time in times if time > result.start)
    causes: list[Caution] = []
    general = list(snapshot.cautions)
    for side, start, stop, seconds_left in (
        ("the baseline", 0.0, baseline_end, seconds.baseline),
        ("this stage", result.start, stage_end, seconds.current),
    ):
        lost = off_brain(snapshot.uncounted, start, stop, side)
        (causes if seconds_left < FEWEST_SECONDS else general).extend(lost)
    own = comparison.cautions
    cautions = causes + (general + own if comparison.comparable else own + general)
    comparable = comparison.comparable and not causes
    return structs.replace(comparison, cautions=cautions, comparable=comparable)
