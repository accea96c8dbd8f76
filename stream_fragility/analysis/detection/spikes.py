"""Interictal spikes, by the distribution of the envelope (Janca et al. 2015)."""

from collections import deque

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._util.arrays import Floats, Mask, Samples, mean_over_windows
from ...config.catalogue import SPIKE_BAND
from .bands import Bands
from .found import Found

ORDER = 3
THRESHOLD = 3.65  # times the sum of the envelope's mode and median
AROUND_BLOCKS = 2
"""On either side of a block, that make the five seconds of its background."""
APART_SECONDS = 0.1


class SpikeDetector:
    """Finds spikes against the background of the last five blocks that it has learnt from."""

    def __init__(self) -> None:
        self._moments: deque[Floats] = deque(maxlen=2 * AROUND_BLOCKS + 1)

    def learn(self, bands: Bands, part: slice, usable: Mask) -> Samples:
        """Add `part` of a block to the background. Returns the block's analytic signal."""
        analytic = bands.analytic(SPIKE_BAND, ORDER)
        logs = np.log(np.abs(analytic[:, part]) + 1e-30)
        moments = np.array([logs.mean(axis=1, dtype=float), np.square(logs, dtype=float).mean(1)])
        self._moments.append(np.where(usable, moments, np.nan))
        return analytic

    def detect(self, analytic: Samples, usable: Mask, sfreq: float) -> list[Found]:
        """The spikes on the `usable` traces of a block."""
        envelope = np.abs(analytic)
        mean, square = mean_over_windows(np.array(self._moments))
        # The envelope of background activity is close to log-normal.
        limits = THRESHOLD * (np.exp(mean - (square - mean**2)) + np.exp(mean))
        reach, found = round(APART_SECONDS * sfreq), []
        for trace in np.flatnonzero(usable & (envelope.max(axis=1) > limits)).tolist():
            own = envelope[trace] / limits[trace]
            for peak in np.flatnonzero((own > 1) & (own == maximum_filter1d(own, 2 * reach + 1))):
                # It lasts while the envelope is over the limit, or over half its peak if less.
                low = np.flatnonzero(own < min(1, own[peak] / 2))
                start = max(low[low < peak].max(initial=0), peak - reach // 2)
                stop = min(low[low > peak].min(initial=len(own)), peak + reach // 2)
                found.append(Found(trace, int(start), int(stop), float(own[peak])))
        return found
