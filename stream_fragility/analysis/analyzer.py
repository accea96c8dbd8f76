"""Everything that is worked out from stored frames, apart from the frame loop."""

from collections.abc import Sequence

import numpy as np
from msgspec import structs

from .._util.cancelling import Hurry
from ..config import Config
from ..config.catalogue import chosen_measures
from ..events import Channel
from ..pipeline.frame import Frame
from ..pipeline.model.fit import WindowModel
from ..pipeline.model.fitter import Fitter
from ..pipeline.model.stability import radius_beyond
from ..wire.comparison import Comparison
from .biomarkers.comparison import OpinionComparer, Opinions
from .biomarkers.runner import Panel, Series
from .case import View
from .effects.comparer import Compared, Comparer
from .effects.window_set import Side
from .stage_cache import Ledger
from .stages import Span


class Assessor:
    """Each method may run on a thread of its own, but on no two at once."""

    def __init__(self, config: Config, workers: int) -> None:
        self._config = config
        self.measures = chosen_measures(config.biomarkers.enabled)
        self._contacts: Sequence[Channel] = ()
        fitter = Fitter(config, workers)
        self._effects = Ledger(lambda: Comparer(config, fitter).compare)
        self._opinions = Ledger(lambda: OpinionComparer(config, lambda: self._contacts).compare)
        self._baseline = Panel(config, self.measures)
        self._model = WindowModel(config)

    def seal(self, spans: Sequence[Span]) -> None:
        self._effects.seal(spans)
        if self.measures:
            self._opinions.seal(spans)

    def effects(self, view: View, final: bool, hurry: Hurry) -> list[Compared]:
        return self._effects.update(view.spans, final, hurry)

    def opinions(self, view: View, hurry: Hurry) -> list[Opinions]:
        self._contacts = view.contacts
        return self._opinions.update(view.spans, True, hurry) if self.measures else []

    def baseline_biomarkers(self, view: View, hurry: Hurry) -> dict[str, Series] | None:
        """On all the baseline's usable contacts. None if time ran out."""
        if not self.measures:
            return {}
        side = Side(view.baseline, len(view.contacts))
        usable = np.flatnonzero(side.usable)
        return self._baseline.read(side.with_all(usable), usable, view.contacts, hurry)

    def is_checked(self, frame: Frame) -> bool:
        """Whether this is the frame of its second whose stability is checked."""
        return frame.accepted and frame.number % max(1, round(1 / self._config.window.step)) == 0

    def instability(self, frame: Frame) -> str | None:
        """A warning if the window's model has an eigenvalue beyond the radius."""
        a_matrix, radius = (
            self._model.a_matrix(frame.window(frame.contacts)),
            self._config.model.radius,
        )
        if a_matrix is None or radius_beyond(a_matrix, radius) is None:
            return None
        return (
            f"In some windows the model's spectral radius reaches model.radius ({radius:g}), "
            "where fragility has no meaning. Look for artefact, or raise the radius."
        )


def with_cautions(compared: Compared, view: View) -> Comparison:
    """The comparison, with the cautions that come from the input and not from the figures."""
    comparison = compared.comparison
    return structs.replace(comparison, cautions=[*comparison.cautions, *view.cautions])
