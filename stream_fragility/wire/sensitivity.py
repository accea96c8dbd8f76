"""The rows of summary.json's `sensitivity`: one stage's comparison under one choice of settings."""

from typing import Literal

from msgspec import Struct, field

from ..events import Phase
from .comparison import Direction

Varied = Literal["none", "reference", "radius", "window"]


class Variant(Struct, kw_only=True):
    """A stage, or with no stage a baseline, analysed with at most one setting changed."""

    stage: int
    phase: Phase
    placement: str
    varied: Varied
    """`none` for the analysis itself."""
    reference: str
    radius: float
    window: float
    step: float
    """The window's length and its step, in seconds."""
    d: float | None = None
    ci: tuple[float, float] | None = None
    no_change: tuple[float, float] | None = None
    """These three are of the headline."""
    direction: Direction = "unknown"
    comparable: bool = True
    cautions: list[str] = field(default_factory=list)
    """Their codes, the weightiest first."""
    accepted: list[str] = field(default_factory=list)
    top_before: list[str] = field(default_factory=list)
    top_after: list[str] = field(default_factory=list)
    """The highest contacts by product fragility, in the baseline and in the stage."""
    kept_before: int | None = None
    kept_after: int | None = None
    """How many of the analysis's own highest contacts are among those."""
    warnings: list[str] = field(default_factory=list)
    """Those that the analysis itself does not have."""
    unavailable: str = ""
    """Why it could not be worked out; empty if it could."""
