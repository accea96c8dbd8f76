"""The comparisons of all stages: the current one kept up, the finished ones settled once."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from .._util.cancelling import CancelCheck
from .stages import StageSnapshot


class _Result(Protocol):
    """The result for a stage, which is kept for good once it is exact."""

    @property
    def exact(self) -> bool: ...


Result = TypeVar("Result", bound=_Result)
Compare = Callable[[StageSnapshot, bool, CancelCheck], Result]


class StageCache(Generic[Result]):
    """Keeps a result for every stage, and lets a finished stage's signal go.

    One thread at a time updates it, while another may `seal` stages.
    """

    def __init__(self, new_compare: Callable[[], Compare[Result]]) -> None:
        self._new_compare = new_compare
        # Sealed stages wait until their result is exact, and are then closed for good. A settled
        # result is that of a finished stage which a corrected mark could still open again.
        self._sealed: deque[StageSnapshot] = deque()
        self._closed: dict[int, Result] = {}
        self._comparers: dict[int, Compare[Result]] = {}
        self._settled: dict[tuple[int, int], Result] = {}
        self._spare: Compare[Result] | None = None

    def seal(self, stages: Sequence[StageSnapshot]) -> None:
        self._sealed.extend(stages)

    def update(
        self, stages: Sequence[StageSnapshot], final: bool, cancelled: CancelCheck
    ) -> list[Result]:
        """A result for each sealed stage and for each of the open `spans`, oldest first."""
        sealed = list(self._sealed)
        due = {stage.id: stage for stage in (*stages, *sealed) if stage.id not in self._closed}
        # The comparer of a stage that has gone still knows the refitted baseline, so it is reused.
        for gone in set(self._comparers) - set(due):
            self._spare = self._comparers.pop(gone)
        self._settled = {k: v for k, v in self._settled.items() if k[0] in due}
        newest_first = sorted(due.values(), key=lambda stage: -stage.id)
        results = {stage.id: self._result(stage, final, cancelled) for stage in newest_first}
        for stage in sealed:
            if stage.id in results and results[stage.id].exact:
                self._closed[stage.id] = results[stage.id]
                self._sealed.remove(stage)  # and with it goes the stage's signal
        return [result for _, result in sorted((self._closed | results).items())]

    def _result(self, stage: StageSnapshot, final: bool, cancelled: CancelCheck) -> Result:
        state = (stage.id, stage.frames[-1].number if stage.frames else 0)
        if state in self._settled:
            return self._settled[state]
        if stage.id not in self._comparers:
            self._comparers[stage.id], self._spare = self._spare or self._new_compare(), None
        result = self._comparers[stage.id](stage, final or stage.finished, cancelled)
        if result.exact and stage.finished:
            self._settled[state] = result
        return result
