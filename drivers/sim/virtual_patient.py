"""A linear network with known ground truth. Its effect is built in, so it tests the software
and is no evidence for the biomarker. docs/simulations.md has the equations."""

import numpy as np

from stream_fragility._util.arrays import Floats, Mask
from stream_fragility._util.kernels import kernel

from .grid import CELLS, block, channels
from .spiking import Spiking

SFREQ = 1000.0
NOTHING = block(range(0), range(0))
ZONE = block(range(2, 4), range(2, 5))
SCENARIOS = {
    "complete": ZONE,
    "partial": block(range(2, 3), range(2, 5)),
    "miss": block(range(6, 8), range(5, 8)),
    "unplugged": ZONE,
    "gain": NOTHING,
}
"""What each removes."""
WEAKENED = [9, 37, 52]  # the contacts whose gain falls

_SLOW = np.exp(-1000 / (np.array([30.0, 300.0]) * SFREQ))
_ALPHA = (2 * 0.99 * np.cos(2 * np.pi * 10 / SFREQ), -(0.99**2))
# Coefficients and innovation size of the three unit-variance background processes.
_BACKGROUND = np.array(
    [
        *([pole, 0.0, np.sqrt(1 - pole**2)] for pole in _SLOW),
        [
            *_ALPHA,
            np.sqrt((1 + _ALPHA[1]) * ((1 - _ALPHA[1]) ** 2 - _ALPHA[0] ** 2) / (1 - _ALPHA[1])),
        ],
    ]
)
_WEIGHTS = np.array([0.7, 0.7, 0.5])


class Network:
    """Cortex as a linear network with a node in each cell, driven by a nearly unstable zone."""

    def __init__(self, cells: Floats, zone: Mask, seed: int, spikes: float = 0.0) -> None:
        """`spikes` is how many the zone gives a minute."""
        self._rng, n = np.random.default_rng(seed), len(cells)
        distance = np.linalg.norm(cells[:, None] - cells, axis=-1)
        neighbours = (distance == 1).astype(float)
        poles = np.where(zone, 0.995, 0.70 + self._rng.uniform(-0.02, 0.02, n))
        coupling = 0.005 * self._rng.uniform(0.5, 1.5, (n, n)) * neighbours
        coupling[np.ix_(zone, ~zone)] = 0
        self._a = coupling + np.diag(poles - coupling.sum(axis=1))
        self._a += np.outer(~zone, zone) * 0.2 * np.exp(-distance / 3)
        self._mixing = np.eye(n) + 0.1 * neighbours
        self.gain = np.full(n, 30.0)
        self._x, self._background = np.zeros(n), np.zeros((3, 2, n))
        self._spiking: Spiking | None = None
        self.sample(2000)
        if spikes and zone.any():
            self._spiking = Spiking(cells, zone, spikes, SFREQ, seed)

    def sample(self, count: int) -> Floats:
        noise = self._rng.standard_normal((count, 5, len(self._x)))
        sources = np.zeros((count, len(self._x)))
        _advance(self._a, self._x, self._background, _BACKGROUND, _WEIGHTS, noise, sources)
        spikes = self._spiking.sample(count) if self._spiking else 0
        return np.asarray(self.gain * (sources @ self._mixing + 0.03 * noise[:, 4] + spikes))

    def remove(self, nodes: Mask) -> None:
        """A contact over one of them still picks up a little from the cortex around it."""
        self._a[nodes] = self._a[:, nodes] = self._mixing[nodes] = 0
        if self._spiking:
            self._spiking.remove(nodes)


class VirtualPatient(Network):
    """That cortex under the 8×8 grid, with one of the `SCENARIOS`."""

    def __init__(self, scenario: str, seed: int, spikes: float = 0.0) -> None:
        self._scenario, self._removed = scenario, SCENARIOS[scenario]
        zone = NOTHING if scenario == "unplugged" else ZONE
        super().__init__(CELLS, zone, seed, spikes)
        self.channels = channels(zone, self._removed)
        if scenario == "unplugged":
            self.gain[self._removed] *= 2

    def resect(self) -> None:
        self.remove(self._removed)
        self.gain[self._removed] = np.nan  # the contacts go dead
        if self._scenario == "gain":
            self.gain[WEAKENED] *= 0.3


@kernel
def _advance(
    a: Floats,
    x: Floats,
    state: Floats,
    processes: Floats,
    weights: Floats,
    noise: Floats,
    sources: Floats,
) -> None:
    """Fill `sources`, which must come as zeros, with a sample for each row of `noise`."""
    for t in range(len(noise)):
        for j in range(len(x)):
            for i in range(len(x)):
                sources[t, i] += a[i, j] * x[j]
        for i in range(len(x)):
            x[i] = total = sources[t, i] + 0.714 * noise[t, 0, i]
            for p in range(3):
                u = processes[p, 0] * state[p, 0, i] + processes[p, 1] * state[p, 1, i]
                state[p, 1, i], state[p, 0, i] = (
                    state[p, 0, i],
                    u + processes[p, 2] * noise[t, p + 1, i],
                )
                total += weights[p] * state[p, 0, i]
            sources[t, i] = total
