"""Causal resampling: decimation of high rates, and one rate brought down to another."""

from fractions import Fraction

import numpy as np

from ..._util.arrays import Floats
from ..._util.kernels import kernel


class Resampler:
    """A polyphase low-pass with SciPy's `resample_poly` taps. It delays by ten output samples."""

    def __init__(self, factor: Fraction) -> None:
        self._up, self._down = factor.numerator, factor.denominator
        length = 20 * self._down + 1
        taps = np.sinc(np.linspace(-10, 10, length)) * np.kaiser(length, 5.0)
        branches = np.pad(taps, (0, -len(taps) % self._up)).reshape(-1, self._up).T
        # Equal gain in every branch, or an amplifier's DC offset would come out as a tone.
        self._branches = np.ascontiguousarray(branches / branches.sum(axis=1, keepdims=True))
        self.restart()

    def restart(self) -> None:
        self._history: Floats | None = None
        self._phase = 0

    def apply(self, data: Floats) -> Floats:
        """Resample the next samples of a run, (samples, channels)."""
        memory = self._branches.shape[1] - 1
        if self._history is None:
            self._history = np.repeat(data[:1], memory, axis=0)
        joined = np.concatenate([self._history, data])
        count = max(0, -(-(len(data) * self._up - self._phase) // self._down))
        out = np.zeros((count, data.shape[1]))
        _polyphase(joined, self._branches, self._phase, self._down, out)
        self._phase += count * self._down - len(data) * self._up
        self._history = joined[-memory:].copy()
        return out


@kernel
def _polyphase(x: Floats, branches: Floats, phase: int, down: int, out: Floats) -> None:
    up, length = branches.shape
    for k in range(len(out)):
        newest, branch = (phase + k * down) // up, (phase + k * down) % up
        row = out[k]
        for j in range(length):
            weight, source = branches[branch, j], x[newest + length - 1 - j]
            for c in range(len(row)):
                row[c] += weight * source[c]
