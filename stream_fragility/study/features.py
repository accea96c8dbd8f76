"""The papers' features of one subject's baseline, and its rates of events after the resection."""

import numpy as np

from .._util.arrays import Floats, Mask
from .._util.cancelling import never
from ..analysis.measures.ranking import auc, share_of_top
from ..analysis.measures.series import Series
from ..analysis.measures.tree import density_score
from ..analysis.plan.baseline import FullBaseline
from ..analysis.plan.fast_ripples import baseline_measures
from ..config.catalogue import FAMILIES, is_custom
from ..pipeline.frame import spread
from ..wire.comparison import MEASURES
from ..wire.plan import FastRippleMeasures
from ..wire.results import PlacementSummary, Summary
from .columns import PERCENTILES

Features = dict[str, float | None]


def baseline_features(baseline: FullBaseline) -> Features:
    """Those that the labels allow. Each sets some usable contacts against the other ones."""
    usable = baseline.windows.usable
    zone = usable & np.array([channel.onset_zone for channel in baseline.channels])
    removed, spared = _removed_and_spared(baseline)
    features: Features = {
        "baseline_seconds": baseline.windows.seconds,
        "in_zone": int(zone.sum()),
        "removed": int(removed.sum()),
    }
    if not usable.any():
        return features
    column = baseline.heatmaps()["column"]
    if 0 < zone.sum() < usable.sum():
        features |= _percentiles("zone", column, zone) | _percentiles("other", column, ~zone)
    if removed.any() and spared.any():
        features |= _percentiles("resected", column, removed)
        features |= _percentiles("spared", column, spared)
        features |= _of_resection(baseline, removed, spared, zone)
    return features


def custom_features(baseline: FullBaseline, placement: PlacementSummary) -> Features:
    """D_RS of each of a user's own measures, from its values in the subject's results."""
    (removed, spared), features = _removed_and_spared(baseline), {}
    for name, each in placement.baseline.items():
        if name not in MEASURES and is_custom(name):
            values = np.array(each.values[: len(removed)], float)
            features[f"drs_{name}"] = auc(np.where(removed | spared, values, np.nan), removed)
    return features


def rates_after(summary: Summary) -> Features:
    """The mean and the highest rate of the contacts that remain, wherever the last stage lay."""
    after = [each for each in summary.rates if each.phase == "post"]
    remaining: dict[str, list[float]] = {}
    for each in (each for each in after if each.stage == after[-1].stage):
        contacts = summary.placement_named(each.placement).contacts
        for kind, counts in each.kinds.items():
            for contact, rate in zip(contacts, counts.per_minute, strict=False):
                if rate is not None and not contact.resected:
                    remaining.setdefault(kind, []).append(rate)
    features: Features = {}
    for kind, rates in remaining.items():
        features[f"{kind}_rate_post"] = float(np.mean(rates))
        features[f"{kind}_rate_post_highest"] = max(rates)
    return features


def _removed_and_spared(baseline: FullBaseline) -> tuple[Mask, Mask]:
    usable = baseline.windows.usable
    removed = usable & np.array([channel.resected for channel in baseline.channels])
    # A contact on the resection's edge is neither clearly removed nor clearly spared.
    return removed, usable & ~removed & ~np.array([channel.edge for channel in baseline.channels])


def _percentiles(name: str, heatmap: Floats, chosen: Mask) -> Features:
    """Li's (2021): taken over the chosen contacts in each window, then averaged over time."""
    values = heatmap[:, chosen]
    values = values[np.isfinite(values).any(axis=1)]
    means = np.nanpercentile(values, PERCENTILES, axis=1).mean(axis=1)
    return {f"{name}_p{p}": float(mean) for p, mean in zip(PERCENTILES, means, strict=True)}


def _of_resection(baseline: FullBaseline, removed: Mask, spared: Mask, zone: Mask) -> Features:
    series, ripples = baseline.biomarkers(never), baseline_measures(baseline, removed, never)
    assert series is not None
    maps = baseline.means() | {measure: each.overall for measure, each in series.items()}
    return {
        **{
            f"drs_{measure}": auc(np.where(removed | spared, values, np.nan), removed)
            for measure, values in maps.items()
        },
        "outliers_removed": share_of_top(maps["outlier_score"], removed),
        "outliers_removed_kde": share_of_top(_density_scores(baseline, series, zone), removed),
        **{name: getattr(ripples, name) for name in FastRippleMeasures.__struct_fields__},
    }


def _density_scores(baseline: FullBaseline, series: dict[str, Series], zone: Mask) -> Floats:
    """Zhu's (2022) other outlier score, from the measures that `outlier_score` is made of."""
    if series["outlier_score"].unavailable:
        return np.full(len(zone), np.nan)
    measures = [
        m for m in FAMILIES["tree"].bands if m != "outlier_score" and not series[m].unavailable
    ]
    values = np.array([series[measure].overall[baseline.usable] for measure in measures]).T
    return spread(density_score(values, ~zone[baseline.usable]), baseline.usable, len(zone))
