"""What each placement's baseline shows by itself: every measure's map and ranking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...config import Config
from ...events import Channel
from ...wire.comparison import MEASURES
from ...wire.results import BaselineMeasure, SideShown
from ..measures.ranking import auc, interpretability, top_tenth
from ..measures.series import Sampling, Series
from ..measures.standing_out import standing_out
from ..windows.excerpts import excerpt, side_shown, traced_contacts
from ..windows.window_set import WindowSet
from .cohen import listed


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


def describe_baseline(
    windows: WindowSet,
    biomarkers: Mapping[str, Series],
    contacts: Sequence[Channel],
    lost: int,
    config: Config,
) -> BaselineResult:
    usable, sampling = np.flatnonzero(windows.usable), Sampling.of_windows(config)
    series = {str(m): Series(windows.values(m), windows.frames, sampling) for m in MEASURES}
    shares = np.isfinite(windows.product).sum(axis=0) / max(1, len(windows.frames))
    partly = np.flatnonzero((shares > 0) & ~windows.usable).tolist()
    measures, names = _measures({**series, **biomarkers}, contacts), [c.name for c in contacts]
    measures["product"].stands_out = standing_out(windows.product, names, sampling)
    return BaselineResult(
        windows.seconds,
        measures,
        side_shown(windows, excerpt(windows, usable, traced_contacts(windows, usable), config)),
        {contacts[k].name: float(1 - shares[k]) for k in partly},
        lost,
    )


def _measures(
    series: Mapping[str, Series], contacts: Sequence[Channel]
) -> dict[str, BaselineMeasure]:
    zone = np.array([contact.onset_zone for contact in contacts], bool)
    most_fragile = set(top_tenth(series["product"].overall))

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

    return {name: measure(each) for name, each in series.items()}
