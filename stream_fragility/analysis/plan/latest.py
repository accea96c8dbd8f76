"""The latest plan of a case, which follows its baseline through edits of the marks."""

from collections.abc import Sequence

from ...config import Config
from ...errors import InputError
from ...events import Channel
from ..case.journal import Journal
from ..case.stages import Stage, StageSnapshot
from ..case.timeline import Timeline
from .weigh import Weighing


class LatestPlan:
    """Holds the `weighing` of the last plan, on the baseline up to the time that it was made."""

    def __init__(self, timeline: Timeline, journal: Journal, config: Config) -> None:
        self._timeline, self._journal, self._config = timeline, journal, config
        self.weighing: Weighing | None = None
        """Not yet worked out. None while its baseline is read back, or if it cannot be weighed."""
        self._remove: Sequence[str] | None = None
        self._time = 0.0
        self._weighed: Stage | None = None
        self._warning = ""

    def ask(self, remove: Sequence[str], time: float) -> None:
        self._remove, self._time, self._weighed, self.weighing = remove, time, None, None

    def check(self, remove: Sequence[str], contacts: Sequence[Channel], time: float) -> None:
        """Raise why this plan cannot be weighed, if that is known yet."""
        baseline = self._timeline.memory.snapshot(self._timeline.baseline_then(time))
        if baseline.ready:
            self._set_up(baseline, contacts, remove)

    def due(self) -> list[Stage]:
        """The plan's baseline, if the plan has yet to be set up on it."""
        if self._remove is None:
            return []
        baseline = self._timeline.baseline_then(self._time)
        return (
            [] if self._weighed and self._weighed.judged_key == baseline.judged_key else [baseline]
        )

    def update(self) -> None:
        """Set the plan up again if its baseline has changed. A plan never ends an analysis."""
        for stage in self.due():
            baseline, self.weighing = self._timeline.memory.snapshot(stage), None
            if baseline.ready and self._remove is not None:
                self._weighed, contacts = stage, stage.contacts.all
                self._journal.withdraw(self._warning)
                try:
                    self.weighing = self._set_up(baseline, contacts, self._remove)
                except InputError as error:
                    names = ", ".join(self._remove)
                    self._warning = f"The plan to remove {names} is not weighed. {error}"
                    self._journal.warn(self._warning)

    def _set_up(
        self, baseline: StageSnapshot, contacts: Sequence[Channel], remove: Sequence[str]
    ) -> Weighing:
        stage = baseline.stage
        config = self._config.updated({"display.grids": stage.contacts.grids})
        return Weighing(
            baseline.baseline, contacts, remove, config, stage.placement, stage.judgements
        )
