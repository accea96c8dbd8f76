"""Ripples and fast ripples as peaks in time and frequency, each frequency against its own level.

So the slope of the spectrum cannot change a rate. docs/spikes.md describes the steps, and
docs/detectors.md how the limits were set.
"""

import math
from collections import deque
from collections.abc import Hashable, Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Mask, Singles, mean_over_windows, median_of_known
from ..._util.priority import let_frames_pass
from .bands import MAP_RATE, Bands, stretches
from .found import Found
from .spikes import AROUND_BLOCKS

THRESHOLD = 20.0
"""Times the mean power of the background at that frequency."""
PER_OCTAVE = 5
FREQUENCIES = 250 * 2 ** ((np.arange(-10, 10) + 0.5) / PER_OCTAVE)
CENTRES = {"ripple": (75, 250), "fast_ripple": (250, 500)}
"""Of the wavelets in which each kind is sought. The others are there to judge it."""
BACKGROUND_BLOCKS = 30
NEARBY_SECONDS = 0.3  # on either side; busy signal raises the threshold there
NEARBY_SHARE = 0.7
JOIN_SECONDS = 0.01
TOP = 0.6  # its least share of the unwhitened power in the next wavelet up or down
LASTING = 0.3  # the least that is left of it a cycle and a half away; a transient leaves 0.16
ECHO = 0.1  # the mains notches ring with less than this share of a transient's power
BURST_SECONDS = 0.025  # on either side, in which other frequencies and traces are looked at
RAISED = 1.7  # times the background, at which these count as taking part
OVER_RAISED = 40.0  # how far an oscillation must then stand above them
FEWEST_OTHERS = 4  # traces, and a third of them; a true oscillation can easily reach fewer
LEAK = 4.0  # the common signal's power over a pair's, at which unequal gains may explain the pair


class Spectrogram(NamedTuple):
    """A block in time and frequency."""

    power: Singles
    """(traces, hertz, points). The last trace is the mean of the contacts."""
    hertz: Floats
    samples: Floats
    """Of the block, at each point."""


class WhitenedDetector:
    """Finds oscillations against the background of the blocks that it has learnt from."""

    def __init__(self, electrodes: Sequence[Set[Hashable]]) -> None:
        """Each trace comes with the `electrodes` that it is made of."""
        self._electrodes = electrodes
        self._levels: deque[Floats] = deque(maxlen=BACKGROUND_BLOCKS)

    def learn(self, bands: Bands, part: slice, usable: Mask) -> Spectrogram:
        """Add `part` of a block to the background. `bands` ends with the mean of the contacts."""
        hertz = FREQUENCIES[: np.searchsorted(FREQUENCIES, 0.45 * bands.sfreq)]
        power, samples = bands.power(hertz)
        first, last = np.searchsorted(samples, (part.start, part.stop))
        levels = np.log(_mean_power(power[:, :, first:last:4]) + 1e-30, dtype=float)
        self._levels.append(np.where(np.append(usable, True)[:, None], levels, np.nan))
        return Spectrogram(power, hertz, samples)

    def detect(self, block: Spectrogram, kind: str, usable: Mask) -> list[Found]:
        """The oscillations of one kind on the `usable` traces of a block."""
        levels = np.array(self._levels)
        recent = mean_over_windows(levels[-2 * AROUND_BLOCKS - 1 :])
        background = np.exp(np.fmax(median_of_known(levels), recent)).astype(np.float32)
        first, last = np.searchsorted(block.hertz, CENTRES[kind]).tolist()
        in_band = block.power[:-1, first:last] / background[:-1, first:last, None]
        above = (in_band.max(axis=1) > THRESHOLD) & usable[:, None]
        activity, found = in_band.mean(axis=1), []
        for trace in np.flatnonzero(above.any(axis=1)).tolist():
            let_frames_pass()
            apart = np.array([self._electrodes[trace].isdisjoint(e) for e in self._electrodes])
            judge = _Judge(block, background, trace, activity[usable & apart])
            for start, stop in stretches(above[trace], round(JOIN_SECONDS * MAP_RATE)):
                if best := max(judge.peaks(first, last, start, stop), default=None):
                    found.append(judge.described(best))
        return found


