"""Interictal spikes from the nodes of a zone, for as long as each is left in the brain."""

import numpy as np

from stream_fragility._util.arrays import Floats, Mask

PEAK = 50.0  # in the network's units, which is about six times the zone's RMS
REACH = 1.3  # cells, over which a spike's field falls to 1/e
APART = 0.5  # seconds, which is also how long a spike and its wave last


class Spiking:
    """Spikes at random times, `per_minute` for the whole zone. Its nodes take turns."""

    def __init__(
        self, cells: Floats, zone: Mask, per_minute: float, sfreq: float, seed: int
    ) -> None:
        self._rng, self._sfreq = np.random.default_rng([seed, 2]), sfreq
        self._nodes, self._mean_gap = np.flatnonzero(zone), 60 / per_minute - APART
        self._fields = np.exp(-((np.linalg.norm(cells[:, None] - cells, axis=-1) / REACH) ** 2))
        time = np.arange(round(APART * sfreq)) / sfreq - 0.05
        self._wave = -np.exp(-((time / 0.012) ** 2)) + 0.3 * np.exp(-(((time - 0.14) / 0.06) ** 2))
        self._count, self._start = 0, self._gap()  # the next spike's start, in samples from now

    def sample(self, count: int) -> Floats:
        """The next samples, (count, cells)."""
        spikes, length = np.zeros((count, len(self._fields))), len(self._wave)
        while (start := self._start) < count:
            field = self._fields[self._nodes[self._count % len(self._nodes)]]
            part = self._wave[max(0, -start) : count - start]
            spikes[max(0, start) :][: len(part)] += PEAK * np.outer(part, field)
            if start + length > count:
                break
            self._count, self._start = self._count + 1, start + length + self._gap()
        self._start -= count
        return spikes

    def remove(self, nodes: Mask) -> None:
        self._fields[nodes] = 0

    def _gap(self) -> int:
        return round(self._sfreq * self._rng.gamma(4, self._mean_gap / 4))
