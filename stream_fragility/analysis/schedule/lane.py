"""One kind of result for all stages: the current one kept up, and each finished one made once."""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

from ..._util.cancelling import CancelCheck, never
from ..case.stages import Stage, StageSnapshot
from .outcome import Outcome

Result = TypeVar("Result")
Work = Callable[[StageSnapshot, bool, CancelCheck], Outcome[Result]]
"""Works on one stage again and again. It is told whether the result must be exact."""


class Lane(Generic[Result]):
    """Keeps a result that is done for as long as its stage's key stays the same.

    That key counts the windows that could not be read, so a degraded result goes as soon as they
    are asked for again. One thread at a time updates a lane, while another may ask what `is_done`.
    """

    def __init__(
        self, new_work: Callable[[], Work[Result]], key: Callable[[Stage], Hashable]
    ) -> None:
        self._new_work, self._key = new_work, key
        self._done: dict[Hashable, Outcome[Result]] = {}
        self._working: dict[tuple[Hashable, Hashable], Work[Result]] = {}

    def is_done(self, stage: Stage) -> bool:
        return self._key(stage) in self._done

    def update(
        self, stages: Sequence[StageSnapshot], exact: bool, cancelled: CancelCheck
    ) -> list[Outcome[Result]]:
        """An outcome for each of the stages. The last, which is the newest, is worked on first."""
        keys = [self._key(each.stage) for each in stages]
        self._done = {key: self._done[key] for key in keys if key in self._done}
        # A new stage takes over the work of one that has gone, with its refitted baseline. Work
        # knows a window by its number, so it is of use only to a stage of the same layout.
        ids = {(each.stage.id, each.stage.layout) for each in stages}
        spare = {gone[1]: self._working.pop(gone) for gone in self._working.keys() - ids}
        waiting = [e for e in stages if e.ready and e.stage.finished and not self.is_done(e.stage)]
        # But finished ones must not pile up, as they hold their signal.
        in_turn = dict.fromkeys([*waiting[:-1], *reversed(stages)])
        outcomes = {each: self._outcome(each, exact, cancelled, spare) for each in in_turn}
        return [outcomes[each] for each in stages]

    def _outcome(
        self,
        snapshot: StageSnapshot,
        exact: bool,
        cancelled: CancelCheck,
        spare: dict[Hashable, Work[Result]],
    ) -> Outcome[Result]:
        stage = snapshot.stage
        work = self._working.pop((stage.id, stage.layout), None)
        if (outcome := self._done.get(self._key(stage))) is None:
            work = work or spare.pop(stage.layout, None) or self._new_work()
            try:
                outcome = work(snapshot, exact or stage.finished, cancelled)
            except Exception as error:  # the other stages are still worked out
                blank = self._new_work()(StageSnapshot(stage, ready=False), False, never)
                return Outcome("failed", blank.value, error)
        if outcome.is_done:
            self._done[self._key(stage)] = outcome
        if work and (not stage.finished or outcome.state == "running"):  # work holds signal
            self._working[stage.id, stage.layout] = work
        return outcome
