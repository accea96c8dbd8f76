"""Everything that is worked out from stored frames, apart from the frame loop."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from .._util.cancelling import CancelCheck
from ..config import Config
from ..config.catalogue import chosen_measures
from ..events import Channel
from ..pipeline.frame import Frame
from ..pipeline.model.fit import WindowModel
from ..pipeline.model.fitter import Fitter
from ..pipeline.model.stability import checked_every, radius_beyond
from .baselines import BaselineMeasurer, BaselineResult
from .biomarkers.comparison import BiomarkerComparer, BiomarkerResult
from .case_cautions import in_its_case
from .detection.log import DetectionLog
from .effects.cache import CachedComparison, StageResult
from .snapshot import CaseSnapshot
from .stage_cache import StageCache
from .stages import Stage


class Analyzer:
    """Computes effect sizes, biomarker comparisons and baseline maps from stored frames.

    Different methods may run on different threads, but no method on two at once.
    """

    def __init__(self, config: Config, workers: int) -> None:
        self._config = config
        self.measures = chosen_measures(config.biomarkers.enabled)
        self._detections = DetectionLog(config, ())
        self._contacts: Mapping[str, Sequence[Channel]] = {}
        fitter = Fitter(config, workers)
        self._effects = StageCache(lambda: CachedComparison(config, fitter).compare)
        self._biomarker_effects = StageCache(
            lambda: BiomarkerComparer(config, self._contacts_at, self._detections).compare
        )
        self._baselines = StageCache(
            lambda: BaselineMeasurer(config, self._contacts_at, self._detections).measure
        )
        self._model = WindowModel(config)

    def settled(self, stage: Stage) -> bool:
        """Whether all is known of a finished stage or baseline, so that its signal may go."""
        if stage.phase == "pre":
            return self._baselines.settled(stage)
        return self._effects.settled(stage) and (
            not self.measures or self._biomarker_effects.settled(stage)
        )

    def effects(
        self, snapshot: CaseSnapshot, final: bool, cancelled: CancelCheck
    ) -> list[StageResult]:
        """Each of the snapshot's stages against its baseline."""
        results = self._effects.update(snapshot.stages, final, cancelled)
        return [
            replace(result, comparison=in_its_case(result.comparison, each.stage, snapshot))
            for result, each in zip(results, snapshot.stages, strict=True)
        ]

    def biomarker_effects(
        self, snapshot: CaseSnapshot, cancelled: CancelCheck
    ) -> list[BiomarkerResult]:
        """The same for each chosen biomarker; nothing if there is none."""
        if not self.measures:
            return []
        self._contacts, self._detections = snapshot.contacts_at, snapshot.detections
        return self._biomarker_effects.update(snapshot.stages, True, cancelled)

    def baselines(self, snapshot: CaseSnapshot, cancelled: CancelCheck) -> list[BaselineResult]:
        """The measures of each of the snapshot's baselines."""
        self._contacts, self._detections = snapshot.contacts_at, snapshot.detections
        return self._baselines.update(snapshot.baselines, True, cancelled)

    def _contacts_at(self, placement: str) -> Sequence[Channel]:
        # Another thread's snapshot may be newer, and no longer have this placement.
        return self._contacts.get(placement) or next(iter(self._contacts.values()))

    def needs_stability_check(self, frame: Frame) -> bool:
        """Whether this is the frame of its second whose stability is checked."""
        due = frame.number % checked_every(self._config) == 0
        return due and frame.accepted and not frame.known_stable

    def instability(self, frame: Frame) -> str | None:
        """A warning if the window's model has an eigenvalue beyond the radius."""
        a_matrix = self._model.a_matrix(frame.window(frame.contacts))
        radius = self._config.model.radius
        if a_matrix is None or radius_beyond(a_matrix, radius) is None:
            return None
        return (
            "In some windows the signal grows so fast that fragility has no meaning: the model's "
            f"spectral radius reaches model.radius ({radius:g}). Look for artefact in the traces."
        )
