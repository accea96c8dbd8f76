"""A user's measure, read on epochs as ours are."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.cancelling import CancelCheck
from ..._util.priority import let_frames_pass
from ...config import Config
from ...events import Channel
from ...pipeline.frame import Frame, spread
from ..windows.epochs import Epoch, epochs
from .host import MeasureHost
from .series import NO_EPOCH, ONE_CONTACT, Sampling, Series

HOP = 1.0
"""Seconds from one live value to the next, unless its epochs are shorter."""
NO_VALUE = "it gave no finite value"
GAPS = "It gave no finite value for some contacts or epochs, and its figures are without those."


class CustomRunner:
    """Reads one measure. It remembers each epoch for as long as the contacts stay the same."""

    def __init__(self, config: Config, host: MeasureHost) -> None:
        self._config, self._host = config, host
        self._basis: object = None
        self._known: dict[int, Floats] = {}

    def cuts(self, cancelled: CancelCheck) -> dict[str, tuple[float, float]]:
        seconds = self._host.epoch_seconds(cancelled)
        return {self._host.name: (seconds, min(seconds, HOP))} if seconds else {}

    def read(
        self,
        frames: Sequence[Frame],
        contacts: Indices,
        channels: Sequence[Channel],
        cancelled: CancelCheck,
    ) -> dict[str, Series] | None:
        """The measure over `frames`, which all have `contacts`. None if time ran out."""
        if (seconds := self._host.epoch_seconds(cancelled)) is None:
            return None
        chosen = list(epochs(frames, seconds, seconds, self._config))
        sfreq = frames[-1].sfreq if frames else np.inf
        return self.read_family(self._host.name, chosen, sfreq, contacts, channels, cancelled)

    def read_family(
        self,
        name: str,
        chosen: Sequence[Epoch],
        sfreq: float,
        contacts: Indices,
        channels: Sequence[Channel],
        cancelled: CancelCheck,
    ) -> dict[str, Series] | None:
        if (seconds := self._host.epoch_seconds(cancelled)) is None:
            return None
        if (basis := ([channels[k] for k in contacts], sfreq)) != self._basis:
            self._basis, self._known = basis, {}
        rows = self._rows(chosen if len(contacts) >= 2 else (), contacts, cancelled)
        if failure := self._host.failure:
            why = failure.cause
        elif rows is None:
            return None
        elif not len(rows):
            alone = len(channels) == 1
            why = ONE_CONTACT if alone else NO_EPOCH
        elif np.isnan(rows).all():
            why = NO_VALUE
        else:
            by_epoch, ends = spread(rows, contacts, len(channels)), [each.last for each in chosen]
            note = GAPS if np.isnan(rows).any() else ""
            return {name: Series(by_epoch, ends, Sampling.of_epochs(seconds), note=note)}
        nothing = np.empty((0, len(channels)))
        return {name: Series(nothing, (), Sampling.of_epochs(seconds), unavailable=why)}

    def _rows(
        self, chosen: Sequence[Epoch], contacts: Indices, cancelled: CancelCheck
    ) -> Floats | None:
        """(epochs, contacts). None if the measure failed, or time ran out."""
        numbers = [epoch.last.number for epoch in chosen]
        known = self._known = {n: self._known[n] for n in numbers if n in self._known}
        for number, epoch in zip(numbers, chosen, strict=True):
            if number not in known:
                if cancelled():
                    return None
                let_frames_pass()
                x = epoch.samples(contacts, self._config)
                if (values := self._host.values(x, float(epoch.last.sfreq), cancelled)) is None:
                    return None
                known[number] = values
        return np.array([known[number] for number in numbers])
