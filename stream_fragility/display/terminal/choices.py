"""What the person at the keyboard has chosen to see."""

from dataclasses import dataclass, field

from ...wire.comparison import Measure


@dataclass
class TraceChoices:
    """How the traces are drawn."""

    shown: bool = False
    seconds: int = 5
    scale: float | None = None
    """Microvolts between two traces. It is fitted to the first signal, and then left alone."""
    lead: int | None = None
    cursor: int = 0
    """The chosen contact's place among those that are listed."""
    per_page: int = 1
    """As last drawn."""
    made_for: str = ""

    def suit(self, run: str) -> None:
        """Drop the choices that were made for the signal of another run."""
        if run != self.made_for:
            self.made_for, self.scale, self.lead, self.cursor = run, None, None, 0


@dataclass
class ViewChoices:
    """The view, and the answer to the last request."""

    measure: Measure = "product"
    ranked: bool = False
    """Whether the highest contacts are listed, even if none of them stands out."""
    biomarker: str | None = None
    maps_only: bool = False
    scroll: int | None = None
    until: float | None = None
    """The time at which the heatmap or the traces end, if that is not now."""
    traces: TraceChoices = field(default_factory=TraceChoices)
    message: str = ""
    refused: bool = False
