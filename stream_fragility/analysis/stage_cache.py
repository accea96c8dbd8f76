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
        self._spare: Compare[Result] | None = None

    def settled(self, stage: Stage) -> bool:
        return stage.key in self._settled

    def update(
        self, stages: Sequence[StageSnapshot], final: bool, cancelled: CancelCheck
    ) -> list[Result]:
        """A result for each of the stages. The last, which is the newest, is worked on first."""
        keys = [each.stage.key for each in stages]
        self._settled = {key: self._settled[key] for key in keys if key in self._settled}
        self._retire(keep=[each.stage for each in stages])
        results = [self._result(each, final, cancelled) for each in reversed(stages)]
        self._retire(keep=[each.stage for each in stages if not self.settled(each.stage)])
        return results[::-1]

    def _retire(self, keep: Sequence[Stage]) -> None:
        """A comparer holds signal, so few are kept. The spare still knows a refitted baseline."""
        for gone in self._comparers.keys() - {stage.id for stage in keep}:
            self._spare = self._comparers.pop(gone)

    def _result(self, snapshot: StageSnapshot, final: bool, cancelled: CancelCheck) -> Result:
        stage = snapshot.stage
        if stage.key in self._settled:
            return self._settled[stage.key]
        if stage.id not in self._comparers:
            self._comparers[stage.id], self._spare = self._spare or self._new_compare(), None
        result = self._comparers[stage.id](snapshot, final or stage.finished, cancelled)
        if result.exact and stage.finished:
            self._settled[stage.key] = result
        return result
