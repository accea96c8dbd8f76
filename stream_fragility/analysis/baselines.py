"""What each placement's baseline shows by itself: every measure's map and ranking."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from .._util.arrays import Floats, mean_over_windows
from .._util.cancelling import CancelCheck
from ..config import Config
from ..config.catalogue import chosen_measures
from ..events import Channel
from ..wire.comparison import MEASURES, Values
from .biomarkers.ranking import auc, interpretability, top_tenth
from .biomarkers.runner import BiomarkerRunner, Series
from .detection.log import DetectionLog
from .effects.cohen import listed
from .effects.window_set import WindowSet
from .excerpts import SideShown, excerpt, side_shown, traced_contacts
from .stages import StageSnapshot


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


@dataclass(frozen=True)
class BaselineResult:
    """A baseline's measures, with the values that the report draws."""

    seconds: float
    measures: dict[str, BaselineMeasure]
    shown: SideShown
    partly_out: dict[str, float]
    """The contacts that are out for too much of it to be compared, and for what share."""
    lost: int
    """How many of its windows could not be read back."""
    exact: bool


class BaselineMeasurer:
    """Measures a growing baseline again and again, reading each biomarker's epochs once."""

    def __init__(
        self,
        config: Config,
        contacts_at: Callable[[str], Sequence[Channel]],
        detections: DetectionLog,
    ) -> None:
        self._config, self._contacts_at = config, contacts_at
        measures = chosen_measures(config.biomarkers.enabled)
        self._runner = BiomarkerRunner(config, measures, detections)

    def measure(self, stage: StageSnapshot, exact: bool, cancelled: CancelCheck) -> BaselineResult:
        contacts = self._contacts_at(stage.stage.placement)
        windows = WindowSet(stage.baseline, len(contacts))
        usable = np.flatnonzero(windows.usable)
        series = self._runner.read(windows.with_all(usable), usable, contacts, cancelled)
        traced = traced_contacts(windows, usable)
        shares = np.isfinite(windows.product).sum(axis=0) / max(1, len(windows.frames))
        partly = np.flatnonzero((shares > 0) & ~windows.usable).tolist()
        return BaselineResult(
            windows.seconds,
            _measures(windows, series or {}, contacts),
            side_shown(windows, excerpt(windows, usable, traced, self._config)),
            {contacts[k].name: float(1 - shares[k]) for k in partly},
            stage.lost,
            exact=stage.ready and series is not None and all(s.whole for s in series.values()),
        )


def _measures(
    windows: WindowSet, series: dict[str, Series], contacts: Sequence[Channel]
) -> dict[str, BaselineMeasure]:
    def fragility(heatmap: Floats) -> Series:
        return Series(heatmap, mean_over_windows(heatmap), 0)

    own = {
        m: fragility(windows.stack([getattr(frame, m) for frame in windows.frames]))
        for m in MEASURES
    }
    zone = np.array([contact.onset_zone for contact in contacts], bool)
    most_fragile = set(top_tenth(own["product"].overall))

    def measure(each: Series) -> BaselineMeasure:
        top = top_tenth(each.overall)
        return BaselineMeasure(
            values=listed(each.overall),
            top=[contacts[k].name for k in top],
            shared_with_fragility=len(most_fragile.intersection(top)) / len(top) if top else None,
            onset_zone_auc=auc(each.overall, zone),
            interpretability=interpretability(each.by_epoch, zone) if zone.any() else None,
            unavailable=each.unavailable,
            note=each.note,
        )

    return {name: measure(each) for name, each in (*own.items(), *series.items())}
