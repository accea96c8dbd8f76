"""What a comparison reports. The messages and summary.json carry these as they are."""

import math
from typing import Literal

from msgspec import Struct, field

from ..edits.record import ACCEPTABLE, INITIAL, at_placement
from ..events import Phase
from .figures import FIGURE_KINDS, UNSCALED

Measure = Literal["product", "column", "row"]
MEASURES: tuple[Measure, ...] = ("product", "column", "row")
Values = list[float | None]
NOW_SECONDS = 5.0
Direction = Literal["lower", "higher", "unchanged", "unknown"]
"""How fragility has changed, by where the headline lies against its range of no change."""

State = Literal["waiting", "running", "degraded", "failed", "complete"]
"""How far a result has come: it waits for signal to be read back; it may still change; it is done
without some signal that could not be had; it met a fault in the software; or it is whole."""
DONE: tuple[State, ...] = ("complete", "degraded")
"""The states in which more work on the same signal would add nothing."""

FIGURES = {name: kind.meaning for name, kind in FIGURE_KINDS.items()}

CAUSES = ("no_baseline", "no_cortex", *ACCEPTABLE)
"""The codes of the cautions that can make two sides not comparable."""
MAY_HAVE_MOVED = "grid_may_have_moved"
UNCONFIRMED = "position_unconfirmed"
"""The code of the caution that stands beside every figure of a grid that may have moved."""


class Figure(Struct, frozen=True):
    """Cohen's d. Positive means that the measure fell."""

    d: float | None = None
    ci: tuple[float, float] | None = None
    """95 % interval; null with under 10 s a side."""
    updating: bool = False
    """A refit is under way, and `d` is null until it is done."""
    no_change: tuple[float, float] | None = None
    """The range in which `d` is expected to fall with no surgery; null with under 10 s a side.
    Only outside it does the sign of `d` mean anything."""

    def __str__(self) -> str:
        if self.d is None:
            return "updating" if self.updating else "n/a"
        return signed(self.d) + (
            f" [{signed(self.ci[0])}, {signed(self.ci[1])}]" if self.ci else ""
        )


def signed(value: float) -> str:
    return f"{round(value, 2) + 0.0:+.2f}"  # adding zero turns -0.00 into +0.00


class Caution(Struct, frozen=True):
    """Something that qualifies the figures: a `code` for programs, and a `text` for people."""

    code: str
    text: str


def codes(cautions: list[Caution]) -> str:
    """As one cell of a table. Both sides may have given the same one."""
    return ",".join(dict.fromkeys(each.code for each in cautions))


class Seconds(Struct, frozen=True):
    """How much signal each side of a comparison has."""

    baseline: float
    current: float
    baseline_used: float = 0.0
    """What is left for the headline, without spoilt windows and those that lack contacts."""
    current_used: float = 0.0


class RateRatio(Struct, frozen=True):
    """The rate of events after, over the rate before. Under 1 means that it fell."""

    ratio: float | None
    """Null if there was none before."""
    ci: tuple[float, float | None] | None
    """95 % interval, whose high end is null if there is none. Null with under 10 s a side."""
    before: int
    """How many events were counted."""
    after: int
    seconds: tuple[float, float] | None = None
    """For which they were counted, before and after. Null from a release that did not say."""
    contacts: int = 0
    """Over which they are summed."""
    no_change: tuple[float, float | None] | None = None
    """The range in which `ratio` is expected to fall with no surgery. It is null if `ci` is."""

    @property
    def direction(self) -> int:
        """−1 below the range of no change, +1 above it, and otherwise 0."""
        if self.no_change is None:
            return 0
        (low, high), ratio = self.no_change, math.inf if self.ratio is None else self.ratio
        return -1 if ratio < low else int(high is not None and ratio > high)

    def __str__(self) -> str:
        counts = f"({self.before} events before, {self.after} after)"
        if self.ratio is None:
            return f"n/a {counts}"
        low, high = self.ci or (None, None)
        return f"{self.ratio:.2f} {f'[{low:.2f}, {high:.2f}] ' if high else ''}{counts}"


