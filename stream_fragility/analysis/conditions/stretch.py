"""Stored frames cut into epochs of a second, each of which is measured only once."""

from collections.abc import Sequence
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..._util.arrays import Indices, padded
from ..._util.cancelling import CancelCheck
from ..._util.priority import let_frames_pass
from ...config import Config
from ...pipeline.frame import Frame
from ..windows.epochs import epochs
from .measures import (
    ContactMeasures,
    GridMeasures,
    bins_of,
    in_runs,
    measure_contacts,
    measure_grid,
    with_suppression,
)

EPOCH_SECONDS = 1.0
FEWEST_EPOCHS = 2  # from which anything can be said of a side
SAMPLED = 32  # contacts, spread over the grid, that stand for it

_Measures = TypeVar("_Measures", ContactMeasures, GridMeasures)
# Both depend on stored signal alone, so they are kept for as long as that is, for any thread.
_of_contacts: WeakKeyDictionary[Frame, dict[bytes, ContactMeasures]] = WeakKeyDictionary()
_of_grid: WeakKeyDictionary[Frame, dict[tuple[int, bytes], GridMeasures]] = WeakKeyDictionary()


class CancelledError(Exception):
    """Time ran out before everything was measured. What was measured is kept."""


class Stretch:
    """Stored frames at one rate, cut into epochs that are measured when first asked for."""

    def __init__(
        self, frames: Sequence[Frame], like: Frame, config: Config, cancelled: CancelCheck
    ) -> None:
        """Spectra take their frequencies from `like`, since two near rates may differ in length."""
        self.frames, self._cancelled, self._fresh = frames, cancelled, 0
        self.epochs = list(epochs(frames, EPOCH_SECONDS, EPOCH_SECONDS, config))
        steps = max(1, round(EPOCH_SECONDS / config.window.step))
        self.epoch_seconds = steps * config.window.step
        self.mains = like.line_frequency
        self._bins = bins_of(steps * len(like.steps[-1].signal), like.sfreq, like.line_frequency)

    def contacts(self, channels: int, among: Indices) -> ContactMeasures:
        """Every epoch's measures of each of those contacts, laid out over all channels."""
        key, rows = among.tobytes(), []
        for epoch in self.epochs:
            known = _of_contacts.get(epoch.last, {})
            if (measures := known.get(key)) is None:
                self._check_time()
                measures = measure_contacts(epoch, among, self._bins)
                _of_contacts[epoch.last] = dict([*known.items(), (key, measures)][-2:])
            rows.append(ContactMeasures(*(padded(field, channels) for field in measures)))
        return _stacked(rows)

    def grid(self, contacts: Indices) -> GridMeasures:
        """Every epoch's measures of these contacts together."""
        sampled = contacts[in_runs(len(contacts), SAMPLED)]
        key, rows = (len(self._bins.window), sampled.tobytes()), []
        for epoch in self.epochs:
            known = _of_grid.get(epoch.last, {})
            if (measures := known.get(key)) is None:
                self._check_time()
                measures = measure_grid(epoch, sampled, self._bins)
                _of_grid[epoch.last] = dict([*known.items(), (key, measures)][-3:])
            rows.append(measures)
        return with_suppression(_stacked(rows))

    def nearest_epochs(self) -> Indices:
        """For each window, the epoch that lies nearest to it."""
        middles = np.array([e.frames[len(e.frames) // 2].time for e in self.epochs])
        times = [frame.time for frame in self.frames]
        return np.searchsorted((middles[1:] + middles[:-1]) / 2, times)

    def frequency(self, index: int) -> float:
        """In Hz, of a place in `GridMeasures.spectrum`."""
        return float(self._bins.hertz[self._bins.tones[index % len(self._bins.tones)]])

    def _check_time(self) -> None:
        let_frames_pass()
        self._fresh += 1  # the last few seconds of a run are always worth measuring
        if self._fresh % 32 == 0 and self._cancelled():
            raise CancelledError


def _stacked(rows: list[_Measures]) -> _Measures:
    return type(rows[0])(*map(np.array, zip(*rows, strict=True)))
