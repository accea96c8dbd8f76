"""The results of all stages: the current one kept up, and each finished one worked out once."""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, Protocol, TypeVar

from .._util.cancelling import CancelCheck
from .stages import Stage, StageSnapshot


class _Result(Protocol):
    """The result for a stage, which is kept once it is exact."""

    @property
    def exact(self) -> bool: ...


Result = TypeVar("Result", bound=_Result)
Compare = Callable[[StageSnapshot, bool, CancelCheck], Result]


class StageCache(Generic[Result]):
    """Keeps a finished stage's result for as long as no edit changes its windows.

    One thread at a time updates it, while another may ask what is `settled`.
    """

    def __init__(self, new_compare: Callable[[], Compare[Result]]) -> None:
        self._new_compare = new_compare
        self._settled: dict[Hashable, Result] = {}
        self._comparers: dict[Hashable, Compare[Result]] = {}

    def settled(self, stage: Stage) -> bool:
        return stage.key in self._settled

    def update(
        self, stages: Sequence[StageSnapshot], final: bool, cancelled: CancelCheck
    ) -> list[Result]:
        """A result for each of the stages. The last, which is the newest, is worked on first."""
        keys = [each.stage.key for each in stages]
        self._settled = {key: self._settled[key] for key in keys if key in self._settled}
        # A new stage takes over the comparer of one that has gone, with its refitted baseline.
        ids = {each.stage.id for each in stages}
        spare = [self._comparers.pop(gone) for gone in self._comparers.keys() - ids]
        waiting = [e for e in stages if e.ready and e.stage.finished and not self.settled(e.stage)]
        for each in waiting[:-1]:  # but finished ones must not pile up, as they hold their signal
            self._result(each, final, cancelled, spare)
        results = [self._result(each, final, cancelled, spare) for each in reversed(stages)]
        return results[::-1]

    def _result(
        self,
        snapshot: StageSnapshot,
        final: bool,
        cancelled: CancelCheck,
        spare: list[Compare[Result]],
    ) -> Result:
        stage = snapshot.stage
        if stage.key in self._settled:
            return self._settled[stage.key]
        if stage.id not in self._comparers:
            self._comparers[stage.id] = spare.pop() if spare else self._new_compare()
        result = self._comparers[stage.id](snapshot, final or stage.finished, cancelled)
        if result.exact and stage.finished:
            self._settled[stage.key] = result
        if stage.finished and (result.exact or not snapshot.ready):  # a comparer holds signal
            del self._comparers[stage.id]
        return result