class MeasureEffect(Struct, frozen=True):
    """One measure on a stage's two sides. Lists are per channel, null for a contact not in both."""

    effect: Figure
    """Its `same_contacts`."""
    before: Values
    after: Values
    unavailable: str = ""
    """Why there are no values; empty if there are."""
    note: str = ""
    rate_ratio: RateRatio | None = None
    """For a measure that counts events."""
    effects: dict[str, Figure] = field(default_factory=dict)
    """Every figure that this measure can give."""
    no_change: tuple[float, float] | None = None
    """That of `effect`."""
    contact_d: Values = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    """The stage's on the signal and the contacts, and its own on these figures."""
    comparable: bool = True
    headline: str = UNSCALED
    """Which of `effects` to show first."""
    accepted: list[str] = field(default_factory=list)
    """As for its stage."""
    own: Values = field(default_factory=list)
    """For a rate of events, its value on all the stage's contacts. It needs no baseline."""


BiomarkerEffect = MeasureEffect  # its name in release 8935bdd


class SameSite(Struct, frozen=True):
    """A contact of a stage, and the baseline's contact that lay on the same cortex."""

    contact: str
    baseline_contact: str
    distance: float
    """In millimetres."""


class Comparison(Struct, kw_only=True):
    """One stage against the baseline. Lists are per channel, null for a contact not in both."""

    phase: Phase
    stage: int
    """Counts resections from 1."""
    provisional: bool
    """True during a resection."""
    time: float
    """The end of the newest window used."""
    effects: dict[str, Figure]
    seconds: Seconds
    """Accepted signal on each side."""
    channels: list[str]
    common: int
    """How many contacts are usable in both."""
    contact_d: Values
    before: dict[Measure, Values]
    """Each contact's mean over the refitted baseline."""
    after: dict[Measure, Values]
    cautions: list[Caution] = field(default_factory=list)
    """The weightiest first. If the sides are not comparable, the first names the cause."""
    comparable: bool = True
    """False if a change in the recording could account for the figures. Then show the cause, and
    not them."""
    no_change: tuple[float, float] | None = None
    """The range in which `same_contacts` is expected to fall with no surgery."""
    changed_contacts: dict[str, str] = field(default_factory=dict)
    """The contacts that left the common set because they record differently, and how."""
    placement: str = INITIAL
    """Where the grid lay in this stage."""
    measures: dict[Measure, MeasureEffect] = field(default_factory=dict)
    """The same comparison for `column` and `row`. The figures above are those of `product`."""
    state: State = "complete"
    headline: str = UNSCALED
    """Which of `effects` to show first: `gain_free`, except from a release that had none."""
    accepted: list[str] = field(default_factory=list)
    """The causes that would withhold the figures, had an operator not accepted them. Show them
    beside every figure."""
    now: dict[Measure, Values] = field(default_factory=dict)
    """While there are `changed_contacts` or any `off_cortex`: each other contact's mean over the
    stage's last 5 s, fitted again without them. The frames keep them, and are swayed by them."""
    baseline_placement: str = ""
    """If the baseline is another placement's, its name. Lists still follow this stage's channels,
    so `before` has for each the value at its site."""
    sites: list[SameSite] = field(default_factory=list)
    """With such a baseline, the contacts that lie at one of its sites."""
    off_cortex: dict[str, str] = field(default_factory=dict)
    """The contacts that are `over the cavity` or `cut off`, and in none of this stage's values."""
    means: dict[Measure, Values] = field(default_factory=dict)
    """Each contact's mean over this stage, on all that have not changed. It needs no baseline."""
    stands_out: list[str] | None = None
    """The contacts whose `product` stands out in this stage, the highest first. It is empty if
    none does, and null if that cannot be said."""

    @property
    def updating(self) -> bool:
        return any(figure.updating for figure in self.effects.values())

    @property
    def title(self) -> str:
        where = at_placement(self.placement)
        return f"{self.phase} {self.stage}{where}" + " (provisional)" * self.provisional


def is_unconfirmed(comparison: Comparison | MeasureEffect) -> bool:
    """Whether the grid came back with no word of where it lay."""
    return any(caution.code == UNCONFIRMED for caution in comparison.cautions)
