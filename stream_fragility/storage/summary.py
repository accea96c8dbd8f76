"""The layout of summary.json. docs/results.md is its manual."""

from dataclasses import dataclass
from typing import Any

from msgspec import Struct

from .._util.arrays import Floats
from ..analysis.case import GapRecord, NoteRecord
from ..analysis.effects.blocks import BlockStatistics
from ..events import Channel, PhaseRecord
from ..wire.comparison import BiomarkerEffect, Caution, Comparison, Figure, Values
from ..wire.plan import Plan


class StageSummary(Comparison, kw_only=True):
    """A stage's final comparison, with the papers' statistics and the other biomarkers."""

    blocks: BlockStatistics | None
    biomarkers: dict[str, BiomarkerEffect]


class BaselineMeasure(Struct):
    """One measure over the baseline, on all its usable contacts."""

    values: Values
    top: list[str]
    """The highest tenth of the contacts."""
    shared_with_fragility: float | None
    """The share of `top` that is also in the top tenth by product fragility."""
    onset_zone_auc: float | None
    interpretability: float | None
    unavailable: str = ""
    note: str = ""


class Summary(Struct, kw_only=True):
    """The content of summary.json."""

    format: int
    version: str
    input: str
    settings: dict[str, Any]
    sfreq: float | None
    seconds: float
    windows: dict[str, int]
    phases: list[PhaseRecord]
    channels: list[str]
    effects: dict[str, Figure] | None
    """The last stage's, or null if the run never left `pre`."""
    provisional: bool
    comparable: bool
    no_change: tuple[float, float] | None
    cautions: list[Caution]
    stages: list[StageSummary]
    baseline_seconds: float
    baseline: dict[str, BaselineMeasure]
    plan: Plan | None
    excluded: dict[str, str]
    dropouts: dict[str, dict[str, float]]
    gaps: list[GapRecord]
    skipped_samples: int
    notes: list[NoteRecord]
    warnings: list[str]


@dataclass(frozen=True)
class RunResults:
    """The summary, and what the table and the report need beyond it."""

    summary: Summary
    contacts: list[Channel]
    baseline: Floats
    """Product fragility, (windows, channels)."""
    heatmaps: list[tuple[Floats, Floats]]
    """The same for the two sides of each stage."""
