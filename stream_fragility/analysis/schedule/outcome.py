"""A result, together with how far it can be relied on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...wire.comparison import DONE, State
from ..case.stages import StageSnapshot

Value = TypeVar("Value", covariant=True)


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """As much of a result as there is. What it lacks is marked in the `value` as updating."""

    state: State
    value: Value
    error: Exception | None = None
    """Why it `failed`."""

    @property
    def is_done(self) -> bool:
        return self.state in DONE


def state_of(stage: StageSnapshot, done: bool) -> State:
    """The state of some work on a stage, which says whether it has `done` all that it can."""
    if not stage.ready:
        return "waiting"
    if not done:
        return "running"
    return "degraded" if stage.lost else "complete"


def raise_failure(outcomes: Iterable[Outcome[object]]) -> None:
    """Raise the error of the first that has failed, if any has."""
    for error in filter(None, (each.error for each in outcomes)):
        raise error
