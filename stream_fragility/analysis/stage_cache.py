"""The comparisons of all stages: the current one kept up, the finished ones settled once."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from .._util.cancelling import Hurry
from .stages import Span


class _Result(Protocol):
    @property
    def exact(self) -> bool: ...


Result = TypeVar("Result", bound=_Result)
Compare = Callable[[Span, bool, Hurry], Result]


class Ledger(Generic[Result]):
    """One thread at a time updates it, while another may `seal` stages."""

    def __init__(self, new_compare: Callable[[], Compare[Result]]) -> None:
        self._new_compare = new_compare
        self._sealed: deque[Span] = deque()
        self._closed: dict[int, Result] = {}
        self._comparers: dict[int, Compare[Result]] = {}
        self._settled: dict[tuple[int, int], Result] = {}
        self._spare: Compare[Result] | None = None

    def seal(self, spans: Sequence[Span]) -> None:
        self._sealed.extend(spans)

    def update(self, spans: Sequence[Span], final: bool, hurry: Hurry) -> list[Result]:
        """A result for each sealed stage and for each of the open `spans`, oldest first."""
        sealed = list(self._sealed)
        due = {span.id: span for span in (*spans, *sealed) if span.id not in self._closed}
        for gone in set(self._comparers) - set(due):  # it still knows the refitted baseline
            self._spare = self._comparers.pop(gone)
        self._settled = {k: v for k, v in self._settled.items() if k[0] in due}
        newest_first = sorted(due.values(), key=lambda span: -span.id)
        results = {span.id: self._result(span, final, hurry) for span in newest_first}
        for span in sealed:
            if span.id in results and results[span.id].exact:
                self._closed[span.id] = results[span.id]
                self._sealed.remove(span)  # and with it goes the stage's signal
        return [result for _, result in sorted((self._closed | results).items())]

    def _result(self, span: Span, final: bool, hurry: Hurry) -> Result:
        state = (span.id, span.frames[-1].number if span.frames else 0)
        if state in self._settled:
            return self._settled[state]
        if span.id not in self._comparers:
            self._comparers[span.id], self._spare = self._spare or self._new_compare(), None
        result = self._comparers[span.id](span, final or span.finished, hurry)
        if result.exact and span.finished:
            self._settled[state] = result
        return result
