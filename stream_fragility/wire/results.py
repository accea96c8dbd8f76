"""What the results of a run carry: summary.json, and what the report draws beyond it.

docs/results.md is their manual.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from msgspec import Struct, field

from .._util.arrays import Floats, Mask
from ..edits.amendments import Amendment
from ..edits.log import NoteRecord
from ..edits.record import MarkRecord
from ..edits.spans import Interval, Span
from ..events import MainsOrigin, PhaseRecord
from .comparison import Caution, Comparison, Figure, MeasureEffect, Values
from .course import Course
from .detections import EventTable, Waveform
from .field import Field
from .figures import UNSCALED
from .messages import Contact
from .plan import Plan, Stimulation
from .rates import StageRates
from .sensitivity import Variant

FORMAT = 1
BLOCK_WINDOWS = 10
PATH_KEPT_APART = "(path not shown)"
CUT_SHORT = (
    "To stop promptly, some final figures were left out. "
    "`analyze` on the same input or recorded folder gives them all."
)
VIRTUAL_COHORT = "Virtual patients of stream-fragility"
"""The name of the archive that `virtual-cohort` writes."""
MADE_UP = (
    "This is a virtual patient. The signal and the outcome are made up, and are no evidence for "
    "the biomarker."
)


class BlockStatistics(Struct, frozen=True):
    """The papers' statistics, each with one value for every pair of blocks."""

    d: list[float]
    mann_whitney_p: list[float]
    distance_correlation_p: list[float]


def enough_for_blocks(baseline: Floats, current: Floats) -> bool:
    return min(len(baseline), len(current)) >= BLOCK_WINDOWS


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
    stands_out: list[str] | None = None
    """For `product`, as in a stage. Null for any other measure."""


class GapRecord(Struct):
    """Signal that is missing from `time` on, or was not analysed."""

    time: float
    seconds: float
    reason: str


class StageSummary(Comparison, kw_only=True):
    """A stage's final comparison, with the papers' statistics and the other biomarkers."""

    blocks: BlockStatistics | None
    biomarkers: dict[str, MeasureEffect]
    fragility: Values
    """Each contact's mean product fragility as first fitted, which needs no baseline."""
    top: list[str]
    """The highest tenth of the contacts by that."""
    compared: dict[str, list[Interval]]
    """The stretches that the `baseline` and the `current` side were taken from."""
    course: list[tuple[float, float]]
    """Times, each with the headline from the stage's windows up to then."""
    column: Values = field(default_factory=list)
    column_top: list[str] = field(default_factory=list)
    """As `fragility` and `top`, for column fragility."""

    @property
    def product_means(self) -> Values:
        """What its maps show. An earlier release has only the means as they were first fitted."""
        return self.means.get("product") or self.fragility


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
    grids: list[str] | None = None
    """The shapes of its arrays: `display.grids`, and those given since."""

    @property
    def baseline_values(self) -> dict[str, Values]:
        return {name: each.values for name, each in self.baseline.items()}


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
    headline: str = UNSCALED
    """Which of `effects` to show first: `gain_free`, except from a release that had none."""
    accepted: list[str] = field(default_factory=list)
    """The last stage's."""
    rates: list[StageRates] = field(default_factory=list)
    """Of each baseline and then each stage, if any events were looked for."""
    amendments: list[Amendment] = field(default_factory=list)
    """The marks that were moved, added or removed in a review."""
    course: Course | None = None
    """Null from a release that had none."""
    sensitivity: list[Variant] = field(default_factory=list)
    """Each stage under other settings, if that was asked for."""
    field: Field | None = None
    """Null if there is only one placement, and no position or photograph."""

    @property
    def leading_stage(self) -> StageSummary | None:
        """The stage that a display of the whole case leads with: the last that has a baseline."""
        compared = [each for each in self.stages if each.compared["baseline"]]
        return next(reversed(compared or self.stages), None)

    @property
    def placements_with_a_baseline(self) -> list[PlacementSummary]:
        return [each for each in self.placements if each.baseline_seconds]

    @property
    def window_step(self) -> float:
        """The seconds that one window adds, which are a whole number of samples."""
        step: float = self.settings["window"]["step"]
        return max(1, round(step * self.sfreq)) / self.sfreq if self.sfreq else step

    def excluded_at(self, stage: StageSummary | None) -> dict[str, str]:
        """What a stage has left out says nothing of the same contacts at another placement."""

        def by(stage: StageSummary | None) -> dict[str, str]:
            return stage.changed_contacts | stage.off_cortex if stage else {}

        by_the_last = by(self.stages[-1] if self.stages else None)
        others = {name: why for name, why in self.excluded.items() if by_the_last.get(name) != why}
        return by(stage) | others

    def placement_named(self, name: str) -> PlacementSummary:
        return next(each for each in self.placements if each.name == name)

    def stage_of(self, rates: StageRates) -> StageSummary | None:
        """None for those of a baseline."""
        return self.stage_named(rates.phase, rates.stage, rates.placement)

    def stage_named(self, phase: str, stage: int, placement: str) -> StageSummary | None:
        own = phase, stage, placement
        return next((s for s in self.stages if (s.phase, s.stage, s.placement) == own), None)

    def baseline_values(self, stage: StageSummary) -> dict[str, Values]:
        """Each measure in a stage's baseline, at the site of each of the stage's contacts."""
        if not stage.baseline_placement:
            return self.placement_named(stage.placement).baseline_values
        partners = {s.contact: self.channels.index(s.baseline_contact) for s in stage.sites}
        measures = self.placement_named(stage.baseline_placement).baseline_values
        return {
            name: [values[partners[c]] if c in partners else None for c in self.channels]
            for name, values in measures.items()
        }


@dataclass(frozen=True)
class Excerpt:
    """A few seconds from the middle of a side, and the spectrum of all of it."""

    start: float
    stop: float
    contacts: list[int]
    traces: Floats
    """(points, contacts) in microvolts, thinned so that peaks survive."""
    hertz: Floats
    spectrum: Floats
    """(3, frequencies): the quartiles over the contacts, in dB above 1 µV²/Hz."""


@dataclass(frozen=True)
class SideShown:
    """One side of a comparison, or a baseline, as the report draws it."""

    product: Floats
    """Fragility as first fitted, (windows, channels), without the spoilt windows."""
    times: Floats
    stretches: list[Interval]
    column: Floats
    """Each channel's mean column fragility in the same windows."""
    excerpt: Excerpt | None = None


@dataclass(frozen=True)
class CaseEvents:
    """The spikes and HFOs of a case."""

    found: EventTable
    judged: EventTable
    """The same, with what a person has said of them."""
    typical: list[dict[tuple[str, int], Waveform]]
    """For each of the summary's `rates`, one event by kind and contact."""


@dataclass(frozen=True)
class RunResults:
    """The summary, and what the other files need beyond it."""

    summary: Summary
    baselines: dict[str, SideShown]
    """By placement."""
    sides: list[tuple[SideShown, SideShown]]
    """Of each stage."""
    spans: list[Span]
    counted: Mask
    """For each sound window, whether the marks let it count."""
    events: CaseEvents | None
    """None if none were looked for."""
    photographs: Mapping[str, bytes]
    """As JPEG files, by their digests."""
