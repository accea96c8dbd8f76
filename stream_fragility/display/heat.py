"""The recent windows as a picture: contacts grouped by lead, time in equal columns."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._util.arrays import Floats, Mask
from .._util.text import clock
from ..contacts.layout import Lead
from ..events import Phase
from ..wire.comparison import MEASURES, Measure
from .state import DisplayState


@dataclass(frozen=True)
class Heatmap:
    """Recent fragility, averaged into columns of equal duration."""

    values: Floats
    """(columns, channels); NaN where a contact was out."""
    phases: list[Phase | None]
    """None for a column with no window: a gap, or time still to come."""
    counted: Mask
    """Columns with an accepted window."""
    moves: list[int]
    """The columns in which a new placement begins."""
    first: int
    """The first column starts at `first * seconds`."""
    seconds: float

    def ticks(self) -> list[tuple[int, str]]:
        """A column and its time, every twenty columns up to the newest."""
        used = max((k + 1 for k, phase in enumerate(self.phases) if phase), default=0)
        return [
            (k, clock((self.first + k) * self.seconds)) for k in range(-self.first % 20, used, 20)
        ]


def heat(
    state: DisplayState, measure: Measure, columns: int, until: float | None = None
) -> Heatmap:
    """The newest windows, or those up to an earlier time."""
    seconds = 4 * state.status.step if state.status else 0.5
    n, row = len(state.channels), MEASURES.index(measure)
    first = 0
    if state.history:  # it fills from the left, beside the labels, and then scrolls
        oldest, newest = (int((state.history[k].time - 1e-6) // seconds) for k in (0, -1))
        newest = newest if until is None else min(newest, int(until // seconds))
        first = max(oldest, newest - columns + 1)
    total, count = np.zeros((columns, n)), np.zeros((columns, n))
    phases: list[Phase | None] = [None] * columns
    counted = np.zeros(columns, bool)
    placements: dict[int, str] = {}
    for window in reversed(state.history):
        column = int((window.time - 1e-6) // seconds) - first
        if column < 0:
            break
        if column >= columns:
            continue
        values = window.values[row]
        known = values == values
        total[column, : len(values)] += np.where(known, values, 0)
        count[column, : len(values)] += known
        phases[column] = phases[column] or window.phase
        counted[column] |= not window.rejected
        placements.setdefault(column, window.placement)
    moves = [k for k, before in pairwise(placements) if placements[k] != placements[before]]
    return Heatmap(total / np.where(count, count, np.nan), phases, counted, moves, first, seconds)


def bands(leads: list[Lead], limit: int) -> list[list[int]]:
    """Contacts in natural order, pooled as little as fits `limit` bands; by lead if possible."""
    groups = [list(lead.cells) for lead in leads]
    if len(groups) > limit:
        groups = [[index for group in groups for index in group]]
    size = 1
    while sum(-(-len(group) // size) for group in groups) > limit:
        size += 1
    return [group[k : k + size] for group in groups for k in range(0, len(group), size)]


def pooled(values: Floats, members: list[list[int]]) -> Floats:
    """(bands, columns): the highest contact of each band, so that none that is high is hidden."""
    return np.array([np.fmax.reduce(values[:, band], axis=1) for band in members])
