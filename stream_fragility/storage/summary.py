"""The layout of summary.json. docs/results.md is its manual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from msgspec import Struct, field

from .._util.arrays import Mask
from ..analysis.baselines import BaselineMeasure
from ..analysis.detection.log import DetectionLog
from ..analysis.effects.blocks import BlockStatistics
from ..analysis.excerpts import SideShown
from ..analysis.journal import GapRecord, NoteRecord
from ..events import Channel, MainsOrigin, PhaseRecord
from ..marks.record import MarkRecord
from ..marks.spans import Interval, Span
from ..wire.comparison import BiomarkerEffect, Caution, Comparison, Figure, Values
from ..wire.messages import Contact
from ..wire.plan import Plan, Stimulation


class StageSummary(Comparison, kw_only=True):
    """A stage's final comparison, with the papers' statistics and the other biomarkers."""

    blocks: BlockStatistics | None
    biomarkers: dict[str, BiomarkerEffect]
    fragility: Values
    """Each contact's mean product fragility as first fitted, which needs no baseline."""
    top: list[str]
    """The highest tenth of the contacts by that."""
    compared: dict[str, list[Interval]]
    """The stretches that the `baseline` and the `current` side were taken from."""
    course: list[tuple[float, float]]
    """Times, each with `same_contacts` from the stage's windows up to then."""
    column: Values = field(default_factory=list)
    column_top: list[str] = field(default_factory=list)
    """As `fragility` and `top`, for column fragility."""


class ConditionRecord(Struct):
    """A stretch in which the recording was spoilt or had changed."""

    start: float
    stop: float
    text: str


class PlacementSummary(Struct):
    """The baseline of one placement of the grid."""

    name: str
    contacts: list[Contact]
    stretches: list[Interval]
    baseline_seconds: float
    baseline: dict[str, BaselineMeasure]


class Summary(Struct, kw_only=True):
    """The content of summary.json."""

    format: int
    version: str
    input: str
    settings: dict[str, Any]
    sfreq: float | None
    mains: MainsOrigin = "stated"
    """Where `signal.line_frequency` in the settings comes from."""
    started: str | None
    """For a live run, the time of day of its first sample, in ISO 8601."""
    start: float
    seconds: float
    windows: dict[str, int]
    phases: list[PhaseRecord]
    marks: list[MarkRecord]
    channels: list[str]
    effects: dict[str, Figure] | None
    """The last stage's, or null if the run never left `pre`."""
    provisional: bool
    comparable: bool
    no_change: tuple[float, float] | None
    cautions: list[Caution]
    stages: list[StageSummary]
    placement: str
    """The last stage's, or else the one in which the run ended. The next two are its own."""
    baseline_seconds: float
    baseline: dict[str, BaselineMeasure]
    placements: list[PlacementSummary]
    plan: Plan | None
    stimulation: Stimulation | None = None
    excluded: dict[str, str]
    dropouts: dict[str, dict[str, float]]
    conditions: list[ConditionRecord]
    gaps: list[GapRecord]
    skipped_samples: int
    unfitted_windows: int
    notes: list[NoteRecord]
    warnings: list[str]


@dataclass(frozen=True)
class RunResults:
    """The summary, and what the table and the report need beyond it."""

    summary: Summary
    contacts_at: Mapping[str, Sequence[Channel]]
    """The contacts, with their clinical marks and positions at each placement."""
    baselines: dict[str, SideShown]
    """By placement."""
    sides: list[tuple[SideShown, SideShown]]
    """Of each stage."""
    spans: list[Span]
    counted: Mask
    """For each sound window, whether the marks let it count."""
    detections: DetectionLog

    @property
    def contacts(self) -> Sequence[Channel]:
        return self.contacts_at[self.summary.placement]
