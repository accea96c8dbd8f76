"""A stretch of signal, filtered into bands without delay. One transform serves them all."""

from functools import lru_cache

import numpy as np
from scipy import fft

from ..._util.arrays import Floats, Indices, Mask, Samples, Singles
from ..._util.priority import let_frames_pass
from ...config.catalogue import Band

PADDING_SECONDS = 0.125
SHARPNESS = 7.0
"""A wavelet's frequency over its standard deviation. It then lasts about four cycles."""
MAP_RATE = 500.0  # points a second in a map of time and frequency


class Bands:
    """The spectrum of (traces, samples), from which any band's analytic signal can be had."""

    def __init__(self, x: Samples, sfreq: float) -> None:
        self.x, self.sfreq = x, sfreq
        self._pad = min(round(PADDING_SECONDS * sfreq), x.shape[1] - 1)
        # The ends are carried on with their own slope and faded, so that they make no step.
        widths = (0, 0), (self._pad, self._pad)
        padded = np.pad(x.astype(np.float32), widths, "reflect", reflect_type="odd")
        fade = np.sin(np.linspace(0, np.pi / 2, self._pad)) ** 2
        padded[:, : self._pad] *= fade
        padded[:, padded.shape[1] - self._pad :] *= fade[::-1]
        self._size = fft.next_fast_len(padded.shape[1], real=True)
        self._spectrum = fft.rfft(padded, self._size)

    def analytic(self, band: Band, order: int, traces: Indices | slice = slice(None)) -> Samples:
        """With the gain of Butterworth filters of this order, run forward and backward."""
        let_frames_pass()
        passed = self._spectrum[traces] * _gain(self._size, self.sfreq, band, order)
        return np.asarray(fft.ifft(passed, self._size)[:, self._pad :][:, : self.x.shape[1]])

    def power(self, hertz: Floats) -> tuple[Singles, Floats]:
        """Squared amplitude in Morlet wavelets, (traces, hertz, points), and each point's sample.

        A wavelet's band is narrow, so a short transform of that band alone gives its envelope.
        """
        points = fft.next_fast_len(round(self._size * MAP_RATE / self.sfreq))
        samples = np.arange(points) * self._size / points - self._pad
        first, last = np.searchsorted(samples, (0, self.x.shape[1]))
        bins = fft.rfftfreq(self._size, 1 / self.sfreq)
        power = np.empty((len(self.x), len(hertz), last - first), np.float32)
        for row, centre in enumerate(hertz.tolist()):
            let_frames_pass()
            low = max(0, int(np.searchsorted(bins, centre)) - points // 2)
            band = slice(low, low + points)
            gain = np.exp(-(((bins[band] / centre - 1) * SHARPNESS) ** 2) / 2)
            gain = np.where(gain > 1e-9, 2 * points / self._size * gain, 0).astype(np.float32)
            analytic = fft.ifft(self._spectrum[:, band] * gain, points)[:, first:last]
            power[:, row] = analytic.real**2 + analytic.imag**2
        return power, samples[first:last]


@lru_cache(maxsize=64)
def _gain(size: int, sfreq: float, band: Band, order: int) -> Samples:
    hertz = np.maximum(fft.rfftfreq(size, 1 / sfreq), 1e-3)
    gain = 2 / (1 + (band[0] / hertz) ** (2 * order)) / (1 + (hertz / band[1]) ** (2 * order))
    return np.asarray(np.where(gain > 1e-12, gain, 0), np.float32)


def stretches(above: Mask, join: int) -> list[tuple[int, int]]:
    """The start and stop of each run of samples. Runs up to `join` apart are one."""
    samples = np.flatnonzero(above)
    groups = np.split(samples, np.flatnonzero(np.diff(samples) > join) + 1)
    return [(int(group[0]), int(group[-1]) + 1) for group in groups if len(group)]
