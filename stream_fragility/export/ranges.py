"""The range in which each signal's 16 bits are spent.

A range takes in all of a signal unless that would make its steps too coarse for the analysis. Then
it takes in the ordinary seconds, and a rare huge artefact is clipped.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Mask, Singles
from ..edits.spans import Interval
from .parts import Part, Piece

STEPS = 65533
"""Between the ends of a range. Two more values are kept below it, to stand for missing samples."""
STEPS_IN_LEVEL, STEPS_IN_ROUGHNESS = 100, 8
"""The coarsest step is this far below a signal's usual RMS, and that of its sample-to-sample
changes. Its noise is then a tenth of the model's ridge, and far below an HFO."""
LOUD = 30
"""Times the usual RMS, above which a second is not ordinary. A seizure stays below it."""
RARE_SECONDS = 5


class Range(NamedTuple):
    """Of one signal, in microvolts."""

    low: float
    high: float
    excess: float = 0.0
    """By how much its furthest sample is clipped."""
    coarse: bool = False
    """Even its ordinary seconds span more than 16 bits can hold finely enough."""


class Levels:
    """Gathers a few numbers for each piece of each signal."""

    def __init__(self, signals: int, compared: Sequence[Interval]) -> None:
        """What is usual is judged where the figures come from. The grid may be off for longer."""
        self._compared = compared
        self._rows: list[Singles] = []
        self._is_compared: list[bool] = []
        self._grid = np.full(signals, np.inf)  # the least change: a digitiser's own step
        self.missing: list[dict[int, list[list[int]]]] = []
        """For each file, by signal, the first and last sample of each run with missing values."""

    def add(self, pieces: Iterable[Piece], part: Part) -> None:
        """Take in the pieces of the next file."""
        missing: dict[int, list[list[int]]] = {}
        self.missing.append(missing)
        for first, columns, values in pieces:
            row, changes = np.full((4, len(self._grid)), np.nan), np.abs(np.diff(values, axis=0))
            row[:2, columns] = np.fmin.reduce(values), np.fmax.reduce(values)
            if len(changes) >= 8:
                row[2:, columns] = values.std(axis=0), np.sqrt(np.mean(changes**2, axis=0))
            least = changes.min(axis=0, initial=np.inf, where=changes > 0)
            self._grid[columns] = np.minimum(self._grid[columns], least)
            self._rows.append(row.astype(np.float32))
            time = part.origin + (first + len(values) / 2) / part.sfreq
            self._is_compared.append(any(start <= time < stop for start, stop in self._compared))
            for k in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
                start, stop = (first + np.flatnonzero(np.isnan(values[:, k]))[[0, -1]]).tolist()
                runs = missing.setdefault(columns[k], [])
                if (
                    not runs or start - runs[-1][1] > part.sfreq
                ):  # within a second, they are one run
                    runs.append([start, stop])
                runs[-1][1] = stop

    def ranges(self, contacts: Sequence[bool], clip_coarse: bool = True) -> list[Range]:
        """Only the `contacts` are ever clipped."""
        found, compared = [], np.array(self._is_compared)
        for k, is_a_contact in enumerate(contacts):
            numbers = np.array([row[:, k] for row in self._rows], float).T
            whole = _span(*numbers[:2])
            own = _range(whole, numbers, compared, self._grid[k]) if is_a_contact else whole
            found.append(own if clip_coarse or not own.coarse else whole._replace(coarse=True))
        return found


def _span(lows: Floats, highs: Floats) -> Range:
    """Widened for their having been kept in 32 bits."""
    if np.isnan(lows).all():
        return Range(-1.0, 1.0)
    low, high = float(np.nanmin(lows)), float(np.nanmax(highs))
    margin = 1e-7 * max(abs(low), abs(high)) if low < high else 1.0
    return Range(low - margin, high + margin)


def _range(whole: Range, numbers: Floats, compared: Mask, grid: float) -> Range:
    lows, highs, levels, roughs = numbers
    if not (alive := levels > 0).any():
        return whole
    usual = alive & compared if (alive & compared).any() else alive
    level, rough = np.median(levels[usual]), np.median(roughs[usual])
    coarsest = max(min(level / STEPS_IN_LEVEL, rough / STEPS_IN_ROUGHNESS), 1.01 * grid)
    if whole.high - whole.low <= STEPS * coarsest:
        return whole
    ordinary = alive & (levels < LOUD * level)
    rare = min(RARE_SECONDS, int(ordinary.sum()) // 10)
    low, high = np.sort(lows[ordinary])[rare], np.sort(highs[ordinary])[-1 - rare]
    room = max(STEPS * coarsest - (high - low), (high - low) / 10) / 2
    low, high = max(whole.low, float(low - room)), min(whole.high, float(high + room))
    excess = max(low - whole.low, whole.high - high)
    return Range(low, high, excess, coarse=bool(high - low > 1.01 * STEPS * coarsest))
