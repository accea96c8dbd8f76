"""Ripples and fast ripples by an RMS detector, guarded against the ringing of sharp transients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..._util.arrays import Floats, Mask
from ...config.catalogue import HFO_BANDS, Band
from ...events import Channel
from .interface import Biomarker

RMS_SECONDS = 0.003
SHORTEST, LONGEST, JOIN = 0.006, 0.25, 0.010  # seconds
THRESHOLD = 5.0  # standard deviations of the RMS
PEAKS = 6  # half-waves above three standard deviations of the band
SWINGS = 5  # of the unfiltered slope, above a third of the largest
RINGING_SECONDS = 0.6  # how long the mains notches ring after a transient
MAD = 1.4826


class Oscillation(NamedTuple):
    """One detected ripple or fast ripple, with its times in seconds."""

    contact: int
    start: float
    stop: float


class Hfo(Biomarker):
    """Ripples and fast ripples per minute. An epoch counts those that start in its middle."""

    length, hop, stride = 1.5, 1.0, 1.0

    def read(self, x: Floats) -> Floats:
        counts = [
            np.bincount([event.contact for event in self.events(x, band)], minlength=len(x))
            for band in self.carried(HFO_BANDS).values()
        ]
        return np.array(counts) * 60 / self.counted

    def events(self, x: Floats, band: Band) -> list[Oscillation]:
        """The events that this epoch counts, timed from the start of its counted part."""
        margin = (x.shape[1] / self.sfreq - self.counted) / 2
        return [
            Oscillation(contact, start - margin, stop - margin)
            for contact, start, stop in detect(x, self.sfreq, band)
            if 0 <= start - margin < self.counted
        ]

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        return dict(zip((f"{band}_rate" for band in self.carried(HFO_BANDS)), reading, strict=True))

    @property
    def counted(self) -> float:
        """The seconds that each epoch answers for."""
        window = self.config.window
        steps = max(1, round(self.hop / window.step))
        return steps * window.step_samples(self.sfreq) / self.sfreq


def detect(x: Floats, sfreq: float, band: Band) -> list[Oscillation]:
    """The oscillations in `x` (contacts, samples), in seconds from its start."""
    passed = scipy.signal.sosfiltfilt(
        scipy.signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), x
    )
    power = scipy.ndimage.uniform_filter1d(passed**2, max(2, round(RMS_SECONDS * sfreq)))
    rms = np.sqrt(np.maximum(power, 0))
    # Medians, since in so short an epoch the event itself would raise a mean and a deviation.
    usual = np.median(rms, axis=1, keepdims=True)
    above = rms > usual + THRESHOLD * MAD * np.median(np.abs(rms - usual), axis=1, keepdims=True)
    widespread = above.sum(axis=0) > max(4, len(x) / 2)
    found = []
    for contact in np.flatnonzero(above.sum(axis=1) >= SHORTEST * sfreq):
        signal = passed[contact]
        floor = 3 * MAD * np.median(np.abs(signal))
        transients: list[tuple[int, float]] = []
        for start, stop in _stretches(above[contact], round(JOIN * sfreq)):
            peak = float(np.abs(signal[start:stop]).max())
            around = slice(max(0, start - round(sfreq / band[0])), stop + round(sfreq / band[0]))
            ringing = any(
                start - at < RINGING_SECONDS * sfreq and size > 3 * peak for at, size in transients
            )
            if (
                SHORTEST * sfreq <= stop - start <= LONGEST * sfreq
                and not ringing
                and not widespread[start:stop].any()
                and _half_waves(signal[around], floor) >= PEAKS
                and _oscillates(x[contact], around, sfreq, band)
            ):
                found.append(Oscillation(int(contact), start / sfreq, stop / sfreq))
            else:
                transients.append((start, peak))
    return found


def _stretches(above: Mask, join: int) -> list[tuple[int, int]]:
    samples = np.flatnonzero(above)
    groups = np.split(samples, np.flatnonzero(np.diff(samples) > join) + 1)
    return [(int(group[0]), int(group[-1]) + 1) for group in groups]


def _half_waves(signal: Floats, height: float) -> int:
    """Swings that pass `height` on alternate sides of zero."""
    signs = np.sign(signal[np.abs(signal) > height])
    return int(np.count_nonzero(np.diff(signs))) + bool(len(signs))


def _oscillates(x: Floats, part: slice, sfreq: float, band: Band) -> bool:
    """Whether the signal's slope swings too, where a step or a spike gives one or two peaks.

    Only a Gaussian and a running median touch it, since neither can ring.
    """
    width = 2 * round(sfreq / band[0] / 2) + 1
    lead = min(width, part.start)
    wider = x[part.start - lead : part.stop + width]
    slope = scipy.ndimage.gaussian_filter1d(wider, sfreq / (2 * np.pi * band[1]), order=1)
    swing = (slope - scipy.ndimage.median_filter(slope, width))[lead:][: part.stop - part.start]
    return _half_waves(swing, np.abs(swing).max() / 3) >= SWINGS
