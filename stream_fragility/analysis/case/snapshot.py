"""What comparisons need of a case, frozen so that other threads can work on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...edits.log import NoteRecord
from ...edits.spans import Span, Spans
from ...events import Channel
from ...pipeline.frame import Frame
from ...sites.survey import Survey
from ...wire.comparison import Caution
from ..detection.log import DetectionLog
from .stages import Stage, StageSnapshot
from .uncounted import Uncounted


@dataclass(frozen=True)
class CaseSnapshot:
    """The case at one moment."""

    revision: int
    """Changes with every edit of the marks."""
    span: Span
    """The present phase and placement."""
    recent: tuple[Frame, ...]
    """The windows that have last counted in them."""
    stages: Sequence[StageSnapshot]
    baselines: Sequence[StageSnapshot]
    """One for each placement."""
    contacts_at: Mapping[str, Sequence[Channel]]
    """With their clinical marks and positions at each placement."""
    cautions: Sequence[Caution]
    uncounted: Sequence[Uncounted]
    detections: DetectionLog
    """The case's own, and not a copy: what it has of these stages never changes."""
    spans: Spans
    survey: Survey
    start: float
    time: float
    """The times of the first sample, and of the end of the newest."""
    moments: Sequence[Stage]
    notes: Sequence[NoteRecord]

    @property
    def contacts(self) -> Sequence[Channel]:
        return self.contacts_at[self.span.placement]

    @property
    def identity(self) -> object:
        """Changes when the current stage does, or any mark."""
        return self.revision, self.span.period, self.span.placement

    @property
    def current_stage(self) -> StageSnapshot | None:
        """The stage that is still collecting windows; None during `pre`."""
        return self.stages[-1] if self.stages and not self.stages[-1].stage.finished else None

    def finished(self) -> "CaseSnapshot":
        """With only the stages and baselines that get no more windows."""
        return replace(
            self,
            recent=(),
            stages=[each for each in self.stages if each.stage.finished],
            baselines=[each for each in self.baselines if each.stage.finished],
        )
