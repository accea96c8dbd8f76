"""Whether hum is of 50 Hz or of 60 Hz, from its lines in the spectrum.

The third harmonic is often the clearest, and faint hum may be on only a few contacts.
"""

import math

import numpy as np

from .arrays import Floats, Samples

MAINS = (50.0, 60.0)
HARMONICS = np.arange(1, 5)  # the fifth of 60 Hz is the sixth of 50 Hz
FLANKS = np.array([-7, -6, -5, -4, -3, 3, 4, 5, 6, 7])  # in Hz from a line
MOST_CONTACTS = 64


class HumFinder:
    """Gathers seconds of signal, which need not follow one another or share a montage."""

    def __init__(self) -> None:
        self.seconds = 0
        """How many had any signal in them."""
        self._heights: dict[tuple[float, int], list[Floats]] = {}

    def add(self, second: Samples, sfreq: float) -> None:
        """Take (samples, contacts) of one second, before any filter."""
        signal = second[:, :: -(-second.shape[1] // MOST_CONTACTS)].astype(float)
        lines = np.outer(MAINS, HARMONICS)
        carried = lines + FLANKS.max() < sfreq / 2 - 1
        if not carried.any():
            return
        bins = np.rint((lines * carried)[..., None] + [0, *FLANKS]).astype(int)
        with np.errstate(all="ignore"):  # flat and broken contacts give NaN, and have no say
            tapered = (signal - signal.mean(axis=0)) * np.hanning(len(signal))[:, None]
            power = np.abs(np.fft.rfft(tapered, axis=0)[bins]) ** 2
            heights = np.log(power[:, :, 0] / power[:, :, 1:].mean(axis=2))
            heights[..., ~(np.ptp(signal, axis=0) > 0)] = np.nan
        heights[~carried] = np.nan
        if np.isfinite(heights).any():
            self.seconds += 1
            self._heights.setdefault((sfreq, signal.shape[1]), []).append(heights)

    def mains(self) -> float | None:
        """In Hz. None if neither frequency has hum, or if both have about as much."""
        scores = sum((_score(np.array(each)) for each in self._heights.values()), np.zeros(2))
        best = int(np.argmax(scores))
        return MAINS[best] if scores[best] > 2 * scores[1 - best] else None


def _score(heights: Floats) -> Floats:
    """For each mains, how far its lines stand above chance on the highest tenth of the contacts.

    `heights` is (seconds, mains, harmonics, contacts). They are logarithms, so that a few seconds
    of stimulation at 50 Hz do not outweigh lasting hum.
    """
    seen = np.isfinite(heights)
    counts = np.maximum(1, seen.sum(axis=0))
    # Noise passes this about once in a million lines, and more rarely the more seconds there are.
    chance = 4 / np.sqrt(counts) - 0.2
    excess = np.sort(np.where(seen, heights, 0).sum(axis=0) / counts - chance, axis=-1)
    high = excess[..., -math.ceil(excess.shape[-1] / 10)]
    return np.asarray(high.clip(0).sum(axis=1))