def _mean_power(power: Singles) -> Singles:
    """Of the background along the last axis. It comes from the median, which events hardly move."""
    middle = power.shape[-1] // 2
    return np.asarray(np.partition(power, middle)[..., middle] / np.float32(math.log(2)))


class _Peak(NamedTuple):
    excess: float
    """Its power over the least that is detected."""
    row: int
    point: int


class _Judge:
    """Tells an oscillation from a transient or from an artefact, on one trace of a block."""

    def __init__(
        self, block: Spectrogram, background: Singles, trace: int, others: Singles
    ) -> None:
        """`others` is the mean whitened power in the band, of traces that share no contact."""
        self._block, self._background, self._trace, self._others = block, background, trace, others
        self._whitened = block.power[trace] / background[trace, :, None]

    def peaks(self, first: int, last: int, start: int, stop: int) -> Iterator[_Peak]:
        """The oscillations in these rows, between these points."""
        reach = round(NEARBY_SECONDS * MAP_RATE)
        for row, point in np.argwhere(self._islands(first, last, start, stop)).tolist():
            row, point = first + row, start + point
            own, cycles = self._whitened[row], round(1.5 * MAP_RATE / self._block.hertz[row])
            if not cycles <= point < len(own) - cycles:
                continue
            lasts = math.sqrt(own[point - cycles]) * math.sqrt(own[point + cycles]) / own[point]
            if lasts > LASTING and own[point] > ECHO * own[max(0, point - 2 * reach) : point].max():
                nearby = _mean_power(own[max(0, point - reach) : point + reach])
                if (excess := own[point] / THRESHOLD / max(1.0, NEARBY_SHARE * nearby)) > 1:
                    yield _Peak(float(excess), row, point)

    def described(self, peak: _Peak) -> Found:
        own = self._whitened[peak.row]
        low = np.flatnonzero(own < max(THRESHOLD / 3, own[peak.point] / 10))
        ends = low[low < peak.point].max(initial=0), low[low > peak.point].min(initial=len(own) - 1)
        start, stop = self._block.samples[list(ends)].astype(int).tolist()
        return Found(self._trace, start, stop, math.sqrt(peak.excess), self._doubt(peak))

    def _islands(self, first: int, last: int, start: int, stop: int) -> Mask:
        """The peaks in time at which the unwhitened spectrum is at or near a peak too.

        That of a spike falls steeply there, although whitening can give it a hump.
        """
        hertz, points = self._block.hertz, np.arange(start, stop)
        own = self._whitened[first:last]
        before, after = (own.take(points + shift, axis=1, mode="clip") for shift in (-1, 1))
        own, rows = own[:, start:stop], np.arange(first - 1, last + 1).clip(0, len(hertz) - 1)
        density = self._block.power[self._trace, rows, start:stop] / hertz[rows, None] ** 2
        level = density[1:-1] >= TOP * np.maximum(density[:-2], density[2:])
        return np.asarray((own > THRESHOLD) & (own > before) & (own >= after) & level)

    def _doubt(self, peak: _Peak) -> str:
        _, row, point = peak
        reach, own = round(BURST_SECONDS * MAP_RATE), self._whitened[row, point]
        around, power = slice(max(0, point - reach), point + reach), self._block.power[:, row]
        common, usual = power[-1, around].max(), self._background[-1, row]
        if common > LEAK * power[self._trace, point] and common > THRESHOLD / 2 * usual:
            return "reference"
        others = self._others[:, around].mean(axis=1)
        raised = np.count_nonzero(others > max(RAISED, own / OVER_RAISED))
        if raised >= max(FEWEST_OTHERS, len(others) / 3):
            return "widespread"
        higher = self._whitened[row + 3 :, around].mean(axis=1)  # from half an octave up
        rises = len(higher) and np.median(higher) > max(RAISED, own / OVER_RAISED)
        return "broadband" if rises else ""
