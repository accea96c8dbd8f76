"""What a plan reports. The `plan` message and summary.json carry these as they are."""

from msgspec import Struct, field

from ..edits.record import INITIAL
from .comparison import Caution, Figure, Values


class FastRippleMeasures(Struct, kw_only=True):
    """After Weiss et al. 2024. Null where the events or coordinates do not allow one."""

    resection_ratio: float | None = None
    spatial: float | None = None
    temporal_a: float | None = None
    temporal_b: float | None = None


class Sphere(FastRippleMeasures, kw_only=True):
    """The measures if every contact within this distance of the centre were removed."""

    radius_mm: float
    contacts: list[str]


class FastRipples(FastRippleMeasures, kw_only=True):
    """The fast-ripple measures of a plan, beside those of growing spheres."""

    events: int | None = None
    centre: str | None = None
    """The most autonomous contact, around which the spheres grow."""
    spheres: list[Sphere] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Why something is missing."""


class Plan(Struct, kw_only=True):
    """How a planned resection stands on the baseline. docs/planning.md describes each field."""

    remove: list[str]
    time: float = 0.0
    """The end of the baseline that was weighed."""
    seconds: float = 0.0
    channels: list[str] = field(default_factory=list)
    fragility: Values = field(default_factory=list)
    """Each channel's mean product fragility in the baseline."""
    contact_loss: Figure = Figure()
    percentile: float | None = None
    """Of `contact_loss`, among `patches` other connected sets of the same size."""
    patches: int = 0
    left_behind: dict[str, float] = field(default_factory=dict)
    """The most fragile contacts outside the plan, highest first."""
    d_rs: dict[str, float | None] = field(default_factory=dict)
    """Removed against spared contacts as an AUC, by measure. 0.5 is no difference."""
    outliers_removed: float | None = None
    """The share of the top tenth by outlier score that the plan removes."""
    fast_ripples: FastRipples = field(default_factory=FastRipples)
    cautions: list[Caution] = field(default_factory=list)
    pending: list[str] = field(default_factory=list)
    """The parts not yet computed."""
    placement: str = INITIAL
    """Whose baseline was weighed."""
    column: Values = field(default_factory=list)
    """Each channel's mean column fragility in the baseline."""


class StimulationMeasures(Struct, kw_only=True):
    """What a stimulator at these contacts would reach (Weiss et al. 2024). Null if not known."""

    contacts: list[str]
    reached: list[str]
    """The contacts under 15 mm from one of those, themselves included."""
    onset_zone_ratio: float | None = None
    fast_ripple_ratio: float | None = None
    efficiency: float | None = None
    """Of the fast-ripple network among the reached contacts and their neighbours in it, in bits."""


class Stimulation(Struct, kw_only=True):
    """A stimulator's placement on the baseline. docs/planning.md describes each field."""

    planned: StimulationMeasures
    highest_rates: StimulationMeasures | None = None
    """The same for as many contacts, chosen by their rates of fast ripples."""
    events: int | None = None
    seconds: float = 0.0
    placement: str = INITIAL
    notes: list[str] = field(default_factory=list)
    """Why something is missing."""
