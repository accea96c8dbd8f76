"""Events a minute in one baseline or stage. rates.tsv, the summary and the messages carry these."""

from msgspec import Struct

from .._util.signal_clock import SLACK
from ..edits.record import at_placement
from ..edits.spans import Interval
from ..events import Phase
from .comparison import Values

TOUCHING = 0.001  # seconds by which an event may overlap another, or the end of a stretch


class Counts(Struct, frozen=True):
    """One kind of event. Lists are per channel, and the fields are columns of rates.tsv."""

    events: list[int]
    seconds: list[float]
    """For which the contact was searched."""
    per_minute: Values
    """Null for a contact that was not searched."""
    reviewed: list[int]
    """How many of the `events` a person has accepted or added."""
    rejected: list[int]
    """By a person. They are not among the `events`."""
    doubtful: list[int]
    """Left out as likely artefacts, and not yet reviewed."""

    @property
    def ranked(self) -> list[int]:
        """The contacts that have any event, the highest rate first."""
        active = [k for k, count in enumerate(self.events) if count]
        return sorted(active, key=lambda k: -(self.per_minute[k] or 0))


class StageRates(Struct, frozen=True):
    """The rates of one baseline or stage, over all its time that counts. They need no baseline."""

    placement: str
    phase: Phase
    stage: int
    """0 for a baseline."""
    stretches: list[Interval]
    off_cortex: list[int]
    """The contacts that have no rate, since they are over the cavity or cut off."""
    kinds: dict[str, Counts]
    """By `spike`, `ripple` and `fast_ripple`, as far as they were looked for."""

    @property
    def title(self) -> str:
        name = "baseline" if self.phase == "pre" else f"{self.phase} {self.stage}"
        return name + at_placement(self.placement)

    def spans(self, onset: float, duration: float) -> bool:
        """Whether an event lies within one of the stretches."""
        return any(
            a <= onset + SLACK and onset + duration <= b + TOUCHING for a, b in self.stretches
        )
