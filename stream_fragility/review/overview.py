"""A stretch of a case at a glance, from its stored windows: the heatmap, and the running d."""

import math
from collections.abc import Sequence

import numpy as np

from .._util.arrays import Floats, Mask
from ..analysis.compare.cohen import cohens_d
from ..analysis.windows.window_set import FEWEST_SECONDS, moments
from ..edits.spans import Interval, Spans
from ..storage.stored import StoredResults
from ..wire.comparison import Measure

RUNNING_SECONDS = 30.0


def heatmap(
    results: StoredResults, measure: Measure, start: float, stop: float, columns: int
) -> Floats:
    """Each channel's mean in equal columns of time: (columns, channels), NaN in a gap."""
    step = results.summary.settings["window"]["step"]
    columns = max(1, min(columns, int((stop - start) / step / 1.01)))  # so that each has a window
    total, count = np.zeros((2, columns, len(results.summary.channels)))
    middles = results.times - step / 2
    for place, values in results.blocks(measure, *np.searchsorted(middles, (start, stop)).tolist()):
        times = middles[place : place + len(values)]
        own = ((times - start) / (stop - start) * columns).astype(int).clip(0, columns - 1)
        (own, firsts), known = np.unique(own, return_index=True), np.isfinite(values)
        total[own] += np.add.reduceat(np.where(known, values, 0), firsts)
        count[own] += np.add.reduceat(known, firsts, dtype=np.int32)
    return np.asarray(total / np.where(count, count, np.nan))


def running_published(results: StoredResults) -> tuple[Floats, Floats]:
    """Times, and `published` for the 30 s up to each. NaN where it would mislead or is unknown.

    It needs no refit, so it can be given for all of a case, and for a resection too.
    """
    summary, times = results.summary, results.times
    sums = np.zeros((len(times), 3))
    for place, values in results.blocks("product", 0, len(times)):
        sums[place : place + len(values)] = moments(values)
    usable = results.accepted & ~_within(times, [(c.start, c.stop) for c in summary.conditions])
    step, d = summary.settings["window"]["step"], np.full(len(times), np.nan)
    stretches = {each.name: each.stretches for each in summary.placements}
    withheld = {(s.stage, s.placement) for s in summary.stages if not s.comparable}
    for span in Spans(summary.marks).all:
        baseline = stretches.get(span.placement)
        if span.phase == "pre" or not baseline or (span.stage, span.placement) in withheld:
            continue
        inside = _within(times, [(max(span.start, baseline[-1][1]), span.stop)])
        (own,) = (usable & inside).nonzero()
        running = np.concatenate([np.zeros((1, 3)), sums[own]]).cumsum(axis=0)
        ends = np.arange(1, len(own) + 1)
        recent = running[ends] - running[(ends - math.ceil(RUNNING_SECONDS / step)).clip(0)]
        values = cohens_d(sums[usable & _within(times, baseline)].sum(axis=0), recent)
        d[own] = np.where(ends * step >= FEWEST_SECONDS, values, np.nan)
    return times, d


def _within(times: Floats, intervals: Sequence[Interval]) -> Mask:
    inside = np.zeros(len(times), bool)
    for first, last in np.searchsorted(times, np.reshape(intervals, (-1, 2)) + 1e-6):
        inside[first:last] = True
    return inside
